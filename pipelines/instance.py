"""Dagster's embedded instance, in the home's `dagster` folder."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from dagster._core.instance.ref import InstanceRef

from mfiv.warehouse.home import Home

# The command's output goes to its own terminal. Capturing it would start two processes a step.
_NO_CAPTURE = {
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    }
}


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
    with instance_folder(home) as folder:
        reference = InstanceRef.from_dir(str(folder), overrides=_NO_CAPTURE)
        with dg.DagsterInstance.from_ref(reference) as instance:
            yield instance


@contextmanager
def _plain(folder: Path) -> Iterator[Path]:
    """`folder`, or a link to it. Dagster pastes the path into a URL, where ? and % are syntax."""
    if not set("?%") & set(str(folder)):
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix="mfiv-") as links:
        Path(links, "dagster").symlink_to(folder, target_is_directory=True)
        yield Path(links, "dagster")
