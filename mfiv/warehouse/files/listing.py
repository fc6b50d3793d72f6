"""Which files a table's folder holds."""

import os
from pathlib import Path


def stems(folder: Path) -> list[str]:
    """The names of its Parquet files, in order. `glob` would make a slow `Path` of each."""
    try:
        names = os.listdir(folder)  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(name.removesuffix(".parquet") for name in names if name.endswith(".parquet"))
