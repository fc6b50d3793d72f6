"""What a report or an explanation says, whatever it is printed on. All text in it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


class Notice(str):
    """A paragraph that asks the reader to do something, such as load more data."""


class Formula(str):
    """A line of arithmetic."""


class Marked(str):
    """A table's cell that stands out."""


@dataclass(frozen=True)
class Grid:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    align: str = "l"
    """A letter for each of the first columns: l (left), w (left, may wrap) or r. The rest are r."""
    folded: bool = False
    """On a page, it shows only its title until it is clicked."""

    @property
    def sides(self) -> str:
        return self.align.ljust(len(self.header), "r")


@dataclass(frozen=True)
class Plot:
    title: str
    figure: dict[str, Any]
    """Plotly's `data` and `layout`, and the `x` of every trace that has none of its own."""
    note: str = ""


Block = str | Grid | Plot


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    findings: list[str] = field(default_factory=list)
    """What it adds to the document's opening."""


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    opening: list[str]
    sections: list[Section]
