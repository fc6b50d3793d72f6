"""The `[forecast]` table of `mfiv.toml`. Imports no numerics."""

from dataclasses import dataclass
from datetime import date

from mfiv.realized.settings import ESTIMATORS

# Raise it when the study's results change, and it is run again.
VERSION = 1

WHOLE_SAMPLE = "all"


@dataclass(frozen=True)
class SubPeriod:
    """The forecast dates from `start` to `end`, both included. An end left out is open."""

    name: str
    start: date | None = None
    end: date | None = None

    def __post_init__(self) -> None:
        if not self.name or self.name == WHOLE_SAMPLE:
            raise ValueError(f"a period needs a name other than {WHOLE_SAMPLE!r}")
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"period {self.name!r} starts on {self.start}, after its end")


@dataclass(frozen=True)
class ForecastSettings:
    horizons: tuple[int, ...] = (30,)
    """Calendar days."""
    periods: tuple[SubPeriod, ...] = ()
    """Studied besides the whole sample."""
    scaling: bool = True
    """Scale open-to-close variances to the whole day (Hansen and Lunde 2005)."""
    scaling_days: int = 441
    scaling_min_days: int = 60
    newey_west_lags: int | None = None
    """For overlapping samples. By default twice the overlap."""
    min_days: int = 30
    """A sample with fewer forecast dates gets no statistics."""
    min_shared: float = 0.5
    """A method joins the common sample only if this share of the sample's days remains."""
    har_min_days: int = 250
    confidence_size: float = 0.10
    confidence_reps: int = 5000
    confidence_estimators: tuple[str, ...] = ESTIMATORS
    """The estimators that get a model confidence set."""

    def __post_init__(self) -> None:
        if not self.horizons or not all(1 <= days <= 3650 for days in self.horizons):
            raise ValueError("horizons must be one or more numbers of days from 1 to 3650")
        if not set(self.confidence_estimators) <= set(ESTIMATORS):
            raise ValueError(f"confidence_estimators must be among {', '.join(ESTIMATORS)}")
        for name, values in (
            ("horizons", self.horizons),
            ("periods", [period.name for period in self.periods]),
            ("confidence_estimators", self.confidence_estimators),
        ):
            if len(set(values)) < len(values):
                raise ValueError(f"{name} repeats a value")
        if not 2 <= self.scaling_min_days <= self.scaling_days:
            raise ValueError("scaling_min_days must be from 2 to scaling_days")
        if self.newey_west_lags is not None and self.newey_west_lags < 0:
            raise ValueError("newey_west_lags must not be negative")
        for name, least in (("min_days", 5), ("har_min_days", 10), ("confidence_reps", 100)):
            if getattr(self, name) < least:
                raise ValueError(f"{name} must be at least {least}")
        if not 0 <= self.min_shared <= 1:
            raise ValueError("min_shared must be from 0 to 1")
        if not 0 < self.confidence_size < 1:
            raise ValueError("confidence_size must be between 0 and 1 (0.10 gives a 90% set)")
