"""From a path to the byte streams in it, through compression and zip archives."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mfiv._errors import InputError
from mfiv.readers.files import limits
from mfiv.readers.files.names import is_data_file
from mfiv.readers.files.table import NotATable

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
ZIP = b"PK\x03\x04"
_USUAL_LINE = 4096  # bytes, at most
_EMPTY_ZIP = b"PK\x05\x06"
# zipfile raises RuntimeError for a password and ValueError for an offset that makes no sense.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ZIP_DAMAGE = (*_DAMAGE, RuntimeError, ValueError, OverflowError)


@dataclass(frozen=True)
class Member:
    """A stream of bytes that can be read from its start any number of times."""

    source: str
    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    allowance: int
    """The most bytes it may expand to."""
    path: Path | None = None
    """Set when the bytes lie on disk as they are."""

    def blocks(self, size: int) -> Iterator[bytes]:
        """Those of a plain file run on to the end of a line, which spares text being copied."""
        total = 0
        with _reading(self.source), self.open() as stream:
            while block := stream.read(_to_a_line_end(stream, size) if self.path else size):
                total += len(block)
                self.check_expansion(total)
                yield block

    def start(self, size: int) -> bytes:
        with _reading(self.source), self.open() as stream:
            return stream.read(size)

    def past(self, start: bytes) -> "Member | None":
        """What follows, if it is a plain file that begins with these bytes."""
        if not self.path or self.start(len(start)) != start:
            return None
        return replace(self, open=partial(_opened_at, self, len(start)))

    def whole(self) -> bytes:
        content = io.BytesIO()
        for block in self.blocks(limits.MEGABYTE):
            if content.tell() + len(block) > limits.WHOLE_BYTES:
                raise InputError(
                    self.source,
                    f"this format is read whole, and the limit for that is "
                    f"{limits.WHOLE_BYTES // limits.MEGABYTE} MB; "
                    "CSV, JSON Lines and plain Parquet files have no limit",
                )
            content.write(block)
        return content.getvalue()

    def seekable(self) -> Path | IO[bytes]:
        return self.path or io.BytesIO(self.whole())

    def check_expansion(self, size: int) -> None:
        if size > self.allowance:
            raise InputError(
                self.source,
                f"it expands to more than {limits.EXPANSION_RATIO} times its size, which is the "
                "limit; if it is real data, unpack it first",
            )

    def archive(self) -> zipfile.ZipFile:
        """The stream as a zip archive that is within the limits."""
        content = self.seekable()
        with _reading(self.source, _ZIP_DAMAGE):
            archive = zipfile.ZipFile(content)
        entries = archive.infolist()
        if len(entries) > limits.ARCHIVE_MEMBERS:
            cause = f"it holds {len(entries):,} files; the limit is {limits.ARCHIVE_MEMBERS:,}"
            raise InputError(self.source, cause)
        self.check_expansion(sum(entry.file_size for entry in entries))
        return archive

    def entry(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> "Member":
        """One file of this archive. It gets its share of the allowance."""
        source = f"{self.source}/{entry.filename}"

        def open_entry() -> IO[bytes]:
            with _reading(source, _ZIP_DAMAGE):
                return archive.open(entry)

        share = self.allowance // len(archive.infolist())
        allowance = max(share, entry.file_size, limits.EXPANSION_RATIO * entry.compress_size)
        return Member(source, PurePosixPath(entry.filename).name, open_entry, allowance)


def _to_a_line_end(file: IO[bytes], least: int) -> int:
    """How many bytes to read. Python takes fresh memory for as many, even if the file has fewer."""
    here = file.tell()
    file.seek(min(here + least, file.seek(0, io.SEEK_END)))
    file.readline(_USUAL_LINE)
    end = file.tell()
    file.seek(here)
    return max(end - here, 0)


def members(path: Path) -> Iterator[Member]:
    """The data files in `path`: itself, or what it unpacks to. A workbook is left packed."""
    with _reading(str(path)):
        size = path.stat().st_size
    if not path.is_file():
        raise InputError(str(path), "it is not a regular file")
    allowance = max(limits.EXPANSION_FREE_BYTES, limits.EXPANSION_RATIO * size)
    whole = Member(str(path), path.name, lambda: path.open("rb"), allowance, path)
    yield from _unpack(whole, depth=0)


def _unpack(member: Member, depth: int) -> Iterator[Member]:
    if depth > limits.ARCHIVE_DEPTH:
        cause = f"archives are nested more than {limits.ARCHIVE_DEPTH} deep, which is the limit"
        raise InputError(member.source, cause)
    magic = member.start(8)
    decompress = next((f for mark, f in _COMPRESSIONS.items() if magic.startswith(mark)), None)
    if decompress:
        inner = replace(member, open=partial(_decompressed, member, decompress), path=None)
        yield from _unpack(inner, depth + 1)
    elif magic.startswith((ZIP, _EMPTY_ZIP)):
        archive = member.archive()
        if "xl/workbook.xml" in archive.namelist():
            yield member
            return
        entries = [e for e in archive.infolist() if is_data_file(e.filename) and e.file_size]
        if not entries:
            raise NotATable(member.source, "the archive holds no data file")
        for entry in entries:
            yield from _unpack(member.entry(archive, entry), depth + 1)
    else:
        yield member


@contextmanager
def _opened_at(member: Member, offset: int) -> Iterator[IO[bytes]]:
    with member.open() as stream:
        stream.seek(offset)
        yield stream


@contextmanager
def _decompressed(member: Member, decompress: Callable[[IO[bytes]], Any]) -> Iterator[IO[bytes]]:
    with member.open() as packed, decompress(packed) as stream:
        yield stream


@contextmanager
def _reading(source: str, damage: tuple[type[Exception], ...] = _DAMAGE) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        raise InputError(source, f"it cannot be opened: {error.strerror}") from None
    except damage as error:
        raise InputError(source, f"it is truncated, corrupt or locked ({error})") from None
