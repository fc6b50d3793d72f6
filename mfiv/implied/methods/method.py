"""How an index method declares itself. Settings are read from these, so no numerics load here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mfiv.implied.black import Floats
    from mfiv.implied.chain.siblings import Siblings
    from mfiv.implied.terms import TermResults, Terms


@dataclass(frozen=True)
class Options:
    """A method's keys in `[indices]` are the fields of a subclass, and start with its name."""

    def check(self) -> None:
        """Raise a `ValueError` that names the key, if a value is out of range."""


@dataclass(frozen=True)
class Method:
    name: str
    version: int
    """Raise it when the method's results change, and stored days are recomputed."""
    module: str
    """Loaded on first use. It defines `variances`, and may define `smile` and `blend_bounds`."""
    options: type[Options] = Options
    own_rule_only: bool = False
    """It fails, rather than use an expiry that the market's rule leaves out."""
    as_quoted: bool = False
    """It follows a publisher, and so takes American quotes with their premium for exercise."""
    min_days: Callable[[Any], int] = lambda options: 0
    """It skips expiries that are nearer than this."""
    borrows: bool = False
    """Its functions take `siblings` too, and so may use the other expiries of a term's chain."""

    def variances(
        self, terms: Terms, options: Options, siblings: Siblings | None = None
    ) -> TermResults:
        more = [siblings] if self.borrows else []
        return import_module(self.module).variances(terms, options, *more)

    def smile(
        self,
        terms: Terms,
        term: int,
        strikes: Floats,
        options: Options,
        siblings: Siblings | None = None,
    ) -> Floats | None:
        """Implied volatilities of the curve that the method integrates, if it has one."""
        smile = getattr(import_module(self.module), "smile", None)
        more = [siblings] if self.borrows else []
        return None if smile is None else smile(terms, term, strikes, options, *more)

    def blend_bounds(self) -> Callable[..., tuple[Floats, Floats]] | None:
        """What gives the interval of a blend of two expiries, if the method has one."""
        return getattr(import_module(self.module), "blend_bounds", None)
