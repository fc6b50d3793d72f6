"""Any text file as blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from mfiv._errors import InputError
from mfiv.readers.files import limits
from mfiv.readers.files.containers import Member
from mfiv.readers.files.table import NotATable

BLOCK_BYTES = 8 * limits.MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JAPANESE = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff]{2}|\d[年月日]")
_CHINESE = re.compile(r"[\u4e00-\u9fff]{2}")
# GB2312 comes first: much of it is valid Shift-JIS, but kana and common kanji are no GB2312.
_EAST_ASIAN = {"gb2312": _CHINESE, "cp932": _JAPANESE}
_LINES_IN_A_CELL = 100


def line_blocks(member: Member, encoding: str | None, size: int) -> Iterator[bytes]:
    """Blocks of about `size` bytes that end with a line, and not within a quoted cell."""
    rest, is_first = b"", True
    blocks = _decoded(member, encoding, size)
    block = next(blocks, b"")
    while block:
        following = next(blocks, b"")
        data = rest + block
        is_ascii = np.frombuffer(data, np.int8).min() > 0  # with no zero, and quicker than isascii
        if not is_ascii and b"\0" in data:
            refusal = NotATable if is_first else InputError
            raise refusal(member.source, "it holds zero bytes: it is corrupt, or it is not text")
        end = _last_record_end(data) if following else len(data)
        _check_lines(member.source, data)
        if end:
            lines = data[:end] if is_ascii else _to_utf8(data[:end])
            yield _with_newlines(lines.removeprefix(codecs.BOM_UTF8) if is_first else lines)
            is_first = False
        rest, block = data[end:], following


def opening(member: Member, encoding: str | None) -> str:
    """The first characters of a text, however long its first line is."""
    return next(_decoded(member, encoding, 1 << 16), b"").decode("utf-8-sig", errors="replace")


def whole_text(member: Member, encoding: str | None) -> str:
    content = member.whole()
    encoding = _wide_encoding(content) or encoding
    try:
        text = content.decode(encoding) if encoding else _to_utf8(content).decode()
    except UnicodeError as error:
        raise _undecodable(member, encoding, error) from None
    return text.removeprefix("\ufeff")


def _decoded(member: Member, encoding: str | None, size: int) -> Iterator[bytes]:
    """The bytes in UTF-8 if their encoding is marked or given, or else as they are."""
    blocks = member.blocks(size)
    first = next(blocks, b"")
    encoding = _wide_encoding(first) or (None if first.startswith(codecs.BOM_UTF8) else encoding)
    if encoding is None:
        yield from chain([first], blocks)
        return
    try:
        for text in codecs.iterdecode(chain([first], blocks), encoding):
            yield text.encode()
    except UnicodeError as error:
        raise _undecodable(member, encoding, error) from None


def _undecodable(member: Member, encoding: str | None, error: UnicodeError) -> InputError:
    cause = f"it is not valid {encoding} ({error}): it is truncated, or needs another --encoding"
    return InputError(member.source, cause)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or from every other byte being zero."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:400:2], start[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _to_utf8(data: bytes) -> bytes:
    """Unmarked text is UTF-8, GB2312, Shift-JIS or Windows-1252. They agree on digits and signs."""
    try:
        data.decode()
    except UnicodeDecodeError:
        for encoding, words in _EAST_ASIAN.items():
            text = data.decode(encoding, errors="replace")
            if "\ufffd" not in text and words.search(text):
                return text.encode()
        return data.decode("cp1252", errors="replace").encode()
    return data


def _with_newlines(data: bytes) -> bytes:
    """Old Macs end a line with a lone CR, and Python on Windows with two CRs and an LF."""
    if b"\n" not in data:
        return data.replace(b"\r", b"\n")
    return data.replace(b"\r\r\n", b"\n") if b"\r\r\n" in data[: 1 << 16] else data


def _line_end(data: bytes) -> bytes:
    return b"\n" if b"\n" in data else b"\r"


def _last_record_end(data: bytes) -> int:
    newline = _line_end(data)
    last = end = data.rfind(newline, 0, len(data) - (newline == b"\r")) + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end or last
        earlier = data.rfind(newline, 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', earlier, end), earlier
    return last  # a stray quote


def _check_lines(source: str, data: bytes) -> None:
    newline, start = _line_end(data), 0
    while len(data) - start > limits.LINE_BYTES:
        start = data.rfind(newline, start, start + limits.LINE_BYTES + 1) + 1
        if not start:
            cause = f"a line is longer than the limit of {limits.LINE_BYTES:,} bytes"
            raise InputError(source, cause)
