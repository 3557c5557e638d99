"""Limits on par. Every quote counts at the top of its variance, as it does in the exposure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from desk.common import clock, sql
from desk.common.errors import Invalid, Problem
from desk.common.locks import advisory_lock
from desk.common.numbers import amount
from desk.core.people.models import User
from desk.trading.book.models import Deal, Limit, Maturity
from desk.trading.book.risk.open_exposure import most_par_held

Kind = Limit.Kind
PAR_KINDS = (Kind.QUOTE, Kind.DEAL, Kind.TRADER, Kind.DESK)
DEFAULT_DISTANCES: dict[str, Decimal] = {Kind.FROM_CURVE: Decimal(100), Kind.FROM_NEIGHBOURS: Decimal(50)}
_LIMITS = sql.Columns(Limit, "l")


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


def all_limits() -> list[Limit]:
    return _LIMITS.select("FROM book_limit l")


def limits_for(trader: User) -> Limits:
    return Limits.of(all_limits(), trader.pk)


def hold_shared_limits(trader: User, limits: Limits) -> datetime | None:
    """Make traders on different deals take turns, if a limit spans deals. Returns the time after the wait."""
    if limits.desk is None and limits.trader is None:
        return None
    advisory_lock("the desk's limit" if limits.desk is not None else f"the limit of {trader.subject}")
    return clock.now()


def oversized(limits: Limits, pars: Sequence[tuple[Maturity, Decimal]]) -> Iterator[Problem]:
    for maturity, par in pars:
        if limits.quote is not None and (most := maturity.terms.most_par(par)) > limits.quote:
            resized = f", or {amount(most)} if resized," if most != par else ""
            text = f"par {amount(par)}{resized} is over the limit of {amount(limits.quote)} for one quote"
            yield Problem("par", text, maturity.security_id)


def require_room(limits: Limits, trader: User, deal: Deal, *, amending: bool, more: Decimal = Decimal(0)) -> None:
    """Refuse if the stored quotes, and `more` par, exceed a limit for the deal, the trader or the desk."""
    scopes = {"This deal": limits.deal, f"{trader}'s quotes": limits.trader, "The desk": limits.desk}
    if all(limit is None for limit in scopes.values()):
        return
    both = " An amendment counts both quotes until the old one is confirmed cancelled." if amending else ""
    problems = []
    for (name, limit), held in zip(scopes.items(), most_par_held(deal, trader.pk), strict=True):
        if limit is not None and (total := held + more) > limit:
            text = f"{name} would come to {amount(total)} with variance, {amount(total - limit)} over the limit"
            problems.append(Problem("limit", f"{text} of {amount(limit)}.{both}"))
    if problems:
        raise Invalid(problems=problems)
