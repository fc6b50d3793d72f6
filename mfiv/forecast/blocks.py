"""A few rows of a table as plain values, which a process can make without Polars."""

from collections.abc import Mapping

import numpy as np

from mfiv.forecast.grid import Floats
from mfiv.tables.reasons import Reason

# A list or array has a value for each row; any other value serves them all.
Block = Mapping[str, object]

SHORT: Block = {"status": "failed", "reason": Reason.SHORT_SAMPLE.code}
DEGENERATE: Block = {"status": "failed", "reason": Reason.DEGENERATE_SAMPLE.code}


def outcome(estimate: Floats) -> Block:
    """The status and reason of each row, which failed if its estimate is NaN."""
    failed = np.isnan(estimate).tolist()
    return {
        "status": ["failed" if bad else "ok" for bad in failed],
        "reason": [DEGENERATE["reason"] if bad else None for bad in failed],
    }
