"""Private: Dagster's definitions, jobs, schedules and sensors."""
