import shutil
from datetime import date, timedelta

import polars as pl
import pytest
from filelock import FileLock

from tests.report.pages import HOSTILE
from tests.support import MONDAY, chain, save


@pytest.fixture(scope="session")
def reported(request, built_once):
    """A copy of the home `demo`, `real` or `series` in which `mfiv report` has run."""

    def build(name):
        source = request.getfixturevalue(f"{name}_home")
        home = source.with_name(f"{name}-reported")
        with FileLock(f"{home}.copy"):
            if not home.exists():
                shutil.copytree(source, home, ignore=shutil.ignore_patterns("dagster"))
                if name == "series":  # one estimator's confidence sets take long enough
                    settings = '[forecast]\nconfidence_estimators = ["rv_5min"]\n'
                    (home / "mfiv.toml").write_text(settings)
        return built_once(home.name, "report")

    return build


@pytest.fixture(scope="session")
def odd_home(built_once, tmp_path_factory):
    """Flat smiles at 20%, with something else the matter on each day."""
    days = [MONDAY + timedelta(days=n) for n in range(4)]
    wednesdays = [date(2024, 3, 27), date(2024, 4, 10)]
    chains = {
        f"{HOSTILE.replace('/', '')}.csv": chain(days[0]),
        "short.csv": chain(days[1], expiries=[date(2024, 3, 15)]),
        "wednesdays.csv": chain(days[2], expiries=wednesdays).drop("rate"),
        "unpaired.csv": chain(days[3]).filter((pl.col("type") == "P") == (pl.col("strike") < 4000)),
        "monthlies.csv": chain(
            date(2012, 3, 8), expiries=[date(2012, 3, 16), date(2012, 4, 20)], settlement="AM"
        ),
        "late.csv": chain(date(2024, 3, 12), expiries=[date(2024, 4, 12), date(2024, 4, 19)]),
    }
    folder = tmp_path_factory.mktemp("odd-inputs")
    return built_once("odd", "run", *(save(rows, folder / name) for name, rows in chains.items()))
