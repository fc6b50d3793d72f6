"""Tell runs that are at work from those that a kill or a power cut left marked as started."""

import time

import dagster as dg
from filelock import FileLock, Timeout

from mfiv.assets.resources import run_lock
from mfiv.warehouse.home import Home

_UNDER_WAY = [
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]
# A run holds no lock while it starts and ends. It is given this long for either.
_QUIET_SECONDS = 120


def is_busy(context: dg.SensorEvaluationContext) -> bool:
    return bool(_our_runs(context, [dg.DagsterRunStatus.QUEUED, *_UNDER_WAY]))


def fail_dead_runs(context: dg.SensorEvaluationContext, home: Home) -> int:
    """Dagster would count them against its limit of runs for ever. Returns how many there were."""
    instance = context.instance
    dead = [run for run in _our_runs(context, _UNDER_WAY) if _is_dead(instance, home, run.run_id)]
    for run in dead:
        instance.report_run_failed(run, "Its process is gone. The next run completes its work.")
        run_lock(home, run.run_id).unlink(missing_ok=True)
    return len(dead)


def _our_runs(
    context: dg.SensorEvaluationContext, statuses: list[dg.DagsterRunStatus]
) -> list[dg.DagsterRun]:
    """An instance may serve other projects too. Their runs are left alone."""
    runs = context.instance.get_runs(dg.RunsFilter(statuses=statuses))
    here = context.code_location_origin and context.code_location_origin.location_name
    return [
        run
        for run in runs
        if "mfiv/market" in run.tags
        or (run.remote_job_origin and run.remote_job_origin.location_name == here)
    ]


def _is_dead(instance: dg.DagsterInstance, home: Home, run_id: str) -> bool:
    lock = run_lock(home, run_id)
    if lock.exists():
        try:
            with FileLock(lock, blocking=False):
                return True
        except Timeout:
            return False
    record = instance.get_run_record_by_id(run_id)
    events = instance.get_records_for_run(run_id, limit=1, ascending=False).records
    signs = [event.timestamp for event in events]
    signs += [record.update_timestamp.timestamp()] if record else []
    return time.time() - max(signs, default=0) > _QUIET_SECONDS
