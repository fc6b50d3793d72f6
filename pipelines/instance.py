"""Dagster's embedded instance, in the home's `dagster` folder."""

import shutil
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


def prepare_instance(home: Home) -> Path:
    """Create the instance's databases aside and move them in, so that a crash leaves no half."""
    with home.lock("dagster"):
        if not home.dagster.exists():
            draft = home.scratch / "dagster"
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            shutil.copyfile(Path(__file__).with_name("dagster.yaml"), draft / "dagster.yaml")
            with dg.DagsterInstance.from_config(str(draft)) as instance:
                instance.all_asset_keys()  # storage is created on first use
                instance.all_instigator_state()
            draft.rename(home.dagster)
    return home.dagster


def command_instance(home: Home) -> dg.DagsterInstance:
    reference = InstanceRef.from_dir(str(prepare_instance(home)), overrides=_NO_CAPTURE)
    return dg.DagsterInstance.from_ref(reference)
