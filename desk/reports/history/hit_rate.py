"""Hit rates and spreads, for the desk, each venue and each trader."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from django.db.models import Count, F, Q, Sum

from desk.reports.history import queries
from desk.reports.history.filters import Filters
from desk.reports.history.outcomes import Outcome
from desk.trading.book.models import Execution

ZERO = Decimal(0)
_TENTH = Decimal("0.1")


@dataclass
class Bids:
    """Sums over some quotes."""

    count: int = 0
    par: Decimal = ZERO
    with_spread: int = 0
    par_with_spread: Decimal = ZERO
    par_times_spread: Decimal = ZERO

    def add(self, other: "Bids") -> None:
        for name, figure in vars(other).items():
            setattr(self, name, getattr(self, name) + figure)

    @property
    def spread(self) -> Decimal | None:
        """In basis points, weighted by par. A quote without a spread has no weight."""
        return _ratio(self.par_times_spread, self.par_with_spread)


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    # Those that were hit or missed.
    decided: Bids = field(default_factory=Bids)
    hit: Bids = field(default_factory=Bids)
    bought: Decimal = ZERO

    def add(self, outcome: str, bids: Bids) -> None:
        self.counts[outcome] += bids.count
        if outcome in (Outcome.WON, Outcome.MISSED):
            self.decided.add(bids)
        if outcome == Outcome.WON:
            self.hit.add(bids)

    @property
    def placed(self) -> int:
        return self.counts.total()

    @property
    def rate(self) -> Decimal | None:
        return _ratio(Decimal(100 * self.hit.count), Decimal(self.decided.count))

    @property
    def rate_by_par(self) -> Decimal | None:
        return _ratio(100 * self.hit.par, self.decided.par)

    @property
    def filled(self) -> Decimal | None:
        """Par bought, in percent of the par that was hit or missed."""
        return _ratio(100 * self.bought, self.decided.par)


class NamedTally(NamedTuple):
    by: str
    name: str
    tally: Tally


@dataclass
class HitRates:
    desk: Tally
    # Under "venue" and "trader", each one's tally, in the order of their names.
    by: dict[str, dict[str, Tally]]


def hit_rates(filters: Filters) -> HitRates:
    quotes = queries.chosen_quotes(filters).order_by()
    desk = Tally()
    venues: defaultdict[str, Tally] = defaultdict(Tally)
    traders: defaultdict[str, Tally] = defaultdict(Tally)

    groups = quotes.annotate(result=F("outcome")).values_list(
        "maturity__deal__venue__name", "trader__username", "result"
    )
    for venue, trader, outcome, *sums in groups.annotate(
        count=Count("id"),
        total_par=Sum("par"),
        with_spread=Count("spread"),
        par_with_spread=Sum("par", filter=Q(spread__isnull=False), default=ZERO),
        par_times_spread=Sum(F("par") * F("spread"), default=ZERO),
    ):
        for tally in (desk, venues[venue], traders[trader]):
            tally.add(outcome, Bids(*sums))

    fills = Execution.objects.filter(queries.STANDING_FILL, quote__in=quotes)
    for venue, trader, par in fills.values_list("venue__name", "quote__trader__username").annotate(Sum("par")):
        for tally in (desk, venues[venue], traders[trader]):
            tally.bought += par
    return HitRates(desk, {"venue": _by_name(venues), "trader": _by_name(traders)})


def _by_name(tallies: dict[str, Tally]) -> dict[str, Tally]:
    return {name: tallies[name] for name in sorted(tallies, key=str.lower)}


def _ratio(part: Decimal, whole: Decimal) -> Decimal | None:
    # Adding zero takes the sign off -0.0.
    return (part / whole).quantize(_TENTH, ROUND_HALF_UP) + 0 if whole else None
