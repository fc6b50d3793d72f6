"""Writes `format_1`, a warehouse of one simulated day: `python -m tests.operations.make_format_1`.

Once format 1 is released, the folder stands for users' warehouses and is never written again.
"""

import json
import shutil
from pathlib import Path

from mfiv.cli.main import main
from tests.operations.homes import FIRST, deliver
from tests.support import snapshot

HOME = Path(__file__).with_name("format_1")
ROW_COUNTS = Path(__file__).with_name("format_1.json")
_REBUILT = ("warehouse.duckdb", "tables/catalog.txt", "dagster", ".scratch")


def make():
    shutil.rmtree(HOME, ignore_errors=True)
    inbox = deliver(HOME / "inbox", FIRST[-1:], step=100, seconds=600)
    (inbox / "rates.csv").write_text("Date,1 Mo,2 Mo,3 Mo\n03/01/2024,2.0,2.0,2.0\n")
    (inbox / "VIX_History.csv").write_text("DATE,OPEN,HIGH,LOW,CLOSE\n2024-03-01,20,20,20,20\n")
    (HOME / "mfiv.toml").write_text("[indices]\nhorizons = [30]\n")
    assert main(["run", "--home", str(HOME)]) == 0
    counts = {name: len(rows) for name, rows in snapshot(HOME).items()}
    ROW_COUNTS.write_text(json.dumps(counts, indent=1) + "\n")
    for path in (HOME / name for name in _REBUILT):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


if __name__ == "__main__":
    make()
