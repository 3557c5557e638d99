"""Dates as people and spreadsheets spell them."""

import re
from datetime import date, timedelta

from desk.common.words import quoted
from desk.sheets.errors import BadCell
from desk.sheets.marks import MONTH, WEEKDAY

YEARS = range(1950, 2200)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH = date(1899, 12, 30)
_SERIALS = range(30_000, 100_000)
_GAP = r"[ ,./-]{0,3}"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"['’]?(?P<year>\d{4}|\d\d)"


def _patterns(*patterns: str) -> list[re.Pattern[str]]:
    return [re.compile(pattern, re.IGNORECASE | re.ASCII) for pattern in patterns]


_NUMERIC, _SERIAL, _BARE_YEAR, _LEADING_WEEKDAY, _TRAILING_TIME = _patterns(
    r"(?P<first>\d\d?) ?(?P<mark>[/.-]) ?(?P<second>\d\d?) ?(?P=mark) ?(?P<year>\d{4}|\d\d)",
    r"(\d{5})(?:[.,]\d{1,12})?",
    rf"{_YEAR}(?:[.,]00?)?",
    rf"^{WEEKDAY}\.?,? ",
    r"(?:,? |T)\d\d?:\d\d(?::\d\d(?:\.\d{1,9})?)? ?(?:[ap]m)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?$",
)
_UNAMBIGUOUS = _patterns(
    r"(?P<year>\d{4})[/.-](?P<month>\d\d?)[/.-](?P<day>\d\d?)",
    r"(?P<year>(?:19|20|21)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
    rf"(?P<month>{MONTH}){_GAP}{_DAY}[ ,./-]{{1,3}}{_YEAR}",
    rf"{_DAY}(?: of)?{_GAP}(?P<month>{MONTH}){_GAP}{_YEAR}",
    rf"(?P<year>\d{{4}}){_GAP}(?P<month>{MONTH}){_GAP}{_DAY}",
)
_MONTH_AND_YEAR = _patterns(
    rf"(?P<month>{MONTH}){_GAP}{_YEAR}",
    r"(?P<month>\d\d?)[/-](?P<year>\d{4})",
    r"(?P<year>\d{4})[/-](?P<month>\d\d?)",
)
_MONTH_AND_DAY = _patterns(
    r"(?P<month>\d\d?)[/-](?P<day>\d\d?)", rf"(?P<month>{MONTH}){_GAP}{_DAY}", rf"{_DAY}{_GAP}(?P<month>{MONTH})"
)

# Finds a full date inside a sentence; `full_date` reads what it finds.
DATE_IN_TEXT = (
    rf"(?<![\d/])(?:\d{{4}}[/-]\d\d?[/-]\d\d?|\d\d?[/.-]\d\d?[/.-](?:\d{{4}}|\d\d)"
    rf"|\b{MONTH}\.? {{1,3}}\d\d?(?:st|nd|rd|th)?[, ]{{1,3}}\d{{4}}|\d\d?[ -]{MONTH}[ ,-]{{1,2}}(?:\d{{4}}|\d\d))(?!\d)"
)
DAY_IN_TEXT = rf"(?:(?<![\d/])\d\d?/\d\d?(?![\d/])|\b{MONTH}\.? ?\d\d?(?:st|th)?\b)"


def full_date(text: str, day_first: bool | None = None) -> date | None:
    """None where the text does not have the form of a date."""
    bare = _without_day_and_time(text)
    if match := _NUMERIC.fullmatch(bare):
        first, second = int(match["first"]), int(match["second"])
        if day_first is None and match["mark"] == "." and first != second and max(first, second) <= 12:
            raise BadCell(f"{quoted(text)} could have the day or the month first; write it as YYYY-MM-DD")
        if day_first or (day_first is None and match["mark"] == "." and first > 12):
            first, second = second, first
        return on_calendar(text, _year(match), first, second)
    if match := _first_match(_UNAMBIGUOUS, bare):
        return on_calendar(text, _year(match), _month(match), int(match["day"]))
    return None


def serial_date(text: str) -> date | None:
    """Read Excel's serial number, which is how a date shows once it has lost its format."""
    match = _SERIAL.fullmatch(text)
    return _EXCEL_EPOCH + timedelta(int(match[1])) if match and int(match[1]) in _SERIALS else None


def year_and_month(text: str) -> tuple[int, int | None] | None:
    """For `2028`, `'28` and `Feb-28`, which need a due day to be dates."""
    if match := _BARE_YEAR.fullmatch(text):
        return (_year(match), None) if _year(match) in YEARS else None
    match = _first_match(_MONTH_AND_YEAR, text)
    return (_year(match), _month(match)) if match else None


def month_and_day(text: str) -> tuple[int, int] | None:
    if not (match := _first_match(_MONTH_AND_DAY, text.strip())):
        return None
    try:
        in_a_leap_year = date(2000, _month(match), int(match["day"]))
    except ValueError:
        return None
    return in_a_leap_year.month, in_a_leap_year.day


def leading_pair(text: str) -> tuple[int, int] | None:
    """The first two numbers of a date such as 01/02/2028, whose order is open to doubt."""
    match = _NUMERIC.match(text)
    return (int(match["first"]), int(match["second"])) if match else None


def on_calendar(text: str, year: int, month: int, day: int) -> date:
    if year not in YEARS:
        raise BadCell(f"{quoted(text)} is not between {YEARS[0]} and {YEARS[-1]}")
    try:
        return date(year, month, day)
    except ValueError:
        order = "; the month comes first" if month > 12 >= day else ""
        raise BadCell(f"{quoted(text)} is not on the calendar{order}") from None


def _without_day_and_time(text: str) -> str:
    text = text.replace("–", "-").replace("\u2011", "-").replace("\u2010", "-")
    return _TRAILING_TIME.sub("", _LEADING_WEEKDAY.sub("", text))


def _first_match(patterns: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next((match for pattern in patterns if (match := pattern.fullmatch(text))), None)


def _year(match: re.Match[str]) -> int:
    return int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)


def _month(match: re.Match[str]) -> int:
    month = match["month"]
    return int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
