"""A command's events are stored as Dagster itself would store them."""

import sqlite3
from contextlib import closing, nullcontext
from pathlib import Path

import dagster as dg

from mfiv.pipelines.event_log import kept_open


@dg.asset
def one():
    return dg.MaterializeResult(metadata={"rows": 1})


def layout(path):
    with closing(sqlite3.connect(path)) as file:
        queries = (
            "SELECT type, name, sql FROM sqlite_master ORDER BY name",
            "SELECT * FROM alembic_version",
            "PRAGMA journal_mode",
        )
        return [file.execute(query).fetchall() for query in queries]


def test_a_run_is_recorded_as_without_it(tmp_path):
    with dg.DagsterInstance.local_temp(str(tmp_path)) as instance:
        runs = []
        for recording in (nullcontext(), kept_open(instance)):
            with recording:
                runs.append(dg.materialize([one], instance=instance).run_id)
    with dg.DagsterInstance.local_temp(str(tmp_path)) as reader:
        theirs, ours = (layout(reader.event_log_storage.path_for_shard(run)) for run in runs)
        assert ours == theirs
        theirs, ours = ([e.dagster_event_type for e in reader.all_logs(run)] for run in runs)
        assert ours == theirs
        assert reader.get_latest_materialization_event(one.key).run_id == runs[1]


def test_an_emptied_index_is_made_again(tmp_path):
    with dg.DagsterInstance.local_temp(str(tmp_path)) as instance:
        Path(instance.event_log_storage.path_for_shard("index")).write_bytes(b"")
    with dg.DagsterInstance.local_temp(str(tmp_path)) as instance, kept_open(instance):
        run = dg.materialize([one], instance=instance).run_id
        assert instance.get_latest_materialization_event(one.key).run_id == run
