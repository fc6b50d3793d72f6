"""A small history in two deliveries. The second corrects a day and adds two."""

import shutil
from datetime import date

from tests.support import chain, save, tick_day

FIRST = (date(2024, 2, 28), date(2024, 2, 29), date(2024, 3, 1))
SECOND = (date(2024, 2, 29), date(2024, 3, 4), date(2024, 4, 1))
SETTINGS = '[indices]\nmethods = ["cboe"]\nhorizons = [30]\n'


def deliver(folder, days, vol=0.2, step=100, seconds=600):
    for day in days:
        save(chain(day, vol, step=step), folder / f"quotes-{day}.csv")
        save(tick_day(day, vol, seconds), folder / f"ticks-{day}.csv")
    return folder


def new_home(path, more=""):
    """A folder that holds only the settings."""
    path.mkdir(parents=True)
    (path / "mfiv.toml").write_text(SETTINGS + more)
    return path


def copy(home, path):
    return shutil.copytree(home, path)
