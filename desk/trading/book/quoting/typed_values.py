"""The book's rules for a typed par, yield, spread or date. `desk.sheets.cells` parses them, as it does in a sheet."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import TypeVar

from desk.common.numbers import amount, plain
from desk.common.words import quoted
from desk.sheets import cells
from desk.sheets.errors import BadCell
from desk.sheets.percentages import HIGHEST_RATE
from desk.trading.book.messages import PassReason

MAX_PAR = Decimal(10_000_000_000)
MAX_YIELD = Decimal(100)
MAX_SPREAD = Decimal(2000)

Value = TypeVar("Value")


class BadValue(ValueError):
    pass


def read_dollars(text: str, name: str = "amount") -> Decimal:
    """Zero or more, in any of par's spellings."""
    return _parsed(name, cells.read_amount, text)


def read_par(text: str, denomination: int) -> Decimal:
    par = read_dollars(text, "par")
    if not 0 < par <= MAX_PAR:
        raise BadValue(f"par must be above zero and at most {amount(MAX_PAR)}")
    if par != int(par) or int(par) % denomination:
        raise BadValue(f"par {amount(par)} is not a multiple of the denomination, {denomination:,}")
    return par


def read_yield(text: str) -> Decimal:
    number = _parsed("yield", cells.read_rate, text)
    if number != round(number, 3):
        raise BadValue(f"yield {plain(number)} has more than three decimals")
    if not 0 < number < MAX_YIELD:
        raise BadValue(f"yield must be above zero and below {MAX_YIELD}: it is a percentage, such as 2.36")
    return number


def read_spread(text: str) -> Decimal:
    number = _parsed("spread", cells.read_basis_points, text)
    if number != round(number, 1):
        raise BadValue(f"spread {plain(number)} has more than one decimal: it is in basis points, so 0.25% is 25")
    if abs(number) > MAX_SPREAD:
        raise BadValue(f"spread must be within {amount(MAX_SPREAD)} basis points")
    return number


def read_call_price(text: str) -> Decimal:
    number = Decimal(100) if text.strip().lower() == "par" else _parsed("price", cells.read_rate, text)
    if not 1 <= number <= 200 or number != round(number, 3):
        raise BadValue("a call or tender price must be from 1 to 200, with at most three decimals")
    return number


def read_points(text: str) -> Decimal:
    return _parsed("takedown", cells.read_rate, text)


def read_coupon(text: str) -> Decimal:
    number = _parsed("coupon", cells.read_rate, text)
    if number > HIGHEST_RATE or number != round(number, 6):
        raise BadValue(f"coupon must be at most {HIGHEST_RATE}, with at most six decimals")
    return number


def read_date(text: str) -> date:
    return _parsed("date", cells.read_date, text)


def read_pass_reason(text: str) -> PassReason:
    name = text.strip().upper().replace(" ", "_") or PassReason.PASS.name
    for reason in PassReason:
        if name in (reason.name, str(reason.value)):
            return reason
    raise BadValue(f"reason {quoted(text)} is not one of: {', '.join(reason.name.lower() for reason in PassReason)}")


def _parsed(name: str, parse: Callable[[str], Value | None], text: str) -> Value:
    try:
        value = parse(text)
    except BadCell as error:
        raise BadValue(f"{name} {error}") from None
    if value is None:
        raise BadValue(f"{name} {quoted(text.strip())} is not a value" if text.strip() else f"{name} is missing")
    return value
