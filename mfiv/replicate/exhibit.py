"""A printed table beside our values for it."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Figure:
    """One printed number."""

    label: str
    printed: float
    ours: float
    tolerance: float | None
    """None where the figure is known not to reproduce. The exhibit's `note` then says why."""
    test: Literal["near", "at_most"] = "near"

    @property
    def difference(self) -> float:
        return self.ours - self.printed

    @property
    def holds(self) -> bool:
        if self.tolerance is None:
            return True
        gap = abs(self.difference) if self.test == "near" else self.difference
        return bool(gap <= self.tolerance)  # false for NaN


@dataclass(frozen=True)
class Exhibit:
    """One table of a paper. With no figures, it cannot be reproduced and `note` says why."""

    title: str
    figures: tuple[Figure, ...] = ()
    note: str = ""


def printed_table(name: str) -> list[dict[str, str]]:
    """The rows of `papers/<name>.csv`, which ships with the package."""
    with (Path(__file__).parent / "papers" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
