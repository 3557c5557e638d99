"""Arithmetic on quantities of 33 digits, which Python's usual 28 would round."""

from collections.abc import Iterable
from decimal import Context, Decimal
from functools import reduce

from desk.trading.orders.fields import MAX_PLACES

EXACT = Context(prec=100)


def total(numbers: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, numbers, Decimal(0))


def rounded(number: Decimal) -> Decimal:
    return number.quantize(Decimal(1).scaleb(-MAX_PLACES), context=EXACT)


def value_of(trades: Iterable[tuple[Decimal, Decimal]]) -> Decimal:
    """The sum of quantity times price."""
    return total(EXACT.multiply(quantity, price) for quantity, price in trades)


def average_price(trades: list[tuple[Decimal, Decimal]]) -> Decimal | None:
    quantity = total(quantity for quantity, _ in trades)
    return rounded(EXACT.divide(value_of(trades), quantity)) if quantity else None
