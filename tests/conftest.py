import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("MFIV_TEST_DATA", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The folder of outside market data and worked examples, which is read in place."""
    if not (SHARED / "data").is_dir():
        message = f"outside test data not found in {SHARED}; set MFIV_TEST_DATA"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return SHARED
