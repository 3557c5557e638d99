"""The grid's orders on their way through Excel. Each row carries what it left with, so that an edit can be told."""

import re
from dataclasses import dataclass
from decimal import Decimal

from desk.common.numbers import plain
from desk.sheets.errors import BadSheet
from desk.sheets.tables import read_table

HEADING = "As exported"
# The reader knows none of the scale's headings, so the underwriter's figures never come back as a bid.
_DEALS = ("Security ID", "Maturity", "Coupon", "Calls", "Scale amount", "Scale", "Scale spread", "Scale price")
COLUMNS = (*_DEALS, "Par", "Yield", "Spread (bp)", "Price", "Cost", HEADING)

_NUMBER = r"-?\d{1,9}(?:\.\d{1,9})?"
_MARK = re.compile(rf"by (yield|spread) y=({_NUMBER})? s=({_NUMBER})? p=({_NUMBER})? q=([\w.-]{{0,64}})", re.ASCII)


@dataclass(frozen=True)
class Exported:
    by_spread: bool
    yield_: Decimal | None
    spread: Decimal | None
    price: Decimal | None
    # The live quote that the row showed, or was typed against.
    quote: str

    def __str__(self) -> str:
        y, s, p = ("" if number is None else plain(number) for number in (self.yield_, self.spread, self.price))
        return f"by {'spread' if self.by_spread else 'yield'} y={y} s={s} p={p} q={self.quote}"


def read_exported(source: bytes | str) -> dict[int, Exported]:
    """The export's marks, by row number. Empty if their column was not pasted back."""
    try:
        table = read_table(source, {"id": COLUMNS[:1], "mark": [HEADING]}, ["id", "mark"])
    except BadSheet:
        return {}
    rows = {}
    for row in table.rows:
        if mark := _MARK.fullmatch(row["mark"].text):
            yield_, spread, price = (Decimal(text) if text else None for text in mark.group(2, 3, 4))
            rows[row.number] = Exported(mark[1] == "spread", yield_, spread, price, mark[5])
    return rows
