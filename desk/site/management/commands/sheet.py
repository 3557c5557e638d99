import json
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from desk.common.errors import Refusal
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.sheets.curve import CurveSheet, read_curve
from desk.sheets.dates import month_and_day
from desk.sheets.errors import AmbiguousAmounts, MissingDueDay
from desk.sheets.limits import USUAL
from desk.sheets.scale import Scale, read_scale

Rows = list[dict[str, str | None]]


class Command(BaseCommand):
    help = "Print a scale, an order sheet or a curve as the desk reads it. What was assumed goes to standard error."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a CSV, text, Excel, PDF or email file; - for standard input")
        parser.add_argument("--json", action="store_true", help="print JSON, with terms and prices, instead of CSV")
        parser.add_argument("--curve", action="store_true", help="read it as a benchmark curve")
        parser.add_argument("--due-day", metavar="MM/DD", help="the month and day of maturities given as bare years")
        parser.add_argument("--amounts-in", type=int, choices=(1, 1000), help="the unit of amounts that have none")

    def handle(self, *args: Any, file: str, curve: bool, **options: Any) -> None:
        sheet = read_curve(_contents(file)) if curve else _read_scale(file, options["due_day"], options["amounts_in"])
        columns, rows = _curve_rows(sheet) if isinstance(sheet, CurveSheet) else _scale_rows(sheet)
        if options["json"]:
            self.stdout.write(json.dumps(_summary(sheet, rows), indent=2))
        else:
            self.stdout.write(",".join(columns))
            for row in rows:
                self.stdout.write(",".join(row[column] or "" for column in columns))
        for note in sheet.notes:
            self.stderr.write(f"note: {note}", style_func=str)


def _read_scale(file: str, due_day: str | None, amounts_in: int | None) -> Scale:
    day = month_and_day(due_day) if due_day else None
    if due_day and not day:
        raise Refusal(f"--due-day {quoted(due_day)} is not a month and a day, such as 02/01.")
    try:
        return read_scale(_contents(file), due_day=day, amounts_in=amounts_in)
    except AmbiguousAmounts as error:
        raise Refusal(f"{error}\nAdd --amounts-in 1 or --amounts-in 1000.") from error
    except MissingDueDay as error:
        raise Refusal(f"{error}\nAdd --due-day MM/DD.") from error


def _scale_rows(scale: Scale) -> tuple[list[str], Rows]:
    """The CSV's columns, and the rows, which have more for JSON."""
    columns = ["maturity", "coupon", "yield", "par"]
    values = [(line.maturity, line.coupon, line.yield_, line.par, line.price) for line in scale.lines]
    return columns, [dict(zip([*columns, "price"], map(_text, row), strict=True)) for row in values]


def _curve_rows(curve: CurveSheet) -> tuple[list[str], Rows]:
    columns = ["tenor", "year", "maturity", "yield"]
    values = [
        (point.tenor and round(point.tenor, 6), point.year, point.maturity, point.yield_) for point in curve.points
    ]
    return columns, [dict(zip(columns, map(_text, row), strict=True)) for row in values]


def _summary(sheet: Scale | CurveSheet, rows: Rows) -> dict[str, object]:
    if isinstance(sheet, CurveSheet):
        return {"as_of": _text(sheet.as_of), "points": rows}
    terms = {name: _text(getattr(sheet, name)) for name in ("issuer", "state", "dated", "settlement")}
    return {**terms, "rows": rows}


def _contents(file: str) -> bytes:
    """One byte past the limit is enough for the reader to refuse."""
    if file == "-":
        return sys.stdin.buffer.read(USUAL.bytes + 1)
    try:
        with Path(file).open("rb") as opened:
            return opened.read(USUAL.bytes + 1)
    except OSError as error:
        raise Refusal(f"Cannot read {file}: {error.strerror}.") from None


def _text(value: object) -> str | None:
    return plain(value) if isinstance(value, Decimal) else str(value) if value else None
