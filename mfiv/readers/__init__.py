"""Private: a user's file to canonical frames."""
