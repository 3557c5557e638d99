"""What a wire or a notice says of the sale itself: its dealer, order period, priority of orders and takedowns."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from desk.sheets import dates
from desk.sheets.cells import read_date, read_rate
from desk.sheets.dates import DATE_IN_TEXT
from desk.sheets.errors import BadCell, BadSheet
from desk.sheets.grid import Part
from desk.sheets.lines import ScaleLine
from desk.sheets.marks import WEEKDAY
from desk.sheets.schema import Schema
from desk.sheets.tables import find_table

_MOST_TEXT = 200_000
_MOST_PRIORITIES = 12
_ZONES = {"e": "New_York", "n": "New_York", "c": "Chicago", "m": "Denver", "p": "Los_Angeles"}
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.MULTILINE)


_DEALERS = (
    _pattern(
        r"^[ \t>]{0,40}(?:(?:senior|lead|sole|book-?running)[ -](?:manager|underwriter)"
        r"|book-?runner|underwriter|dealer)(?: ?:|\t| {2})[ \t]{0,40}(\S[^\n]{1,120})"
    ),
    _pattern(r"^[ \t>]{0,40}by:[ \t]{0,9}(\S[^\n]{1,120})"),
)
# The sentence may wrap, and its abbreviations have full stops.
_PERIOD = _pattern(
    r"(\bretail\b[^\n]{0,20})?\b(?:orders?|bids|proposals)\b[^.\n]{0,60}?\b(?:until|till|through|due|by|ends?|closes?|period:)"
    r"(?=((?:[^\n]|\n(?![ \t]*\n)){0,130}))"
)
_SENTENCE_END = re.compile(
    r"(?<!\b[AaPp]\.[Mm])(?<!\b[AaPp])(?<![A-Z][a-z]{2})(?<!Sept)\.(?:\s|$)|\n[^\n]{0,30}[A-Za-z]:"
    r"|(?i:\b(?:award|allot|deliver|settle))"
)
_TIME = _pattern(r"(?<![\d/])(\d\d?)(?::(\d\d))? ?(?:([ap])\.? ?m\b\.?)|\b(noon)\b|(?<![\d/])([01]\d|2[0-3]):(\d\d)\b")
_ZONE = _pattern(r"\b(eastern|central|mountain|pacific|new york|nyc?|[ecmp][sd]?t)\b")
_DAY = _pattern(rf"({DATE_IN_TEXT})")
_NAMED_DAY = _pattern(rf"\b(today|tomorrow|{WEEKDAY})\b")
_PRIORITY = _pattern(
    r"priority of orders(?: (?:is|are|will be))?(?: as follows)?[ :]{0,9}([^\n]{0,400})((?:\n[^\n]{0,400}){0,30})"
)
_NUMBERED = re.compile(r"\s*\(?\d\d?[.)]\s")
_TAKEDOWN = r"[012]?\.\d{1,4}|\d\d?/\d\d?|[¼-¾⅛-⅞]"
_WIRE_ROW = _pattern(
    rf"^[ \t]{{0,40}}({DATE_IN_TEXT})[^\n%]{{0,80}}?([\d.]{{1,9}})%[ \t]{{1,40}}[\d.]{{1,9}}%?"
    rf"[ \t]{{1,40}}({_TAKEDOWN})(?:[ \t]{{1,40}}\w{{9}})?[ \t]{{0,80}}$"
)
_TAKEDOWN_COLUMNS = {
    "maturity": ["Maturity", "Maturity Date", "Due", "Year"],
    "takedown": ["Takedown", "Add'l Takedown", "Additional Takedown", "Total Takedown", "TD", "Concession"],
}


@dataclass
class Syndicate:
    dealer: str = ""
    orders_until: datetime | None = None
    priority: str = ""
    # In points, by the row of the scale's line.
    takedowns: dict[int, Decimal] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def text_of(parts: Sequence[Part]) -> str:
    pages = [
        part.content
        if isinstance(part.content, str)
        else "\n".join(row.text for one in part.content for row in one.rows)
        for part in parts
    ]
    return "\n\n".join(pages)[:_MOST_TEXT]


def read_syndicate(parts: list[Part], lines: Sequence[ScaleLine], today: date) -> Syndicate:
    text, found = text_of(parts), Syndicate()
    if named := next(filter(None, (pattern.search(text) for pattern in _DEALERS)), None):
        found.dealer = re.split(r"\t| {2}", named[1])[0].strip(' "')
    found.orders_until, found.priority = _orders_until(text, today, found.notes), _priority(text)
    found.takedowns = _in_a_column(parts) or _after_the_yields(text, lines)
    return found


def _orders_until(text: str, today: date, notes: list[str]) -> datetime | None:
    """A retail period counts only where there is no other."""
    sentences = [(bool(one[1]), one[0] + _SENTENCE_END.split(one[2])[0]) for one in _PERIOD.finditer(text)]
    timed = [(retail, sentence) for retail, sentence in sentences if _TIME.search(sentence)]
    chosen = [sentence for retail, sentence in timed if not retail] or [sentence for _, sentence in timed]
    try:
        # A wire often gives the time twice, and the date once.
        dated = [sentence for sentence in chosen if _DAY.search(sentence)] or chosen
        ends = sorted({_moment(sentence, today, notes) for sentence in dated[:5]})
    except (BadCell, ValueError):
        notes.append("The end of the order period could not be read.")
        return None
    if ends[1:]:
        notes.append("The wire gives more than one end of the order period. The earliest was taken.")
    return next(iter(ends), None)


def _moment(sentence: str, today: date, notes: list[str]) -> datetime:
    *_, clock = _TIME.finditer(sentence.split("(")[0] if _TIME.search(sentence.split("(")[0]) else sentence)
    if clock[3]:
        at = time(int(clock[1]) % 12 + 12 * (clock[3].lower() == "p"), int(clock[2] or 0))
    else:
        at = time(12) if clock[4] else time(int(clock[5]), int(clock[6]))
    if not (zone := _ZONE.search(sentence, clock.end())):
        notes.append("The wire names no time zone, so its order period was read as New York's.")
    # A period of several days has a date beside each time.
    stated = min(
        _DAY.finditer(sentence), key=lambda day: max(day.start() - clock.end(), clock.start() - day.end()), default=None
    )
    day = (stated and dates.full_date(stated[1])) or _day_named(sentence, today)
    if not stated:
        notes.append(f"The order period has no date, and was taken to end on {day:%m/%d/%Y}.")
    return datetime.combine(day, at, ZoneInfo(f"America/{_ZONES[zone[1][0].lower() if zone else 'e']}"))


def _day_named(sentence: str, today: date) -> date:
    word = named[1].lower() if (named := _NAMED_DAY.search(sentence)) else "today"
    if word[:3] in _WEEKDAYS:
        return today + timedelta(days=(_WEEKDAYS.index(word[:3]) - today.weekday()) % 7)
    return today + timedelta(days=word == "tomorrow")


def _priority(text: str) -> str:
    if not (found := _PRIORITY.search(text)):
        return ""
    items = [found[1]] if found[1].strip() else []
    for line in found[2].lstrip("\n ").split("\n"):
        if _NUMBERED.match(line):
            items.append(line)
        elif items and line.lstrip().startswith("("):
            items[-1] += line
        elif line.strip():
            break
    return "; ".join(" ".join(item.split()) for item in items[:_MOST_PRIORITIES])


def _in_a_column(parts: list[Part]) -> dict[int, Decimal]:
    with suppress(BadSheet):
        table = find_table(parts, Schema(_TAKEDOWN_COLUMNS, [["maturity"], ["takedown"]], numeric=True))
        # Some give it in dollars for each $1,000 bond.
        unit = 10 if "$" in table.headings["takedown"] else 1
        stated = {row.number: read_rate(row["takedown"]) for row in table.rows}
        return {row: points / unit for row, points in stated.items() if points is not None}
    return {}


def _after_the_yields(text: str, lines: Sequence[ScaleLine]) -> dict[int, Decimal]:
    """A wire's heading for them is on lines of its own, or was not copied. Only a takedown is written as 3/8."""
    rows, stated = _WIRE_ROW.findall(text), {}
    if "takedown" in text.lower() or any("/" in points for *_, points in rows):
        for day, coupon, points in rows:
            with suppress(BadCell):
                stated[read_date(day), read_rate(coupon)] = read_rate(points)
    return {one.row: points for one in lines if (points := stated.get((one.maturity, one.coupon))) is not None}
