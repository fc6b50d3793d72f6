"""Words for faults of the disk, which each library reports in its own way."""

import errno
import os
from collections.abc import Iterator

_NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]
_GO_ON = "Stored days are whole: make room, then run the command again"


def disk_fault(error: BaseException) -> str | None:
    """The message for `error` if the disk is behind it."""
    texts = [str(link) for link in _chain(error)]
    for cause in _NO_ROOM:
        if any(cause in text for text in texts):
            return f"there is no room to write ({cause.lower()}). {_GO_ON}"
    sqlite = " ".join(str(link) for link in _chain(error) if type(link).__module__ == "sqlite3")
    if "disk is full" in sqlite or "disk I/O error" in sqlite:
        return f"Dagster could not write its run history; the disk may be full. {_GO_ON}"
    if "malformed" in sqlite or "not a database" in sqlite:
        return (
            "Dagster's run history is damaged: delete the home's folder dagster, "
            "which holds no results, and run the command again"
        )
    return None


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    """The error and those that led to it. Dagster's can form a ring."""
    seen: list[BaseException] = []
    while error is not None and error not in seen:
        seen.append(error)
        yield error
        error = error.__cause__ or error.__context__
