"""Compares a dealer's figures with ours. Only money has a tolerance."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings

from desk.allocations.models import Allocation, Line
from desk.common.numbers import amount, rate
from desk.common.words import quoted
from desk.dealers.messages import BUY, Difference, Figures, Trade
from desk.dealers.trades import identifiers_of, trade_of

# What must be stated. The rest is compared where it is.
IN_A_SHEET = ("account", "par", "net money")
IN_A_MESSAGE = (*IN_A_SHEET, "security", "price", "trade date", "settlement date")


def from_line(figures: Figures, line: Line, required: Collection[str]) -> list[Difference]:
    found = []
    if figures.account.upper() != line.account.code.upper():
        found += _differs("account", figures.account or None, line.account.code, quoted, required)
    found += from_block(figures, line.allocation, line.par, line.net_money, required)
    # With net money wrong, one of its parts is too, and naming it adds nothing.
    if not any(one.about == "net money" for one in found):
        found += _money_differs("principal", figures.principal, line.principal, required)
        found += _money_differs("accrued interest", figures.accrued, line.accrued, required)
    return (
        [Difference("trade", f"The dealer marks it {quoted(figures.objection)}"), *found]
        if figures.objection
        else found
    )


def from_block(
    figures: Figures,
    allocation: Allocation,
    par: Decimal,
    net_money: Decimal,
    required: Collection[str],
    *,
    lines: int = 1,
) -> list[Difference]:
    """The tolerance is for each of the `lines` that `net_money` adds up."""
    trade = trade_of(allocation)
    found = _security_differs(figures, allocation, trade, required)
    found += _differs("side", figures.side or None, BUY, quoted, required)
    found += _differs("currency", figures.currency.upper() or None, "USD", quoted, required)
    found += _differs("maturity", figures.maturity_date, trade.maturity_date, _day, required)
    found += _differs("coupon", figures.coupon, trade.coupon, rate, required)
    found += _differs("par", figures.par, par, amount, required)
    found += _differs("price", figures.price, trade.price, rate, required)
    found += _differs("trade date", figures.trade_date, trade.trade_date, _day, required)
    found += _differs("settlement date", figures.settlement_date, trade.settlement_date, _day, required)
    return found + _money_differs("net money", figures.net_money, net_money, required, lines)


def _security_differs(
    figures: Figures, allocation: Allocation, trade: Trade, required: Collection[str]
) -> list[Difference]:
    if not (ours := identifiers_of(allocation)):
        return []
    name = allocation.execution.security_name
    if not figures.identifiers:
        return _differs("security", None, name, quoted, required)
    if ours.isdisjoint(one.upper() for one in figures.identifiers):
        return _differs("security", figures.identifiers[0], name, quoted, required)
    # One right name must not excuse a wrong one. The bonds settle by CUSIP, so that must always be one we know.
    known = [trade.security.source, *(one.source for one in trade.security.alternates)] if trade.security else []
    kinds = {"CUSIP", *filter(None, known)}
    wrong = [one for one in figures.sourced if one.source in kinds and one.value.upper() not in ours]
    return [
        Difference("security", f"{one.source} {quoted(one.value)} is not known for {quoted(name)}") for one in wrong[:1]
    ]


def _money_differs(
    about: str, theirs: Decimal | None, ours: Decimal, required: Collection[str], lines: int = 1
) -> list[Difference]:
    if theirs is not None and abs(theirs - ours) <= settings.CONFIRM_TOLERANCE * lines:
        return []
    return _differs(about, theirs, ours, lambda money: amount(money, 2), required)


def _differs(
    about: str, theirs: object, ours: object, show: Callable[[Any], str], required: Collection[str]
) -> list[Difference]:
    if ours is None or theirs == ours:
        return []
    if theirs is None:
        return [Difference(about, f"{about.capitalize()} is missing")] if about in required else []
    return [Difference(about, f"{about.capitalize()} is {show(theirs)}, not {show(ours)}")]


def _day(day: date) -> str:
    return f"{day:%m/%d/%Y}"
