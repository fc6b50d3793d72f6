# Dagster's settings. Its state is embedded: SQLite files in the same folder.
telemetry:
  enabled: false

nux:
  enabled: false

# One run already uses every core.
concurrency:
  runs:
    max_concurrent_runs: 2

# The sensors tick every ten seconds.
retention:
  sensor:
    purge_after_days:
      skipped: 1
      failure: 30
