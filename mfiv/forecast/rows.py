"""Arrays of results to frames with their table's columns. NaN becomes null."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from mfiv.forecast.blocks import Block
from mfiv.forecast.grid import Days, Mask
from mfiv.tables.codes import outcomes
from mfiv.tables.reasons import Caveat
from mfiv.tables.schema import Table

_CAVEATS = pl.Series([caveat.code if caveat else None for caveat in sorted(Caveat)])


def schema(table: Table) -> pl.Schema:
    return pl.Schema({name: kind for name, kind in table.schema.items() if name != "market"})


def summary_frame(table: Table, blocks: Iterable[Block]) -> pl.DataFrame:
    """Small blocks as one frame. A column that a block lacks is null."""
    types = schema(table)
    columns: dict[str, list[Any]] = {name: [] for name in types}
    for block in blocks:
        size = max((len(v) for v in block.values() if isinstance(v, list | np.ndarray)), default=1)
        for name, column in columns.items():
            value = block.get(name)
            value = value.tolist() if isinstance(value, np.ndarray) else value
            column.extend(value if isinstance(value, list) else [value] * size)
    for name, column in columns.items():
        if types[name] == pl.Float64:
            columns[name] = [None if value != value else value for value in column]
    return pl.DataFrame(columns, schema=types)


def daily_frame(
    table: Table, days: Days, where: Mask, names: Mapping[str, Sequence[str]], /, **columns: Any
) -> pl.DataFrame:
    """A row for each true cell of `where`, in order of date.

    `names` labels each of its axes but the last, which is `days`. Arrays are broadcast to it, and
    a series has a value a day. `reason` and `caveat` hold their codes' numbers.
    """
    day, *others = np.nonzero(np.moveaxis(where, -1, 0))
    given = {"date": pl.Series(days[day])}
    for (name, labels), positions in zip(names.items(), others, strict=True):
        given[name] = pl.Series(labels, dtype=pl.String).gather(positions)
    for name, value in columns.items():
        if isinstance(value, np.ndarray):
            cells = np.broadcast_to(value, where.shape)[(*others, day)]
            given[name] = pl.Series(cells, nan_to_null=True)
        elif isinstance(value, pl.Series):
            given[name] = value.gather(day)
        else:
            given[name] = pl.Series([value]).new_from_index(0, len(day))
    if "reason" in given:
        given["reason"], given["status"] = outcomes(given["reason"].to_numpy())
    if "caveat" in given:
        given["caveat"] = _CAVEATS.gather(given["caveat"])
    return pl.DataFrame(
        [given[name].cast(kind).alias(name) for name, kind in schema(table).items()]
    )


def collected(
    tables: Iterable[Table], frames: Iterable[tuple[Table, pl.DataFrame]]
) -> dict[str, pl.DataFrame]:
    """Each table's frames as one, by its name. A table that has none is empty."""
    parts = {table.name: [pl.DataFrame(schema=schema(table))] for table in tables}
    for table, frame in frames:
        parts[table.name].append(frame)
    return {name: pl.concat(found) for name, found in parts.items()}
