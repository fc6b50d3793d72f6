"""Private: the papers' tables, recomputed with the product's own code."""
