"""Private: simulated markets whose true index is known."""
