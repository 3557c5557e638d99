import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from desk.common.errors import Refusal
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.sheets.dates import month_and_day
from desk.sheets.errors import AmbiguousAmounts, MissingDueDay
from desk.sheets.limits import MAX_BYTES
from desk.sheets.scale import read_scale


class Command(BaseCommand):
    help = "Print a scale or an order sheet as the desk reads it, as CSV. What was assumed goes to standard error."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a CSV, XLSX or text file; - for standard input")
        parser.add_argument("--due-day", metavar="MM/DD", help="the month and day of maturities given as bare years")
        parser.add_argument("--amounts-in", type=int, choices=(1, 1000), help="the unit of amounts that have none")

    def handle(self, *args: Any, file: str, due_day: str | None, amounts_in: int | None, **flags: Any) -> None:
        day = month_and_day(due_day) if due_day else None
        if due_day and not day:
            raise Refusal(f"--due-day {quoted(due_day)} is not a month and a day, such as 02/01.")
        try:
            scale = read_scale(_contents(file), due_day=day, amounts_in=amounts_in)
        except AmbiguousAmounts as error:
            raise Refusal(f"{error}\nAdd --amounts-in 1 or --amounts-in 1000.") from error
        except MissingDueDay as error:
            raise Refusal(f"{error}\nAdd --due-day MM/DD.") from error
        self.stdout.write("maturity,coupon,yield,par")
        for line in scale.lines:
            self.stdout.write(",".join([str(line.maturity or ""), *map(_number, (line.coupon, line.yield_, line.par))]))
        for note in scale.notes:
            self.stderr.write(f"note: {note}", style_func=str)


def _contents(file: str) -> bytes:
    """One byte past the limit is enough for the reader to refuse."""
    if file == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    try:
        with Path(file).open("rb") as opened:
            return opened.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refusal(f"Cannot read {file}: {error.strerror}.") from None


def _number(value: Decimal | None) -> str:
    return "" if value is None else plain(value)
