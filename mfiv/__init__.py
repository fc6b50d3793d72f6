"""Model-free volatility indices, realized variances and forecast tests.

The names in `__all__` and the package `mfiv.smiles` are public. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mfiv._errors import InputError, MfivError, SettingsError

if TYPE_CHECKING:
    from mfiv._api import indices, realized_variances
    from mfiv.warehouse.connection import connect

__all__ = ["InputError", "MfivError", "SettingsError", "connect", "indices", "realized_variances"]

# Loaded on first use, so that a command pays only for the libraries that it needs.
_MODULES = {
    "connect": "mfiv.warehouse.connection",
    "indices": "mfiv._api",
    "realized_variances": "mfiv._api",
}


def __getattr__(name: str) -> Any:
    if name == "smiles":
        return import_module("mfiv.smiles")
    if name in _MODULES:
        return getattr(import_module(_MODULES[name]), name)
    raise AttributeError(f"module 'mfiv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "smiles"]
