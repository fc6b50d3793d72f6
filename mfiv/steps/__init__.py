"""Private: each pipeline step as read, call, write. Knows nothing of Dagster."""
