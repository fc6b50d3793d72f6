"""The record of each load, in the tables `sources` and `notices`."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import polars as pl

from mfiv._digest import digest
from mfiv.loading.staging import Span, Staged
from mfiv.markets.market import is_timezone
from mfiv.readers.layouts.options import READER_VERSION, ReadOptions
from mfiv.tables.inputs import NOTICES, SOURCES
from mfiv.warehouse.store import WHOLE, Store

Flags = dict[str, str]

_FLAGS = [f.name for f in fields(ReadOptions) if f.name not in ("market", "layouts")]
_LOADING = "loading"
# Format 1 kept only a hash of the flags and settings. These are of spx and nikkei with none.
_NO_FLAGS_IN_FORMAT_1 = ("1705d8795113e71ee49e", "197e1363c2cff10e421c")


class Load(NamedTuple):
    """How a file is read, and how that stands to its earlier loads."""

    flags: Flags
    number: int | None = None
    """Its place in the order of loading; by default the last."""
    version: int | None = None
    """The load that first brought these bytes, whose reading is withdrawn."""
    without: tuple[Span, ...] = ()
    """Days that were unloaded."""
    panel: str | None = None
    """The markets that it was read for at once, if none was refused."""


class Record(NamedTuple):
    """A file's last load."""

    load: Load
    signature: str
    content: str
    options: str | None
    """None if its flags are unknown, so that it must not be read again unasked."""
    number: int
    kind: str
    first_date: date
    last_date: date


class Entry(NamedTuple):
    """A file that was read. It has no tables if it was only touched."""

    name: str
    signature: str
    content: str
    load: Load
    tables: list[Staged]


def flags_of(options: ReadOptions) -> Flags:
    return {name: str(value) for name in _FLAGS if (value := getattr(options, name)) is not None}


def with_flags(options: ReadOptions, flags: Flags) -> ReadOptions:
    values: dict[str, Any] = {name: flags.get(name) for name in _FLAGS}
    values["date"] = values["date"] and date.fromisoformat(flags["date"])
    return replace(options, **values)


def options_digest(options: ReadOptions) -> str:
    return digest(options.market, options.layouts, READER_VERSION)


def all_records(store: Store) -> pl.DataFrame:
    return store.scan(SOURCES, [WHOLE], replaced=True).collect(engine="in-memory")


def last_loads(store: Store) -> dict[str, Record]:
    """By the file's stored name."""
    records = {}
    parsed = cache(json.loads)  # most files have the same
    for row in all_records(store).sort("load").unique("path", keep="last").iter_rows(named=True):
        flags, options = parsed(row["flags"] or "{}"), row["options"]
        if row["flags"] is None and options not in _NO_FLAGS_IN_FORMAT_1:
            zone, options = row["timezone"], None
            if is_timezone(zone) and zone != store.market.timezone:
                flags = {"timezone": zone}
        spans = parsed(row["unloaded"] or "[]")
        without = tuple((date.fromisoformat(a), date.fromisoformat(b)) for a, b in spans)
        load = Load(flags, row["load"], row["version"] or row["load"], without, row["panel"])
        facts = (row[name] for name in ("load", "kind", "first_date", "last_date"))
        records[row["path"]] = Record(load, row["signature"], row["content"], options, *facts)
    return records


def begin(store: Store, entries: Sequence[Entry]) -> None:
    """Number the loads and enter them as under way, so that after a crash they are read again."""
    read = [entry for entry in entries if entry.tables]
    for number, entry in enumerate(read, max(all_records(store)["load"], default=0) + 1):
        for part in entry.tables:
            part.load = entry.load.number or number
            part.version = entry.load.version or part.load
    if read:
        _write_sources(store, read, _LOADING)


def finish(store: Store, entries: Sequence[Entry], options: ReadOptions) -> None:
    """A notice on a day that the file no longer holds stays, like the day."""
    parts = [part for entry in entries for part in entry.tables]
    new = [
        (store.market.name, part.source, n.date, n.code, n.warning, n.message)
        for part in parts
        for n in part.notices
    ]
    days = {part.source: {None, *part.days} for part in parts}
    old = store.read(NOTICES)
    stays = [day not in days.get(name, ()) for name, day in old["source", "date"].iter_rows()]
    notices = [] if old.is_empty() else [old.filter(pl.Series(stays))]
    if new:
        added = pl.DataFrame(new, NOTICES.schema, orient="row").unique()
        notices.append(added.sort("source", "date", "code"))
    store.write(NOTICES, notices)
    _write_sources(store, entries, options_digest(options))


def _write_sources(store: Store, entries: Sequence[Entry], options: str) -> None:
    added = pl.DataFrame(list(_rows(store, entries, options)), SOURCES.schema)
    version = pl.col("version").fill_null(pl.col("load"))
    kept = all_records(store).filter(~version.is_in(added["version"].implode()))
    if kept.is_empty():
        store.write(SOURCES, [added])
        return
    signatures = {entry.name: entry.signature for entry in entries}
    panels = {entry.name: entry.load.panel for entry in entries if entry.load.panel is not None}
    is_read = pl.col("path").is_in(added["path"].implode())
    all_unloaded = [entry.name for entry in entries if entry.load.without and not entry.tables]
    kept = kept.with_columns(
        signature=pl.col("path").replace_strict(signatures, default=pl.col("signature")),
        panel=pl.col("path").replace_strict(panels, default=pl.col("panel")),
        options=pl.when(pl.col("path").is_in(all_unloaded))
        .then(pl.lit(options))
        .otherwise("options"),
        replaced=pl.col("replaced").fill_null(False) | is_read,
    )
    store.write(SOURCES, [kept, added])


def _rows(store: Store, entries: Sequence[Entry], options: str) -> Iterator[dict[str, object]]:
    for entry in entries:
        for part in entry.tables:
            yield {
                "market": store.market.name,
                "source": part.source,
                "kind": part.kind.value,
                "layout": part.layout,
                "timezone": part.timezone,
                "rows": sum(tally.rows for tally in part.days.values()),
                "first_date": min(part.days),
                "last_date": max(part.days),
                "content": entry.content,
                "flags": json.dumps(entry.load.flags, sort_keys=True),
                "path": entry.name,
                "signature": entry.signature,
                "options": options,
                "unloaded": json.dumps(entry.load.without, default=str),
                "panel": entry.load.panel,
                "load": part.load,
                "version": part.version,
                "replaced": False,
            }
