"""Reason and drop codes as the names that tables store."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv.tables.reasons import Drop, Reason

_REASONS = pl.Series([reason.code if reason else None for reason in Reason], dtype=pl.String)
_CODES = {name: code for code, name in enumerate(_REASONS)}
_STATUSES = pl.Series("status", ["ok", "failed"])
_DROPS = pl.Series([drop.code for drop in Drop], dtype=pl.Enum([drop.code for drop in Drop]))


def reason_names(codes: NDArray) -> pl.Series:
    """Null where the code is `Reason.OK`."""
    return _named(_REASONS, codes)


def reason_codes(names: pl.Series) -> NDArray[np.int8]:
    """The inverse of `reason_names`."""
    return np.array([_CODES[name] for name in names.to_list()], np.int8)


def outcomes(codes: NDArray) -> tuple[pl.Series, pl.Series]:
    """The columns `reason` and `status`."""
    status = _named(_STATUSES, codes != Reason.OK)
    return reason_names(codes).alias("reason"), status


def drop_names(codes: NDArray) -> pl.Series:
    return _named(_DROPS, codes)


def _named(names: pl.Series, codes: NDArray) -> pl.Series:
    return names[pl.Series(codes.astype(np.uint32))]
