"""A benchmark curve: yields by tenor, by maturity date or by calendar year."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets import dates
from desk.sheets.across import TENOR, read_curve_date, table_across, tenor_named
from desk.sheets.cells import value_text
from desk.sheets.errors import BadCell, BadSheet, NoHeader, row_problem
from desk.sheets.grid import Cell
from desk.sheets.limits import LONGEST_VALUE, MAX_SCALE_LINES, check_count
from desk.sheets.percentages import HIGHEST_RATE, read_percentages, too_high
from desk.sheets.schema import Naming, Schema
from desk.sheets.sources import open_source
from desk.sheets.tables import Row, Table, find_table, named_rows
from desk.sheets.terms import LABELS
from desk.sheets.value_kinds import curve_headings

_NAMES = {
    "term": "Tenor, Term, Years, Yrs, Years to Maturity, Maturity, Maturity Date, Maturity Year, Mat, Mty, Due, "
    "Year, Yr, Maturity Range, Ticker, Name",
    "date": "Date, Observation Date, Trade Date",
    "as_of": "As Of, As Of Date, Curve Date",
    "yield": "Yield, Yld, AAA Yield, AAA, AAA GO, MMD, AAA MMD, MMD AAA, MMD Yield, BVAL, AAA BVAL, BVAL AAA, "
    "BVAL Yield, Benchmark, Benchmark Yield, Curve, Rate, Mid Yield, Par Yield, Today, Current, Latest, Last, Close",
}
COLUMNS = {column: names.split(", ") for column, names in _NAMES.items()}
LONGEST_TENOR = 100

_AS_OF = re.compile(
    rf"\b(?:as[ -]of|date[d:]?|close|updated|published)\b[^\n]{{0,50}}?({dates.DATE_IN_TEXT})", re.IGNORECASE
)
_BENCHMARK = re.compile(r"\b(?:aaa|mmd|bval|yields?)\b", re.IGNORECASE)
_NO_YIELD = re.compile(r"change|chg|ratio|spread|prior|prev|last|ago|equiv|taxable|\d", re.IGNORECASE)
# Yesterday's curve is often saved today.
_FILES_OWN_DATE = re.compile(r"^\W*(?:export|download|print|generat|creat|retriev)", re.IGNORECASE)
_ANY_DATE = re.compile(dates.DATE_IN_TEXT, re.IGNORECASE)


@dataclass(frozen=True)
class CurvePoint:
    """Exactly one of `tenor` (in years), `maturity` and `year` is set."""

    row: int
    yield_: Decimal
    tenor: Decimal | None = None
    maturity: date | None = None
    year: int | None = None


@dataclass(frozen=True)
class CurveSheet:
    as_of: date | None
    # All of one kind, and no two alike. In the sheet's order, but shortest first from tables side by side.
    points: list[CurvePoint]
    notes: list[str]


class _Headings(Schema):
    def naming(self, heading: str) -> Naming | None:
        """Spaces in a heading do not matter, but “AA A” is two grades and not AAA."""
        return None if heading.upper() in ("AA A", "A AA") else super().naming(heading)


class _LooserHeadings(_Headings):
    """For a curve whose yields are headed by a vendor's own name for it, or by their date."""

    def naming(self, heading: str) -> Naming | None:
        if (found := super().naming(heading)) or len(heading) > LONGEST_VALUE:
            return found
        with suppress(BadCell):
            if _ANY_DATE.fullmatch(heading) and (day := read_curve_date(heading)):
                return Naming((date.max - day).days, 1, "yield")
        is_yield = _BENCHMARK.search(heading) and not _NO_YIELD.search(heading)
        return Naming(len(COLUMNS["yield"]), 1, "yield") if is_yield else None


def read_curve(source: bytes | str) -> CurveSheet:
    table = _curve_table(source)
    column = "term" if "term" in table.headings else "date"
    _keep_latest_day(table, column)
    check_count(len(table.rows), MAX_SCALE_LINES, "points")
    problems: list[Problem] = []
    yields = read_percentages(table.rows, "yield", problems)
    points, without_yield = [], []
    for row, rate in zip(table.rows, yields, strict=True):
        point = row.read(column, _read_term, problems)
        if rate is None:
            without_yield.append(row.number)
        elif rate > HIGHEST_RATE:
            problems.append(too_high(row, "yield"))
        elif point:
            points.append(replace(point, row=row.number, yield_=rate))
    as_of = _as_of(table, column, problems)
    points = _each_once(points, problems, by_term=any(row.block for row in table.rows))
    if problems:
        raise BadSheet(problems=problems)
    if not points:
        raise BadSheet(f"The column {quoted(table.headings['yield'])} has no yields.")
    if left_out := without_yield + [total.number for total in table.totals]:
        table.notes.append(f"Left out, having no yield: {named_rows(left_out)}.")
    return CurveSheet(as_of, points, table.notes)


def _curve_table(source: bytes | str) -> Table:
    parts, required = open_source(source), [("term", "date"), ("yield",)]
    schema = _Headings(COLUMNS, required, numeric=True, rates=("yield",), labels=LABELS, corner="term")
    try:
        return find_table(parts, schema)
    except NoHeader:
        if table := table_across(parts):
            return table
    with suppress(NoHeader):
        return find_table(parts, _LooserHeadings(COLUMNS, required, numeric=True, rates=("yield",), labels=LABELS))
    return find_table(parts, replace(schema, unheaded=curve_headings))


def _keep_latest_day(table: Table, term_column: str) -> None:
    """A history may have a row for each day and tenor. Dates that never repeat a tenor are maturities instead."""
    column = "as_of" if "as_of" in table.headings else "date"
    days = [row.read(column, read_curve_date, []) for row in table.rows]
    repeats = len({row[term_column].text for row in table.rows}) < len(table.rows)
    if column != term_column and repeats and all(days) and len(set(days)) > 1:
        latest = max(filter(None, days))
        table.rows = [row for row, day in zip(table.rows, days, strict=True) if day == latest]
        table.notes.append(f"Only the latest day was read: {latest:%m/%d/%Y}.")


def _read_term(cell: Cell) -> CurvePoint:
    point = CurvePoint(0, Decimal(0))
    if not (text := value_text(cell)):
        raise BadCell("is empty")
    # In a vendor's name for a point, such as "Muni 10 Year", only a unit shows that the number is a tenor.
    named = tenor_named(text)
    if tenor := TENOR.fullmatch(named[1] if named and named[1][-1].isalpha() else text):
        years = Decimal(tenor[1].replace(",", ".")) / (12 if tenor["months"] else 52 if tenor["weeks"] else 1)
        if not 0 < years <= LONGEST_TENOR:
            raise BadCell(f"{quoted(text)} is not above 0 and at most {LONGEST_TENOR} years")
        return replace(point, tenor=years)
    if (partial := dates.year_and_month(text)) and not partial[1]:
        return replace(point, year=partial[0])
    if maturity := dates.full_date(text, cell.day_first) or dates.serial_date(text):
        return replace(point, maturity=maturity)
    raise BadCell(f"{quoted(text)} is not a tenor (10, 10Y, 6M), a year or a date")


def _each_once(points: list[CurvePoint], problems: list[Problem], *, by_term: bool) -> list[CurvePoint]:
    found: dict[Decimal | int, CurvePoint] = {}
    for point in points:
        if _kind(point) != _kind(points[0]):
            cause = f"has {_kind(point)}, but row {points[0].row} has {_kind(points[0])}; use one kind throughout"
            problems.append(row_problem(point.row, cause, "term"))
            continue
        first = found.setdefault(
            point.maturity.toordinal() if point.maturity else point.tenor or point.year or 0, point
        )
        if first.yield_ != point.yield_:
            problems.append(row_problem(point.row, f"is the same point as row {first.row}, with another yield", "term"))
    return [found[term] for term in (sorted(found) if by_term else found)]


def _kind(point: CurvePoint) -> str:
    return "a tenor" if point.tenor else "a year" if point.year else "a date"


def _as_of(table: Table, term_column: str, problems: list[Problem]) -> date | None:
    stated = _dates_in_column(table.rows, "as_of", problems)
    # Beside a tenor, a column of dates is the curve's own date if it has only one.
    if not stated and term_column != "date" and len(same := _dates_in_column(table.rows, "date", [])) == 1:
        stated = same if len(table.rows) > 1 else set()
    if not stated and (in_heading := _ANY_DATE.fullmatch(table.headings["yield"])):
        stated = {read_curve_date(in_heading[0])}
    if not stated:
        lines = {number: text for number, text in table.outside.items() if not _FILES_OWN_DATE.search(text)}
        titles = "\n".join(text for number, text in lines.items() if number <= table.header_row)
        around = "\n".join(lines.values())[:20_000]
        for text in _AS_OF.findall(around) or _ANY_DATE.findall(titles[:20_000]) or _ANY_DATE.findall(around):
            with suppress(BadCell):
                stated.add(read_curve_date(text))
    found = sorted(filter(None, stated))
    if len(found) > 1:
        table.notes.append(f"The curve's date was left empty: the sheet gives both {found[0]} and {found[1]}.")
    return found[0] if len(found) == 1 else None


def _dates_in_column(rows: list[Row], column: str, problems: list[Problem]) -> set[date | None]:
    return {row.read(column, read_curve_date, problems) for row in rows} - {None}
