"""The files that a user names for a page or for tables."""

from pathlib import Path

from mfiv._errors import UsageError
from mfiv.warehouse.catalog import DATABASE
from mfiv.warehouse.home import Home


def destination(flag: str, path: Path, home: Home) -> Path:
    """Where to write `path`, unless that would replace a folder or a part of the warehouse."""
    target = path.expanduser().resolve()
    if target.exists() and not target.is_file():
        raise UsageError(f"{flag} {path} must name a file")
    own = (home.root / DATABASE, home.root / "FORMAT", home.settings_file)
    if target in own or target.is_relative_to(home.tables):
        raise UsageError(f"{flag} {path} is among the warehouse's own files")
    return target
