"""Dagster's embedded instance, in the home's `dagster` folder."""

import logging
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

import dagster as dg
from dagster._core.instance.ref import InstanceRef

from mfiv._errors import SettingsError
from mfiv.pipelines.event_log import kept_open
from mfiv.steps.standby import is_on_standby
from mfiv.warehouse.home import Home

# The command's output goes to its own terminal. Capturing it would start two processes a step.
_NO_CAPTURE = {
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    }
}
_MOST_QUOTED = 300


@contextmanager
def instance_folder(home: Home) -> Iterator[Path]:
    """What to give Dagster as its home. A new one is made aside, so that a crash leaves no half."""
    with home.lock("dagster"):
        if not home.dagster.exists():
            draft = home.scratch / "dagster"
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            shutil.copyfile(Path(__file__).with_name("dagster.yaml"), draft / "dagster.yaml")
            with _plain(draft) as folder, dg.DagsterInstance.from_config(str(folder)) as instance:
                instance.all_asset_keys()  # storage is created on first use
                instance.all_instigator_state()
            draft.rename(home.dagster)
    with _plain(home.dagster) as folder:
        yield folder


@contextmanager
def command_instance(home: Home) -> Iterator[dg.DagsterInstance]:
    """A process on standby serves one command, so all its runs share an instance."""
    with instance_folder(home) as folder, ExitStack() as stack:
        with _blaming_settings(home.dagster / "dagster.yaml"):
            instance = _shared(folder) if is_on_standby() else stack.enter_context(_new(folder))
            instance.get_run_ids(limit=1)  # storage is opened on first use
        with kept_open(instance):
            yield instance


def _new(folder: Path) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_ref(InstanceRef.from_dir(str(folder), overrides=_NO_CAPTURE))


_shared = cache(_new)


@contextmanager
def _blaming_settings(file: Path) -> Iterator[None]:
    """The body runs none of our code, so what fails in it comes of the user's settings."""
    logging.disable(logging.WARNING)  # Dagster logs each retry of a connection
    try:
        yield
    except Exception as error:
        raise SettingsError(
            f"Dagster cannot start with the settings in {file}: {_cause_and_cure(error)}"
        ) from error
    finally:
        logging.disable(logging.NOTSET)


def _cause_and_cure(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    if re.search(r"named 'psycopg'|sqlalchemy\.dialects:postgres$", str(error)):
        return "its Postgres driver is psycopg2, so begin the address with postgresql+psycopg2://"
    if re.search(r"(import|named).*\b(dagster_postgres|psycopg2)\b", str(error)):
        return "Postgres support is not installed; run `pip install 'mfiv[postgres]'`"
    reasons = [reason.message for reason in getattr(error, "errors", ())] or [str(error)]
    unset = re.search(r'environment variable "(\w+)" which is not set', " ".join(reasons))
    if unset:
        return f"the environment variable {unset[1]}, which it names, is not set; set it"
    cause = re.sub(r"(://[^:/\s]*:)\S*@", r"\1***@", " ".join(reasons[0].split()))
    return (
        f"{cause[:_MOST_QUOTED].rstrip('.')}. Mend that file or the database that it names, or "
        "delete the folder that it is in, which holds no results"
    )


@contextmanager
def _plain(folder: Path) -> Iterator[Path]:
    """`folder`, or a link to it. Dagster pastes the path into a URL, where ? and % are syntax."""
    if not set("?%") & set(str(folder)):
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix="mfiv-") as links:
        Path(links, "dagster").symlink_to(folder, target_is_directory=True)
        yield Path(links, "dagster")
