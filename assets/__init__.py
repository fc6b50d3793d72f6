"""Private: thin Dagster assets and checks over `mfiv.steps`."""
