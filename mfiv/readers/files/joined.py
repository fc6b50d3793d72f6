"""Small text files with the same columns, as one table."""

from collections.abc import Iterator, Sequence

import polars as pl

from mfiv.readers.files.delimited import DelimitedTable, EvenBlock
from mfiv.readers.files.table import NotATable, Request, Row, numbered


class JoinedTable:
    """It has the head of the first. It is refused unless it can be read in one plain pass."""

    def __init__(self, tables: Sequence[DelimitedTable]) -> None:
        self._tables, first = tables, tables[0]
        self.source, self.name, self.head = first.source, first.name, first.head
        self.unit, self.separator = first.unit, first.separator
        self.footer: list[Row] = []
        self.heights: list[int] = []
        """The rows of each table, known once `chunks` is consumed."""

    def chunks(self, request: Request) -> Iterator[pl.DataFrame]:
        if self.heights:
            raise NotATable(self.source, "each table must settle its own conventions")
        bodies = (table.regular_body(request) for table in self._tables)
        data, heights, has_quotes = zip(*bodies, strict=True)
        self.heights = list(heights)
        whole = EvenBlock(b"".join(data), sum(heights), any(has_quotes))
        frame = self._tables[0].parse(whole, request)
        if frame is None or any(frame[str(i)].dtype == pl.String for i in request.plain_numbers):
            raise NotATable(self.source, "not all its numbers are plain")
        yield numbered(frame, 1)
