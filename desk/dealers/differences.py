"""Compares a dealer's figures with ours. Only net money has a tolerance."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings

from desk.allocations.models import Allocation, Line
from desk.common.numbers import amount, rate
from desk.common.words import quoted
from desk.dealers.messages import Difference, Figures
from desk.dealers.trades import identifiers_of, trade_of

# What must be stated. The rest is compared where it is.
IN_A_SHEET = ("account", "par", "net money")
IN_A_MESSAGE = (*IN_A_SHEET, "price", "trade date")


def from_line(figures: Figures, line: Line, required: Collection[str]) -> list[Difference]:
    found = []
    if figures.account.upper() != line.account.code.upper():
        found += _differs("account", figures.account or None, line.account.code, quoted, required)
    return found + from_block(figures, line.allocation, line.par, line.net_money, required)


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
    trade, ours, found = trade_of(allocation), identifiers_of(allocation), []
    if ours and figures.identifiers and ours.isdisjoint(name.upper() for name in figures.identifiers):
        found += _differs("security", figures.identifiers[0], allocation.execution.security_name, quoted, required)
    found += _differs("par", figures.par, par, amount, required)
    found += _differs("price", figures.price, trade.price, rate, required)
    found += _differs("trade date", figures.trade_date, trade.trade_date, _day, required)
    found += _differs("settlement date", figures.settlement_date, trade.settlement_date, _day, required)
    if figures.net_money is None or abs(figures.net_money - net_money) > settings.CONFIRM_TOLERANCE * lines:
        found += _differs("net money", figures.net_money, net_money, lambda money: amount(money, 2), required)
    return found


def _differs(
    about: str, theirs: object, ours: object, show: Callable[[Any], str], required: Collection[str]
) -> list[Difference]:
    if theirs is None:
        return [Difference(about, f"{about.capitalize()} is missing")] if about in required else []
    if ours is None or theirs == ours:
        return []
    return [Difference(about, f"{about.capitalize()} is {show(theirs)}, not {show(ours)}")]


def _day(day: date) -> str:
    return f"{day:%m/%d/%Y}"
