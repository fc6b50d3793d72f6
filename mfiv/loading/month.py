"""A month of quotes or ticks: the parts of all its loads, and which of their rows are used."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from datetime import date
from functools import partial

import polars as pl

from mfiv._digest import digest
from mfiv.loading.staging import Staged
from mfiv.loading.winners import RULES_VERSION, Loss, losses
from mfiv.markets.calendar import calendar_of
from mfiv.markets.market import Market
from mfiv.readers.read import Notice
from mfiv.tables import TABLES
from mfiv.tables.canonical import SCHEMAS, Kind
from mfiv.warehouse.holdings import Claim, Holdings, Part, read_holdings, write_with_holdings
from mfiv.warehouse.store import IS_USED, Store, month_of


class Month:
    """Change the claims, then `settle`, and `rows` are what the month's file should hold."""

    def __init__(
        self, kind: Kind, market: Market, held: Holdings, stored: pl.LazyFrame | None = None
    ) -> None:
        self.held, self._before = deepcopy(held), held
        self._kind, self._market = kind, market
        self._schema = pl.Schema({**SCHEMAS[kind], "source": pl.String(), "replaced": pl.Boolean()})
        self._stored = pl.LazyFrame(schema=self._schema) if stored is None else stored
        self._new: dict[str, pl.LazyFrame] = {}
        self._staged: dict[tuple[str, int], Staged] = {}
        self._alike = {(p[0], t.rows, t.hash): p for p, t in held.parts.items()}
        self._split: dict[Part, pl.DataFrame] = {}
        self._trimmed: set[Part] = set()
        self._settled: set[date] = set()

    def add(self, staged: Staged, month: str) -> None:
        """Rows that are stored already get a claim, and are not stored again."""
        new, claims = [], []
        for day, tally in staged.days.items():
            if month_of(day) == month:
                part = self._alike.setdefault((day, tally.rows, tally.hash), (day, staged.key))
                if part not in self.held.parts:
                    self.held.parts[part] = tally._replace(used=tally.rows)
                    new.append(day)
                claims.append(Claim(part, staged.source, staged.load, staged.version))
        renewed = {claim.part for claim in claims}
        self.held.claims = [
            c for c in self.held.claims if c.source != staged.source or c.part not in renewed
        ] + claims
        self._staged[staged.source, staged.load] = staged
        if new:
            rows = staged.scan(month)
            all_new = len(new) == len(claims)
            self._new[staged.key] = rows if all_new else rows.filter(pl.col("date").is_in(new))

    def withdraw(self, versions: Collection[int]) -> None:
        """Set aside the earlier reading of bytes that are read again."""
        self.held.claims = [
            c._replace(withdrawn=True) if c.version in versions else c for c in self.held.claims
        ]

    def unload(self, is_meant: Callable[[str, date], bool]) -> None:
        self._keep(c for c in self.held.claims if not is_meant(c.source, c.part[0]))

    def free(self, is_meant: Callable[[str, date], bool]) -> None:
        """Delete replaced rows. What is used does not change."""
        self.settle()
        parts = self.held.parts
        spared = {c.part for c in self.held.claims if not is_meant(c.source, c.part[0])}
        self._keep(c for c in self.held.claims if parts[c.part].used or c.part in spared)
        for part, tally in self.held.parts.items():
            if part not in spared and tally.used < tally.rows:
                self.held.parts[part] = tally._replace(rows=tally.used)
                self._trimmed.add(part)
        self._before = Holdings(self._before.parts, self.held.claims, self.held.rules)

    def settle(self) -> None:
        """Decide again the days whose claims changed, or all of them if the rules did."""
        held, rules = self.held, rules_digest(self._market)
        changed = set(held.claims) ^ set(self._before.claims)
        due = held.claims if rules != self._before.rules else changed
        days: dict[date, dict[str, Claim]] = {claim.part[0]: {} for claim in due}
        for (day, key), claim in held.standing().items():
            if day in days:
                days[day][key] = claim
        lost = {}
        for day, claims in days.items():
            if len(claims) > 1:
                rows_of, calendar = partial(self._rows_of, day), calendar_of(self._market)
                for key, loss in losses(self._kind, day, list(claims), rows_of, calendar).items():
                    lost[day, key] = loss
                    self._tell(claims[key], claims[loss.by], loss)
        for part, tally in held.parts.items():
            if part[0] in days:
                used = tally.rows if part[1] in days[part[0]] and part not in lost else 0
                if part in lost and (rows := lost[part].rows) is not None:
                    self._split[part], used = rows, int((~rows["replaced"]).sum())
                held.parts[part] = tally._replace(used=used)
        held.rules = rules
        self._settled |= days.keys()

    def rows(self) -> list[pl.LazyFrame]:
        parts = self.held.parts
        gone = (self._before.parts.keys() - parts.keys()) | self._split.keys()
        whole = [p for p in parts if p[0] in self._settled and p not in self._split]
        lost = _among(part for part in whole if not parts[part].used)
        replaced = pl.when(pl.col("date").is_in(list(self._settled))).then(lost).otherwise(~IS_USED)
        is_fresh = bool(self._new) and not self._before.parts
        source = pl.Enum([*self._new]) if is_fresh else pl.String()  # known keys store quicker
        unsplit = [] if is_fresh else [self._stored]
        unsplit += [_keyed(self._new, source)] if self._new else []
        plain = partial(self._plain, source=source)
        frames = [
            pl.concat(map(plain, unsplit)).filter(~_among(gone)).with_columns(replaced=replaced),
            *(plain(rows.lazy()) for part, rows in self._split.items() if part in parts),
        ]
        return [f.filter(IS_USED | ~_among(self._trimmed)) if self._trimmed else f for f in frames]

    def _keep(self, claims: Iterable[Claim]) -> None:
        self.held.claims = list(claims)
        claimed = {claim.part for claim in self.held.claims}
        self.held.parts = {p: tally for p, tally in self.held.parts.items() if p in claimed}

    def _rows_of(self, day: date, keys: Sequence[str]) -> pl.LazyFrame:
        stored = [key for key in keys if (day, key) in self._before.parts]
        new = {key: self._new[key] for key in keys if key not in stored}
        frames = [_keyed(new, pl.String())] if new else []
        frames += [self._stored.filter(pl.col("source").is_in(stored))] if stored else []
        return pl.concat(self._plain(rows.filter(pl.col("date") == day)) for rows in frames)

    def _plain(self, rows: pl.LazyFrame, **types: pl.DataType) -> pl.LazyFrame:
        return rows.select(self._schema.names()).cast(pl.Schema({**self._schema, **types}))

    def _tell(self, loser: Claim, winner: Claim, loss: Loss) -> None:
        """Give a notice to whichever of the two is being loaded."""
        day, ratio = loser.part[0], loss.level_ratio
        had, has = (self.held.parts[claim.part].rows for claim in (loser, winner))
        is_later = loser.load <= winner.load
        new = winner if is_later else loser
        if (staged := self._staged.get((new.source, new.load))) is None:
            return
        if not is_later:
            message = (
                f"is kept but not used: it is a fragment beside {winner.source}; to use it, "
                "take that file out with `mfiv unload`"
            )
            notice = Notice("not_used", message, day)
        elif ratio:
            message = f"replaces {loser.source}, but its prices are at {ratio:.3g} times that level"
            notice = Notice("price_level", message, day)
        elif loss.rows is None and 2 * has < had:
            message = f"replaces the whole day of {loser.source}, with {has:,} rows for its {had:,}"
            notice = Notice("fewer_rows", message, day)
        else:
            message = f"replaces {'' if loss.rows is None else 'some rows of '}{loser.source}"
            notice = Notice("replaced", message, day, warning=False)
        if is_later or loss.rows is None:
            staged.notices.append(notice)


def rules_digest(market: Market) -> str:
    return digest(market, RULES_VERSION)


@contextmanager
def revising(store: Store, kind: Kind, name: str, dry_run: bool = False) -> Iterator[Month]:
    """Yield a stored month to change, then settle it and write it, all under its lock."""
    table = TABLES[kind.value]
    with store.lock(name):
        held = read_holdings(store, table, name)
        month = Month(kind, store.market, held, store.scan_locked(table, name))
        yield month
        month.settle()
        is_same = month.held.parts == held.parts and set(month.held.claims) == set(held.claims)
        if not (is_same or dry_run):
            write_with_holdings(store, table, name, month.rows(), month.held)


def _keyed(parts: Mapping[str, pl.LazyFrame], kind: pl.DataType) -> pl.LazyFrame:
    """New rows, with their parts' keys."""
    keyed = (rows.with_columns(source=pl.lit(key).cast(kind)) for key, rows in parts.items())
    return pl.concat(keyed).with_columns(replaced=False)


def _among(parts: Iterable[Part]) -> pl.Expr:
    keys: dict[date, list[str]] = {}
    for day, key in parts:
        keys.setdefault(day, []).append(key)
    tests = ((pl.col("date") == d) & pl.col("source").is_in(k) for d, k in keys.items())
    return pl.any_horizontal(pl.lit(False), *tests)
