"""What a run is asked to look at. Dagster's process needs these, and no table."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


@dataclass(frozen=True)
class Scope:
    """The days to look at. With `force`, all of them are computed, stale or not."""

    first: date = date.min
    last: date = date.max
    force: bool = False
    scheduler: str = ""
    """The address of a Dask scheduler to compute them on. Empty means this machine's cores."""

    def months(self, months: list[str]) -> list[str]:
        return [m for m in months if self.first.isoformat()[:7] <= m <= self.last.isoformat()[:7]]


class Stretch(NamedTuple):
    """Consecutive months in which these chains have work."""

    first: str
    last: str
    chains: tuple[str, ...]
