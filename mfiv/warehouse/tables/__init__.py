"""Private: every stored table, declared once."""
