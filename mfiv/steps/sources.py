"""Which files need loading, and the record of those that were loaded."""

import hashlib
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from mfiv._errors import InputError
from mfiv.readers.options import READER_VERSION, ReadOptions
from mfiv.steps.files import files_under
from mfiv.steps.ledger import digest
from mfiv.warehouse.store import Store
from mfiv.warehouse.tables.inputs import SOURCES

Record = dict[str, Any]


class File(NamedTuple):
    path: Path
    name: str
    """The path as stored: relative if inside the home, so that a moved home knows its files."""
    named: bool
    """It was given itself, not found in a folder."""
    size: int
    signature: str
    changed: float
    """When it was last written or moved, in seconds since 1970."""
    known_content: str | None = None
    """If the file hashes to this, it was only touched, and its rows are stored already."""
    earlier_content: str | None = None
    """Its hash when it was last loaded."""


@dataclass
class FilePlan:
    to_read: list[File] = field(default_factory=list)
    unchanged: int = 0
    refused: list[str] = field(default_factory=list)


def plan_files(
    store: Store,
    paths: Sequence[Path],
    options: ReadOptions,
    force: bool = False,
    only: Collection[str] | None = None,
) -> FilePlan:
    """Sort out the files under `paths` without opening any.

    A file that was loaded as it is now is skipped. One that is named itself is read again if a
    later file may have replaced its days, which is how a correction is undone. Files whose
    names are not in `only` are left for later.
    """
    plan, files = FilePlan(), dict[str, File]()
    for path in paths:
        try:
            found = [_describe(store, file, file == path) for file in files_under(path)]
            if path.resolve() == store.home.inbox.resolve():
                market_of = store.home.market_in_inbox
                found = [
                    f for f in found if market_of(f.path.relative_to(path)) == store.market.name
                ]
            elif not found:
                raise InputError(str(path), "the folder holds no data file")
            files |= {file.name: file for file in found}
        except InputError as error:
            plan.refused.append(str(error))
    records = store.read(SOURCES).to_dicts()
    others = [record for record in records if record["path"] not in files]
    last = {record["path"]: record for record in records}
    how = options_digest(options)
    for file in files.values():
        record = last.get(file.name)
        if record is None:
            plan.to_read.append(file)
        elif force or record["options"] != how or (file.named and _overtaken(record, others)):
            plan.to_read.append(file._replace(earlier_content=record["content"]))
        elif record["signature"] != file.signature:
            plan.to_read.append(file._replace(known_content=record["content"]))
        else:
            plan.unchanged += 1
    plan.to_read = [file for file in plan.to_read if only is None or file.name in only]
    return plan


def options_digest(options: ReadOptions) -> str:
    return digest(options, READER_VERSION)


def content_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(str(path), error.strerror or str(error)) from None


def _describe(store: Store, path: Path, named: bool) -> File:
    whole, root = path.absolute().parent.resolve() / path.name, store.home.root
    name = whole.relative_to(root) if whole.is_relative_to(root) else whole
    text = name.as_posix().encode(errors="backslashreplace").decode()  # a name need not be UTF-8
    try:
        stat = path.stat()
    except OSError as error:
        raise InputError(str(path), error.strerror or str(error)) from None
    signature = f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
    changed = stat.st_ctime if os.name == "posix" else max(stat.st_ctime, stat.st_mtime)
    return File(path, text, named, stat.st_size, signature, changed)


def _overtaken(record: Record, others: list[Record]) -> bool:
    return any(
        other["load"] > record["load"]
        and other["kind"] == record["kind"]
        and other["first_date"] <= record["last_date"]
        and record["first_date"] <= other["last_date"]
        for other in others
    )
