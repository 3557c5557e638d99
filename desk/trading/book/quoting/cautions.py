"""Bids that look like slips. They are allowed, but only with a second confirmation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from desk.common.numbers import amount, plain, rate
from desk.core.people.models import User
from desk.portfolio.curves.models import Curve, years_between
from desk.trading.book import queries
from desk.trading.book.models import Maturity
from desk.trading.book.risk.limits import Limits
from desk.trading.book.transitions import WON
from desk.trading.book.valuation import bond_of

Kind = Literal[
    "curve", "scale", "neighbours", "offered", "accounts", "unusual", "bought", "colleague", "request", "late"
]

# How steep a curve may be beyond the last neighbour, in basis points a year.
SLOPE_ALLOWED = 25
# With no curve and no scale to go by, a typed yield outside these is likelier a slip than a bid.
USUAL_YIELDS = (Decimal("0.5"), Decimal(12))
_MIDDLE_OF = 5


@dataclass(frozen=True)
class Caution:
    kind: Kind
    text: str
    # For "accounts": by code, why each cannot take its share.
    accounts: Mapping[str, str] = field(default_factory=dict)


LATE = Caution("late", "the order period has ended, so the dealer may not take it")


@dataclass(frozen=True)
class _Point:
    maturity: Maturity
    # In years where every maturity has its date, else its place in the request.
    position: Decimal
    yield_: Decimal


class CautionChecker:
    """Judges each bid on a deal against the curve, the scale, and the other bids, typed or live."""

    def __init__(
        self,
        maturities: Sequence[Maturity],
        typed: Mapping[int, Decimal],
        curve: Curve | None,
        limits: Limits,
        typed_by: User | None,
    ) -> None:
        """`typed` has the new yields, by maturity id. `typed_by` is None where they come from a program."""
        self._curve, self._limits, self._typed_by = curve, limits, typed_by
        dates = [day for maturity in maturities if (day := bond_of(maturity).ends_on)]
        self._dated = len(dates) == len(maturities)
        points = []
        for place, maturity in enumerate(maturities):
            live = queries.live_quotes(maturity)
            if yield_ := typed.get(maturity.pk, live[0].bid_yield if live else None):
                position = years_between(min(dates), dates[place]) if self._dated else Decimal(place)
                points.append(_Point(maturity, position, yield_))
        self._points = sorted(points, key=lambda point: point.position)
        self._places = {point.maturity.pk: place for place, point in enumerate(self._points)}

    def cautions(self, maturity: Maturity, par: Decimal | None, yield_: Decimal | None) -> list[Caution]:
        found = list(self._overlooked(maturity)) if self._typed_by else []
        found += [Caution("request", f"in the request, {surprise}") for surprise in maturity.terms.surprises]
        found += self._of_yield(maturity, yield_) if yield_ else []
        if par and maturity.par_offered and par > maturity.par_offered:
            found.append(Caution("offered", f"{amount(par)} is more than the {amount(maturity.par_offered)} offered"))
        return found

    def _of_yield(self, maturity: Maturity, yield_: Decimal) -> Iterator[Caution]:
        benchmark = self._curve.yield_at(bond_of(maturity).ends_on) if self._curve else None
        marks: list[tuple[Kind, Decimal | None, Decimal]] = [
            ("curve", benchmark, self._limits.from_curve),
            ("scale", maturity.scale_yield, self._limits.from_neighbours),
        ]
        for kind, mark, allowed in marks:
            if mark is not None and abs(yield_ - mark) * 100 > allowed:
                yield Caution(kind, f"{rate(yield_)} is {_distance(yield_, mark)} the {kind}")
        place = self._places[maturity.pk]
        if (nearest := self._beyond_neighbours(place) or self._beyond_middle(place)) is not None:
            yield Caution("neighbours", f"{rate(yield_)} is {_distance(yield_, nearest)} its neighbours")
        if self._typed_by and benchmark is None and maturity.scale_yield is None and not _is_usual(yield_):
            yield Caution("unusual", f"{rate(yield_)}% is an unusual yield")

    def _beyond_neighbours(self, place: int) -> Decimal | None:
        """The nearer end of two neighbours' range, if the bid is far outside it. One slip so flags only itself."""
        point, points = self._points[place], self._points
        first = min(max(place - 1, 0), max(len(points) - 3, 0))
        others = [other for other in points[first : first + 3] if other is not point]
        if len(others) < (1 if self._dated else 2):
            return None
        allowed = self._limits.from_neighbours
        if place in (0, len(points) - 1):
            allowed += SLOPE_ALLOWED * min(abs(other.position - point.position) for other in others)
        yields = [other.yield_ for other in others]
        nearest = min(max(point.yield_, min(yields)), max(yields))
        return nearest if abs(point.yield_ - nearest) * 100 > allowed else None

    def _beyond_middle(self, place: int) -> Decimal | None:
        """The median of the nearest five bids, if the bid is far from it. Two slips side by side hide each other."""
        point, first = self._points[place], min(max(place - _MIDDLE_OF // 2, 0), len(self._points) - _MIDDLE_OF)
        if first < 0:
            return None
        middle = sorted(self._points[first : first + _MIDDLE_OF], key=lambda other: other.yield_)[_MIDDLE_OF // 2]
        allowed = self._limits.from_neighbours + SLOPE_ALLOWED * abs(middle.position - point.position)
        return middle.yield_ if abs(point.yield_ - middle.yield_) * 100 > allowed else None

    def _overlooked(self, maturity: Maturity) -> Iterator[Caution]:
        """Cautions for a hit or a colleague's quote that came while a person typed. Programs are exempt."""
        for quote in maturity.bids:
            if quote.status in WON:
                yield Caution("bought", f"{quote.bid} has been hit, and this would buy more")
            elif quote.is_live and quote.trader != self._typed_by:
                yield Caution("colleague", f"it replaces {quote.trader}’s {quote.bid}")


def _is_usual(yield_: Decimal) -> bool:
    return USUAL_YIELDS[0] <= yield_ <= USUAL_YIELDS[1]


def _distance(yield_: Decimal, mark: Decimal) -> str:
    return f"{plain(abs(yield_ - mark) * 100)} bp {'above' if yield_ > mark else 'below'}"
