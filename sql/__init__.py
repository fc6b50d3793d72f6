"""Private: the SQL that mfiv runs, one statement a file, with bound parameters."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def statement(name: str) -> str:
    """The text of `<name>.sql`."""
    return (_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def views() -> list[str]:
    """The scripts that create the views over the tables. None depends on another."""
    return [path.read_text(encoding="utf-8") for path in sorted(_FOLDER.glob("views/*.sql"))]
