"""The plots of one day: quotes, contributions, smiles and the density."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from mfiv.implied.black import Floats, implied_total_vol
from mfiv.implied.chain.siblings import Siblings
from mfiv.implied.methods import EVERY_METHOD
from mfiv.implied.terms import Terms
from mfiv.report import charts
from mfiv.report.document import Block, Notice, Plot, Section
from mfiv.report.explain.day import Day, Term, term_name
from mfiv.report.explain.explanation import strike_shares
from mfiv.smiles import ExponentialCollocation
from mfiv.tables import implied

_POINTS = 300
_STRIKE = charts.axis("strike", hoverformat=",.6~g", tickformat=",~f")
_DASHES = ("solid", "dash")


def plots(day: Day) -> Section:
    """Of the expiries of the method that the explanation works through."""
    batches = dict(_batches(day, day.terms(day.lead))) if day.lead else {}
    if not batches:
        return Section("Plots", [Notice("There is nothing to plot, as no expiry was usable.")])
    blocks: list[Block] = [_prices(term, batch) for term, (batch, _) in batches.items()]
    if day.summed:
        blocks.append(_contributions(day, day.summed))
    blocks += [
        _smiles(day, term, fitted)
        for term, (_, fitted) in batches.items()
        if np.isfinite(fitted.vol).any()
    ]
    return Section("Plots", [*blocks, _densities(day)])


def _batches(day: Day, terms: list[Term]) -> Iterator[tuple[Term, tuple[Terms, Terms]]]:
    """Each expiry as it is quoted, and as the smiles are fitted to it."""
    for number, term in enumerate(day.chains.expiries.select("expiry", "settlement").rows()):
        if term in terms:
            _, quoted = day.chains.batch(np.array([number]), day.curves)
            yield term, (quoted, day.chains.as_european(quoted))


def _prices(term: Term, batch: Terms) -> Plot:
    """Out-of-the-money quotes, or all of them if there is no forward to part them."""
    forward = float(batch.forward[0])
    sides = (
        ("put", ~(batch.strike > forward), batch.put_bid, batch.put_ask),
        ("call", ~(batch.strike <= forward), batch.call_bid, batch.call_ask),
    )
    traces = [
        charts.dots(
            f"{kind} {name}",
            np.where(price > 0, price, np.nan)[shown],
            colour,
            x=batch.strike[shown].tolist(),
            symbol=symbol,
        )
        for (kind, shown, bid, ask), colour in zip(sides, charts.PALETTE, strict=False)
        for name, price, symbol in (("bid", bid, "triangle-up"), ("ask", ask, "triangle-down-open"))
    ]
    known = np.isfinite(forward)
    note = "Out-of-the-money options; the dashed line is the forward. " if known else ""
    return charts.plot(
        f"Bids and asks, {term_name(term)}",
        traces,
        _STRIKE,
        charts.axis("price (log scale)", type="log", dtick=1),
        f"{note}An ask with no bid under it has a zero bid.",
        shapes=[charts.upright(forward)] if known else [],
    )


def _contributions(day: Day, method: str) -> Plot:
    colour, parts = charts.METHOD_COLOURS[method], strike_shares(day, method)
    traces = []
    for term, symbol in zip(day.terms(method), ("circle", "diamond-open"), strict=False):
        rows = parts.filter(expiry=term[0], settlement=term[1])
        shares, strikes = 100 * rows["share"], rows["strike"].to_list()
        traces.append(charts.dots(term_name(term), shares, colour, x=strikes, symbol=symbol))
    y = charts.axis("share of the index's variance, %")
    note = "A strike counts for more where its neighbours are far away."
    return charts.plot(f"Each strike's contribution to {method}", traces, _STRIKE, y, note)


def _smiles(day: Day, term: Term, batch: Terms) -> Plot:
    quoted = np.isfinite(batch.vol)
    strikes, forward = batch.strike[quoted], float(batch.forward[0])
    reach = 0.1 * (strikes[-1] - strikes[0])
    grid = np.linspace(max(strikes[0] - reach, strikes[0] / 2), strikes[-1] + reach, _POINTS)
    sides = (
        ("bid", batch.put_bid, batch.call_bid, "triangle-up"),
        ("ask", batch.put_ask, batch.call_ask, "triangle-down-open"),
    )
    traces = [
        charts.dots(
            name, _vols(batch, put, call)[quoted], charts.GREY, x=strikes.tolist(), symbol=s
        )
        for name, put, call, s in sides
    ]
    solved = day.of_terms(implied.TERM_VARIANCES, [term]).filter(status="ok")["method"]
    settings = day.store.home.settings.indices.for_market(day.store.market)
    number = day.chains.expiries.select("expiry", "settlement").rows().index(term)
    siblings = Siblings(day.chains, day.curves, np.array([number]))
    for method in (m for m in day.indices if m in solved):
        vols = EVERY_METHOD[method].smile(batch, 0, grid, settings, siblings)
        if vols is not None:
            traces.append(charts.method_line(method, 100 * vols, x=charts.values(grid)))
    return charts.plot(
        f"Each method's smile over the quotes, {term_name(term)}",
        traces,
        _STRIKE,
        charts.axis("implied volatility, % a year"),
        "The methods part where the quotes end. cboe sums the quotes and has no curve.",
        shapes=[charts.upright(forward)],
    )


def _vols(batch: Terms, put: Floats, call: Floats) -> Floats:
    """The out-of-the-money side's implied volatility, in percent."""
    forward, years = batch.forward[0], batch.years[0]
    price = np.where(batch.strike <= forward, put, call) * np.exp(batch.rate[0] * years)
    return 100 * implied_total_vol(price, forward, batch.strike) / np.sqrt(years)


def _densities(day: Day) -> Block:
    terms = day.terms("collocation") if "collocation" in day.indices else []
    fits = day.of_terms(implied.SMILE_FITS, terms).filter(pl.col("status") == "ok").sort("years")
    if fits.is_empty():
        return Notice("There is no density, as the method collocation fitted neither expiry.")
    traces = []
    for fit, dash in zip(fits.to_dicts(), _DASHES, strict=False):
        fields = ("forward", "years", "coefficients", "left_node", "right_node")
        smile = ExponentialCollocation(**{name: fit[name] for name in fields})
        spread = np.sqrt(smile.variance_rate() * smile.years)
        grid = smile.forward * np.exp(spread * np.linspace(-5, 3, _POINTS))
        colour = charts.METHOD_COLOURS["collocation"]
        density = 100 * smile.density(grid)
        traces.append(
            charts.line(term_name(fit), density, colour, x=charts.values(grid), dash=dash)
        )
    return charts.plot(
        "The risk-neutral density of collocation",
        traces,
        _STRIKE | {"title": charts.axis("underlying at settlement")["title"]},
        charts.axis("probability, % per unit of price"),
        "These are the odds that prices imply, which include a premium for risk.",
    )
