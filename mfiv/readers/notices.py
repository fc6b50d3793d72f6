"""What the readers have to say about a file that they accept."""

import datetime as dt
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    code: str
    message: str
    date: dt.date | None = None
    warning: bool = True
    """False for a plain note of how the file was understood."""


class Notices:
    """Notices in the order given, with at most one for each code and day."""

    def __init__(self) -> None:
        self.items: list[Notice] = []
        self._seen: set[tuple[str, dt.date | None]] = set()

    def warn(self, code: str, message: str, date: dt.date | None = None) -> None:
        self._add(Notice(code, message, date))

    def note(self, code: str, message: str, date: dt.date | None = None) -> None:
        self._add(Notice(code, message, date, warning=False))

    def _add(self, notice: Notice) -> None:
        if (notice.code, notice.date) not in self._seen:
            self._seen.add((notice.code, notice.date))
            self.items.append(notice)


def quoted(text: object, width: int = 60) -> str:
    """A user's text for a message: in quotes, short, and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= width else text[:width] + "…")
