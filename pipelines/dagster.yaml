# Dagster's settings. Its state is embedded: SQLite files in the same folder.
telemetry:
  enabled: false

# One run already uses every core.
concurrency:
  runs:
    max_concurrent_runs: 2
