"""Limits on par. Every quote counts at the top of its variance, as it does in the exposure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from desk.common.errors import Problem
from desk.common.numbers import amount
from desk.common.prepared import prepared
from desk.core.people.models import User
from desk.trading.book.models import Deal, Limit, Maturity, Quote
from desk.trading.book.queries import bought_by_deal
from desk.trading.book.risk.open_exposure import most_par_held
from desk.trading.book.transitions import Status

Kind = Limit.Kind
PAR_KINDS = (Kind.QUOTE, Kind.DEAL, Kind.TRADER, Kind.DESK)
DEFAULT_DISTANCES: dict[str, Decimal] = {Kind.FROM_CURVE: Decimal(100), Kind.FROM_NEIGHBOURS: Decimal(50)}


@dataclass(frozen=True)
class Limits:
    """The limits that apply to one trader. None is no limit; the distances are in basis points."""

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


@prepared
def all_limits() -> QuerySet[Limit]:
    return Limit.objects.all()


def limits_for(trader: User) -> Limits:
    return Limits.of(all_limits(), trader.pk)


def hold_shared_limits(trader: User) -> None:
    """Make traders on different deals take turns. Call it before locking the deal, whose clock must be read last."""
    _lock_shared(trader.pk)


def breaches(
    limits: Limits, trader: User, deal: Deal, pars: Sequence[tuple[Maturity, Decimal]], replaced: Sequence[Quote]
) -> Iterator[Problem]:
    """A problem for each limit that these pars would exceed."""
    for maturity, par in pars:
        if limits.quote is not None and (most := maturity.terms.most_par(par)) > limits.quote:
            resized = f", or {amount(most)} if resized," if most != par else ""
            text = f"par {amount(par)}{resized} is over the limit of {amount(limits.quote)} for one quote"
            yield Problem("par", text, maturity.security_id)
    if (limits.deal, limits.trader, limits.desk) == (None,) * 3:
        return
    added = sum((maturity.terms.most_par(par) for maturity, par in pars), Decimal(0))
    # A replaced quote counts until its cancel is proven, unless it never left.
    never_left = [quote for quote in replaced if quote.status == Status.QUEUED and not quote.by_voice]
    held = most_par_held()
    held += [(deal.pk, quote.trader_id, -quote.maturity.terms.most_par(quote.par)) for quote in never_left]
    on_deal = sum(par for deal_id, _, par in held if deal_id == deal.pk)
    scopes = (
        ("This deal", limits.deal, on_deal + bought_by_deal([deal.pk])[deal.pk]),
        (f"{trader}'s quotes", limits.trader, sum(par for _, trader_id, par in held if trader_id == trader.pk)),
        ("The desk", limits.desk, sum(par for _, _, par in held)),
    )
    both = " An amendment counts both quotes until the old one is confirmed cancelled." if replaced else ""
    for name, limit, before in scopes:
        if limit is not None and (total := added + before) > limit:
            text = f"{name} would come to {amount(total)} with variance, {amount(total - limit)} over the limit"
            yield Problem("limit", f"{text} of {amount(limit)}.{both}")


@prepared
def _lock_shared(trader_id: int) -> QuerySet[Limit]:
    ours = Limit.objects.filter(Q(trader=None) | Q(trader=trader_id), kind__in=[Kind.TRADER, Kind.DESK])
    return ours.select_for_update().order_by("id")
