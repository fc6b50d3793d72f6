"""The index methods. A new one is a module, an entry here and a version in `settings`."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from mfiv.implied.black import Floats
from mfiv.implied.settings import IndexSettings
from mfiv.implied.terms import Indices, TermResults, Terms

BlendBounds = Callable[[TermResults, Indices, Indices, Floats, Floats], tuple[Floats, Floats]]


class Method(NamedTuple):
    """Where a method lives, and which expiries it may use. Its module loads on first use."""

    module: str
    prefix: str = ""
    own_rule_only: bool = False
    """It fails, rather than use an expiry that the market's rule leaves out."""
    skips_short_expiries: bool = False

    def variances(self, terms: Terms, settings: IndexSettings) -> TermResults:
        return self._function("variances")(terms, settings)

    def smile(
        self, terms: Terms, term: int, strikes: Floats, settings: IndexSettings
    ) -> Floats | None:
        """Implied volatilities of the curve that the method integrates, if it has one."""
        smile = self._function("smile")
        return None if smile is None else smile(terms, term, strikes, settings)

    def blend_bounds(self) -> BlendBounds | None:
        return self._function("blend_bounds")

    def min_days(self, settings: IndexSettings) -> int:
        return settings.jiang_tian_min_days if self.skips_short_expiries else 0

    def _function(self, name: str) -> Any:
        return getattr(import_module(f"mfiv.implied.{self.module}"), self.prefix + name, None)


METHODS = {
    "cboe": Method("cboe", own_rule_only=True),
    "jiang_tian": Method("jiang_tian", skips_short_expiries=True),
    "jiang_tian_flat": Method("jiang_tian", prefix="flat_", skips_short_expiries=True),
    "fukasawa": Method("fukasawa"),
    "collocation": Method("collocation"),
    "robust": Method("robust"),
}
