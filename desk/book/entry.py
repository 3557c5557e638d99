"""Reads what a person or a program typed for a par amount, a yield or a date. Each error names its cause."""

import re
from datetime import date
from decimal import Decimal

from desk.book.messages import PassReason
from desk.common.numbers import amount
from desk.common.words import quoted

MAX_PAR = Decimal(10_000_000_000)
MAX_YIELD = Decimal(100)
MAX_SPREAD = Decimal(2000)

_DIGITS = r"(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})"
_PAR = re.compile(
    rf"\$? *(?P<number>[1-9]\d{{0,2}}(?:,\d{{3}}){{1,9}}(?:\.\d{{0,30}})?|{_DIGITS}) *(?P<unit>MM|M|K)?", re.ASCII
)
_YIELD = re.compile(rf"(?P<number>{_DIGITS}) *%?", re.ASCII)
_SPREAD = re.compile(rf"(?P<number>[-+]?{_DIGITS}) *(?:BPS?)?", re.ASCII)
_US_DATE = re.compile(r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d{4}|\d\d)", re.ASCII)
_ISO_DATE = re.compile(r"(?P<year>\d{4})-(?P<month>\d\d?)-(?P<day>\d\d?)", re.ASCII)
# In the municipal market M is a thousand.
_UNITS = {None: 0, "K": 3, "M": 3, "MM": 6}


class BadValue(ValueError):
    pass


def read_par(text: str, denomination: int) -> Decimal:
    match = _match(_PAR, text, "par", "an amount, such as 250,000, 250M or 1.5MM")
    par = Decimal(f"{match['number'].replace(',', '')}e{_UNITS[match['unit']]}")
    if not 0 < par <= MAX_PAR:
        raise BadValue(f"par must be above zero and at most {amount(MAX_PAR)}")
    if par != int(par) or int(par) % denomination:
        raise BadValue(f"par {amount(par)} is not a multiple of the denomination, {denomination:,}")
    return Decimal(int(par))


def read_weight(text: str) -> Decimal:
    """A share of a whole: a plain number, a percentage or a par amount."""
    match = _match(_PAR, text.strip().removesuffix("%"), "weight", "a number, such as 60 or 250M")
    weight = Decimal(f"{match['number'].replace(',', '')}e{_UNITS[match['unit']]}")
    if weight > MAX_PAR or weight != round(weight, 6):
        raise BadValue(f"weight {quoted(text)} must be at most {amount(MAX_PAR)}, with at most six decimals")
    return weight


def read_yield(text: str) -> Decimal:
    number = _match(_YIELD, text, "yield", "a percentage, such as 2.36")["number"]
    if len(number.partition(".")[2].rstrip("0")) > 3:
        raise BadValue(f"yield {number} has more than three decimals")
    if not 0 < Decimal(number) < MAX_YIELD:
        raise BadValue(f"yield must be above zero and below {MAX_YIELD}: it is a percentage, such as 2.36")
    return Decimal(number)


def read_spread(text: str) -> Decimal:
    number = _match(_SPREAD, text.replace("−", "-"), "spread", "in basis points, such as +25", signed=True)["number"]
    if len(number.partition(".")[2].rstrip("0")) > 1:
        raise BadValue(f"spread {number} has more than one decimal: it is in basis points, so 0.25% is 25")
    if abs(Decimal(number)) > MAX_SPREAD:
        raise BadValue(f"spread must be within {amount(MAX_SPREAD)} basis points")
    return Decimal(number)


def read_call_price(text: str) -> Decimal:
    number = "100" if text.strip().lower() == "par" else _match(_YIELD, text, "call price", "a price")["number"]
    if not 1 <= Decimal(number) <= 200 or Decimal(number) != round(Decimal(number), 3):
        raise BadValue("call price must be from 1 to 200, with at most three decimals")
    return Decimal(number)


def read_date(text: str) -> date:
    match = _US_DATE.fullmatch(text.strip()) or _match(_ISO_DATE, text, "date", "a date, such as 06/01/2034")
    year = int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)
    if not 1900 <= year < 2200:
        raise BadValue(f"date {quoted(text)} is not between 1900 and 2199")
    try:
        return date(year, int(match["month"]), int(match["day"]))
    except ValueError:
        raise BadValue(f"date {quoted(text)} is not on the calendar; the month comes first") from None


def read_pass_reason(text: str) -> PassReason:
    name = text.strip().upper().replace(" ", "_") or PassReason.PASS.name
    for reason in PassReason:
        if name in (reason.name, str(reason.value)):
            return reason
    raise BadValue(f"reason {quoted(text)} is not one of: {', '.join(reason.name.lower() for reason in PassReason)}")


def _match(pattern: re.Pattern[str], text: str, field: str, expected: str, *, signed: bool = False) -> re.Match[str]:
    text = text.strip()
    if not text:
        raise BadValue(f"{field} is missing")
    if not signed and text[0] in "-−" and pattern.fullmatch(text[1:].upper()):
        raise BadValue(f"{field} cannot be negative")
    if not (match := pattern.fullmatch(text.upper())):
        raise BadValue(f"{field} {quoted(text)} is not {expected}")
    return match
