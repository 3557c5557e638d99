"""Limits on par. Every quote counts at the top of its variance, as it does in the exposure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from desk.book import exposure
from desk.book.models import Deal, Limit, Maturity, Quote
from desk.book.queries import bought_by_deal
from desk.book.transitions import Status
from desk.common.errors import Problem
from desk.common.numbers import amount
from desk.people.models import User

Kind = Limit.Kind
PAR_KINDS = (Kind.QUOTE, Kind.DEAL, Kind.TRADER, Kind.DESK)
DEFAULT_DISTANCES = {Kind.FROM_CURVE: Decimal(100), Kind.FROM_NEIGHBOURS: Decimal(50)}


@dataclass(frozen=True)
class Limits:
    """As they apply to one trader. None is no limit; the distances are in basis points."""

    quote: Decimal | None
    deal: Decimal | None
    trader: Decimal | None
    desk: Decimal | None
    from_curve: Decimal
    from_neighbours: Decimal

    @classmethod
    def of(cls, rows: Iterable[Limit], trader_id: int | None = None) -> "Limits":
        ours = sorted((row for row in rows if row.trader_id in (None, trader_id)), key=lambda row: bool(row.trader_id))
        amounts: dict[str, Decimal] = {row.kind: row.amount for row in ours}
        quote, deal, trader, desk = (amounts.get(kind) for kind in PAR_KINDS)
        return cls(quote, deal, trader, desk, *(amounts.get(kind, usual) for kind, usual in DEFAULT_DISTANCES.items()))

    @property
    def none_set(self) -> bool:
        return (self.quote, self.deal, self.trader, self.desk) == (None,) * 4


def limits_for(trader: User) -> Limits:
    return Limits.of(_applying_to(trader), trader.pk)


def hold_shared_limits(trader: User) -> None:
    """Make traders on different deals take turns. Call it before locking the deal, whose clock must be read last."""
    list(_applying_to(trader).filter(kind__in=[Kind.TRADER, Kind.DESK]).select_for_update().order_by("id"))


def breaches(
    limits: Limits, trader: User, deal: Deal, pars: Sequence[tuple[Maturity, Decimal]], replaced: Sequence[Quote]
) -> Iterator[Problem]:
    """What would be over a limit if these pars were quoted."""
    for maturity, par in pars:
        if limits.quote is not None and (most := maturity.terms.most_par(par)) > limits.quote:
            resized = f", or {amount(most)} if resized," if most != par else ""
            text = f"par {amount(par)}{resized} is over the limit of {amount(limits.quote)} for one quote"
            yield Problem("par", text, maturity.security_id)
    added = sum((maturity.terms.most_par(par) for maturity, par in pars), Decimal(0))
    # A replaced quote counts until its cancel is proven, unless it never left.
    never_left = [quote.pk for quote in replaced if quote.status == Status.QUEUED and not quote.by_voice]
    held = exposure.at_risk().exclude(pk__in=never_left)
    scopes = (
        ("This deal", limits.deal, held.filter(maturity__deal=deal)),
        (f"{trader}'s quotes", limits.trader, held.filter(trader=trader)),
        ("The desk", limits.desk, held),
    )
    both = " An amendment counts both quotes until the old one is confirmed cancelled." if replaced else ""
    for place, (name, limit, quotes) in enumerate(scopes):
        if limit is None:
            continue
        total = added + sum(map(exposure.most_par, quotes)) + (bought_by_deal([deal])[deal.pk] if place == 0 else 0)
        if total > limit:
            text = f"{name} would come to {amount(total)} with variance, {amount(total - limit)} over the limit"
            yield Problem("limit", f"{text} of {amount(limit)}.{both}")


def _applying_to(trader: User) -> QuerySet[Limit]:
    return Limit.objects.filter(Q(trader=None) | Q(trader=trader))
