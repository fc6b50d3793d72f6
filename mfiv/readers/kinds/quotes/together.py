"""Convert several small chains at once, since half the work on one is the same at any size.

This must give what each would give alone. So it is tried only on canonical tables that leave
nothing to be inferred from other rows, and it is given up at any notice, fault or blank row.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import cast

import polars as pl

from mfiv._errors import InputError
from mfiv.implied.chain.runs import distinct
from mfiv.readers.files.delimited import DelimitedTable
from mfiv.readers.files.joined import JoinedTable
from mfiv.readers.kinds.quotes.rows import as_written
from mfiv.readers.layouts.clock import Clock
from mfiv.readers.layouts.scan import Scan
from mfiv.readers.layouts.symbols import Underlying
from mfiv.readers.notices import Notices
from mfiv.readers.spelling.stamps import ISO

_NEEDED = {"time", "expiry", "settlement", "type", "strike", "bid", "ask"}
_ALLOWED = _NEEDED | {"date", "last", "rate", "forward", "delta", "mark"}


def likeness(scan: Scan) -> object:
    """Equal for the tables that may be converted together. None for one that may not."""
    match, firsts = scan.match, ["".join(scan.match.sample(f, 1)) for f in ("time", "expiry")]
    is_plain = (
        isinstance(scan.table, DelimitedTable)
        and scan.layout.canonical
        and not scan.layout.is_mapping
        and _NEEDED <= match.columns.keys() <= _ALLOWED
        and not match.symbol
        and scan.decimal == "."
        and all(map(ISO.fullmatch, firsts))
    )
    if not is_plain:
        return None
    shapes = [re.sub(r"\d", "0", cell) for cell in firsts]
    return scan.options, scan.table.separator, match.start, match.names, shapes


def converted(scans: Sequence[Scan]) -> list[pl.DataFrame] | None:
    """Each like table's rows as `as_written` gives them, or None if it must be read by itself."""
    if len({scan.match.sample("time", 1)[0][:10] for scan in scans}) < len(scans):
        return None  # a day's snapshots would be converted in vain: see the end
    table, notices = JoinedTable([cast(DelimitedTable, scan.table) for scan in scans]), Notices()
    first = scans[0]
    try:
        for scan in scans:  # a file's name may show that it is another market's
            Underlying(scan).admit_table()
        joint = Scan(replace(first.match, table=table), first.options, notices)
        batches = list(as_written(joint, Clock(joint)))
    except InputError:
        return None
    if notices.items or [len(rows) for rows in batches] != [sum(table.heights)]:
        return None
    starts = accumulate(table.heights, initial=0)
    each = [batches[0].slice(at, height) for at, height in zip(starts, table.heights, strict=False)]
    # Midnight stands for a date unless that day has other times, which must not be another file's.
    days = [day for rows in each for day in distinct(rows["date"])]
    return each if len(set(days)) == len(days) else None
