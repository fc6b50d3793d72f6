"""`[indices]`, with each method's own options, and `[intraday]`. Imports no numerics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Self

from mfiv._errors import SettingsError
from mfiv.implied.methods import EVERY_METHOD, METHODS
from mfiv.implied.methods.method import Options
from mfiv.markets.market import Market

METHOD_VERSIONS = {name: method.version for name, method in METHODS.items()}
CLEANING_VERSION = 3
INTRADAY_VERSION = 1
EXERCISE_VERSION = 2


def versions(methods: Sequence[str], market: Market) -> list[str]:
    """Of all that these methods' values depend on."""
    own = [f"{name} {EVERY_METHOD[name].version}" for name in methods]
    return own + [f"early exercise {EXERCISE_VERSION}"] * (market.exercise == "american")


@dataclass(frozen=True)
class _Shared(Options):
    methods: tuple[str, ...] = tuple(EVERY_METHOD)
    """`official` counts only in a market that has such a rule."""
    horizons: tuple[int, ...] = (9, 30, 93, 184)
    """Calendar days."""
    all_expiries: bool = False
    """Fill `term_variances` for every expiry, not only those that a horizon needs."""

    def check(self) -> None:
        if not self.methods or not set(self.methods) <= set(EVERY_METHOD):
            raise ValueError(f"methods must be some of {', '.join(EVERY_METHOD)}")
        if not self.horizons or not all(1 <= days <= 3650 for days in self.horizons):
            raise ValueError("horizons must be one or more numbers of days from 1 to 3650")
        for name in ("methods", "horizons"):
            if len(set(getattr(self, name))) < len(getattr(self, name)):
                raise ValueError(f"{name} repeats a value")


_OWN = [kind for kind in dict.fromkeys(m.options for m in METHODS.values()) if kind is not Options]


@dataclass(frozen=True)
class IndexSettings(*reversed(_OWN), _Shared):  # type: ignore[misc]
    """The shared keys, then each method's own. Stored days turn stale when its `repr` changes."""

    def __post_init__(self) -> None:
        _Shared.check(self)
        for kind in _OWN:
            kind.check(self)

    def for_market(self, market: Market) -> Self:
        """With the methods that the market has, and its ceiling on volatility unless one is set."""
        methods = tuple(
            name for name in self.methods if name in {*METHODS, market.publishers_method}
        )
        if not methods:
            raise SettingsError(
                f"market {market.name} has no method `official`, as its index follows Cboe's rule; "
                "add `cboe` to `methods`"
            )
        is_set = self.jiang_tian_max_vol != IndexSettings.jiang_tian_max_vol
        ceiling = self.jiang_tian_max_vol if is_set else market.max_vol
        changes: dict[str, Any] = {"methods": methods, "jiang_tian_max_vol": ceiling}
        return replace(self, **changes)


@dataclass(frozen=True)
class IntradaySettings:
    """The horizons and the methods' options are those of `[indices]`."""

    methods: tuple[str, ...] = ("cboe",)
    """None at all leaves `intraday_indices` empty."""
    grid_seconds: int = 0
    """At most one value in each such span. With 0, every snapshot, or each minute of a feed."""
    max_age_seconds: int = 900
    """In a feed of updates, the age beyond which a quote no longer counts."""

    def __post_init__(self) -> None:
        if len(set(self.methods) & set(EVERY_METHOD)) < len(self.methods):
            raise ValueError(f"methods must be some of {', '.join(EVERY_METHOD)}, each once")
        if not 0 <= self.grid_seconds <= 86_400:
            raise ValueError("grid_seconds must be from 0 to 86400")
        if not 1 <= self.max_age_seconds <= 86_400:
            raise ValueError("max_age_seconds must be from 1 to 86400")

    @property
    def grid(self) -> timedelta:
        return timedelta(seconds=self.grid_seconds)

    @property
    def max_age(self) -> timedelta:
        return timedelta(seconds=self.max_age_seconds)
