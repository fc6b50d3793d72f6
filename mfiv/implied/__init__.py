"""Private: option quotes to variances and indices. One file a method."""
