"""The one parser for each kind of value, in a sheet's cell, the grid, a form or the API.

A blank is None, never zero. Anything unreadable raises `BadCell`, whose text goes on from the value's name.
"""

import re
from datetime import date
from decimal import Context, Decimal
from functools import lru_cache

from desk.bonds.identifiers import is_cusip, is_figi
from desk.common.numbers import amount, plain
from desk.common.words import quoted
from desk.sheets import dates
from desk.sheets.decoding import tidy
from desk.sheets.errors import BadCell
from desk.sheets.formula_guard import EXCEL_DATE
from desk.sheets.grid import Cell
from desk.sheets.limits import LONGEST_VALUE
from desk.sheets.marks import REMEMBERED, means_no_value, without_footnotes
from desk.sheets.numerals import doubtful_mark, numeral, proven_decimal_mark, split_sign

MAX_AMOUNT = Decimal(10**12)

# In the municipal market M is a thousand.
_UNITS = {"k": 1000, "m": 1000, "thousand": 1000, "mm": 10**6, "mn": 10**6, "mil": 10**6, "million": 10**6}
_UNIT = re.compile(rf"(?<=[\d. ])(?:{'|'.join(_UNITS)})$", re.IGNORECASE | re.ASCII)
_CURRENCY = re.compile(r"^([(+−-]?) ?(?:US ?\$|USD|\$) ?| ?(?:USD|\$)$", re.IGNORECASE)
_BASIS_POINTS = re.compile(r" ?(?:bps?|basis points)$", re.IGNORECASE)
_SPLIT_AT_A_COMMA = re.compile(r"0\d\d")
_ROUNDED_BY_EXCEL = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)
# Excel keeps 15 digits of a number. In a CSV file, only a run of zeros after them shows it.
_EXCEL_DIGITS = 15
_CUT_BY_EXCEL = re.compile(r"[1-9]\d{14}0{3,}")
_EXACT = Context(prec=2 * LONGEST_VALUE)
_YES = {"y", "yes", "true", "t", "1", "x", "✓", "✔"}
_NO = {"n", "no", "false", "f", "0"}


def read_text(cell: Cell | str) -> str:
    if isinstance(cell, str):
        return tidy(cell).strip()
    if cell.fault:
        raise BadCell(cell.fault)
    return cell.text


@lru_cache(REMEMBERED)
def value_text(cell: Cell | str) -> str:
    """The text without footnote marks; empty for a dash, N/A, NRO and the like."""
    text = " ".join(read_text(cell).split())
    if len(text) > LONGEST_VALUE:
        raise BadCell(f"{quoted(text)} is too long to be a value")
    return "" if means_no_value(text) else without_footnotes(text)


def read_number(cell: Cell | str) -> Decimal | None:
    """Any number, signed or not, such as a weight or a sum of money. It takes no unit."""
    if not (text := value_text(cell)):
        return None
    sign, digits = split_sign(_CURRENCY.sub(r"\1", text))
    return sign * _grouped_number(cell, text, digits, "a number, such as 1,250.50")


def read_amount(cell: Cell | str) -> Decimal | None:
    """Dollars, from `$365,000`, `365M` or `1.5MM`."""
    if not (text := value_text(cell)):
        return None
    if isinstance(cell, Cell) and cell.merged:
        raise BadCell(f"{quoted(text)} is merged over several rows; give each row its own amount")
    sign, digits = split_sign(_CURRENCY.sub(r"\1", text))
    suffix = match[0].lower() if (match := _UNIT.search(digits)) else ""
    digits = digits[: len(digits) - len(suffix)].strip()
    number = _grouped_number(cell, text, digits, "an amount, such as 365,000, 365M or 1.5MM", point=len(suffix) > 1)
    if sign < 0 and number:
        raise BadCell(f"{quoted(text)} is negative")
    if suffix == "m" and number < 100 and number % 1:
        raise BadCell(f"{quoted(text)} is {amount(number * 1000)}, as M means thousands; for millions write MM")
    dollars = _EXACT.multiply(number, _UNITS.get(suffix, cell.unit if isinstance(cell, Cell) else 1))
    if dollars > MAX_AMOUNT:
        raise BadCell(f"{quoted(text)} is more than {amount(MAX_AMOUNT)}")
    return dollars if dollars % 1 else Decimal(int(dollars))


def unit_of(cell: Cell | str) -> str:
    """The suffix of an amount, such as `m` or `mm`, in small letters. Empty if it has none."""
    match = _UNIT.search(_CURRENCY.sub(r"\1", value_text(cell)))
    return match[0].lower() if match else ""


@lru_cache(REMEMBERED)
def read_rate(cell: Cell | str) -> Decimal | None:
    """A percentage or a price, from `3.5`, `3.5%`, `3,5` or `4 1/8`."""
    if not (text := value_text(cell)):
        return None
    sign, digits = split_sign(_CURRENCY.sub(r"\1", text))
    number = _small_number(text, digits.removesuffix("%"), "a rate, such as 3.5 or 4 1/8")
    if sign < 0 and number:
        raise BadCell(f"{quoted(text)} is negative")
    return number


def read_basis_points(cell: Cell | str) -> Decimal | None:
    """A spread, from `+25`, `-5 bp`, `(5)` or `0.25%`."""
    if not (text := value_text(cell)):
        return None
    sign, digits = split_sign(_BASIS_POINTS.sub("", text))
    number = sign * _small_number(text, digits.removesuffix("%"), "a spread in basis points, such as +25")
    return Decimal(plain(number * 100)) if digits.endswith("%") else number


@lru_cache(REMEMBERED)
def read_date(cell: Cell | str) -> date | None:
    """Month first, unless the cell's column proves otherwise. Two-digit years are in this century."""
    if not (text := value_text(cell)):
        return None
    if found := dates.full_date(text, cell.day_first if isinstance(cell, Cell) else None):
        return found
    # Typed, 60134 is likelier 6/01/34 without its slashes.
    if isinstance(cell, Cell) and (found := dates.serial_date(text)):
        return found
    if set(text) == {"#"}:
        raise BadCell("was copied as ####; widen the column in Excel and copy it again")
    raise BadCell(f"{quoted(text)} is not a date, such as 02/01/2028")


def read_due_day(cell: Cell | str) -> tuple[int, int] | None:
    """A month and a day."""
    if (text := value_text(cell)) and not dates.month_and_day(text):
        raise BadCell(f"{quoted(text)} is not a month and day, such as 02/01")
    return dates.month_and_day(text)


def read_yes_no(cell: Cell | str) -> bool | None:
    if not (text := value_text(cell)):
        return None
    if text.casefold() not in _YES | _NO:
        raise BadCell(f"{quoted(text)} is not yes or no")
    return text.casefold() in _YES


@lru_cache(REMEMBERED)
def read_identifier(cell: Cell | str) -> str:
    """A CUSIP, a FIGI or a venue's id. A CUSIP gets back the zeros that Excel took, if its check digit agrees."""
    text = value_text(read_id(cell))
    compact = text.upper().replace(" ", "").replace("-", "").lstrip("'")
    if compact.isdigit() and len(compact) >= 6:
        compact = compact.zfill(9)
    return compact if compact.isascii() and (is_cusip(compact) or is_figi(compact)) else text


def read_id(cell: Cell | str) -> str:
    """A code or an account's number, as it is written. Refused where Excel has changed it past mending."""
    text = read_text(cell)
    stored_as = cell.stored_as if isinstance(cell, Cell) else "text"
    if _ROUNDED_BY_EXCEL.fullmatch(text):
        cause = "was turned into a number by Excel"
    elif stored_as == "date" or (not stored_as and EXCEL_DATE.fullmatch(text)):
        cause = "was turned into a date by Excel"
    elif (stored_as == "number" and len(text.lstrip("0")) > _EXCEL_DIGITS) or (
        not stored_as and _CUT_BY_EXCEL.fullmatch(text)
    ):
        cause = f"was turned into a number by Excel, which keeps only {_EXCEL_DIGITS} digits"
    else:
        return text
    raise BadCell(f"{quoted(text)} {cause}; format the column as text and enter it again")


def _grouped_number(cell: Cell | str, text: str, digits: str, expected: str, *, point: bool = False) -> Decimal:
    mark = cell.decimal_mark if isinstance(cell, Cell) else ""
    doubtful = doubtful_mark(digits)
    if doubtful == (mark or ".") and mark != "." and not point:
        raise BadCell(
            f"{quoted(text)} could have decimals or thousands after its “{doubtful}”; "
            f"write {digits.replace(doubtful, '')} if it is thousands"
        )
    # With nothing to show that commas are decimal marks, 5000,00 is likelier a slip for 500,000.
    is_slip = not mark and "." not in digits and proven_decimal_mark(digits) == ","
    if is_slip or (number := numeral(digits, mark or ".")) is None:
        raise BadCell(f"{quoted(text)} is not {expected}")
    return number


def _small_number(text: str, digits: str, expected: str) -> Decimal:
    """No rate has thousands, so any mark in one is the decimal mark."""
    digits = digits.strip()
    number = None if _SPLIT_AT_A_COMMA.fullmatch(digits) else numeral(digits, doubtful_mark(digits) or ".")
    if number is None or number >= 10_000:
        raise BadCell(f"{quoted(text)} is not {expected}")
    return number
