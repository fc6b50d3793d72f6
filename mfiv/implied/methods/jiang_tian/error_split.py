"""Where the error of Cboe's sum comes from, after Jiang and Tian (2007).

With K_L and K_U the outermost strikes that Cboe keeps and x = F/K0 - 1, in annualized variance:

    truncation     = -(2/T) (∫ from 0 to K_L + ∫ from K_U on) Q/K² dK
    discretization =  (2/T) (Σ ΔK·Q/K² - ∫ from K_L to K0 of P/K² - ∫ from K0 to K_U of C/K²)
    expansion      =  (2/T) (x - x²/2 - ln(1 + x))

The integrals are over the `jiang_tian` curve, which stands for the truth. `split_against` puts a
better estimate in its place.
"""

import numpy as np
from numpy.typing import NDArray

from mfiv.implied.black import Floats
from mfiv.implied.by_term import at, first_row, last_row
from mfiv.implied.methods.jiang_tian import JiangTianOptions
from mfiv.implied.methods.jiang_tian import variance as jiang_tian
from mfiv.implied.terms import TermResults, Terms


def split(terms: Terms, cboe_results: TermResults, options: JiangTianOptions) -> dict[str, Floats]:
    """The curve's variance, `reference`, and the three errors that lead from it to Cboe's.

    All four are NaN for a term on which either method fails.
    """
    contribution = cboe_results.per_row["contribution"]
    lowest, highest = _span(terms, ~np.isnan(contribution))
    term = terms.per_row(np.arange(terms.size))
    cboe_sum = np.bincount(term, np.nan_to_num(contribution), terms.size)

    curves = jiang_tian.fit(terms, options)
    whole = curves.integral()
    tails = curves.integral(high=lowest) + curves.integral(low=highest)
    x = terms.forward / cboe_results.per_term["k0"] - 1
    # From K0 to F the sum takes calls and the curve puts: they differ by ∫ (F - K)/K² dK.
    between = whole - tails + x - np.log1p(x)

    scale = np.where(~np.isnan(lowest + whole), 2 / terms.years, np.nan)
    return {
        "reference": scale * whole,
        "truncation": -scale * tails,
        "discretization": scale * (cboe_sum - between),
        "expansion": scale * _third_order(x),
    }


def split_against(
    terms: Terms, cboe_results: TermResults, best: Floats, extrapolated_share: Floats
) -> dict[str, Floats]:
    """The three errors that lead from each term's `best` variance to Cboe's.

    Truncation is what `best` finds beyond the outermost bids, plus the spline's integral over any
    bids that Cboe's walk did not reach. Discretization is the rest, so it also holds the noise of
    the mids.
    """
    lowest, highest = _span(terms, ~np.isnan(cboe_results.per_row["contribution"]))
    lowest_bid, highest_bid = _span(terms, ~np.isnan(terms.otm))
    curves = jiang_tian.fit(terms, JiangTianOptions(jiang_tian_max_vol=np.inf))
    unreached = curves.integral(lowest_bid, lowest) + curves.integral(highest, highest_bid)
    beyond = extrapolated_share * best
    truncation = -beyond - 2 / terms.years * np.nan_to_num(unreached)
    expansion = 2 / terms.years * _third_order(terms.forward / cboe_results.per_term["k0"] - 1)
    rest = cboe_results.variance - best - truncation - expansion
    return {"truncation": truncation, "discretization": rest, "expansion": expansion}


def _third_order(x: Floats) -> Floats:
    return x - x * x / 2 - np.log1p(x)


def _span(terms: Terms, chosen: NDArray[np.bool_]) -> Floats:
    """Each term's lowest and highest strike among the `chosen` rows. NaN if it has none."""
    return at(terms.strike, np.array([end(chosen, terms.start) for end in (first_row, last_row)]))
