"""A calendar of coming deals."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from desk.common.numbers import amount
from desk.sheets.cells import read_amount, read_date, read_text
from desk.sheets.errors import BadCell
from desk.sheets.grid import Cell
from desk.sheets.limits import check_count
from desk.sheets.tables import read_table

MOST_DEALS = 500
# A smaller size has lost its unit.
SMALLEST_DEAL = 250_000
_NAMES = {
    "issuer": "Issuer, Issuer Name, Issue, Deal, Name, Borrower, Description",
    "size": "Size, Amount, Par, Par Amount, Deal Size, Issue Size",
    "day": "Sale Date, Pricing Date, Date, Pricing, Sells, Day",
    "state": "State, St",
    "dealer": "Dealer, Underwriter, Senior Manager, Lead Manager, Manager, Lead",
    "rating": "Ratings, Rating",
    "document": "Link, Offering Document, POS, URL, Document",
    "owner": "Owner, Trader, Analyst",
    "note": "Note, Notes, Comment, Comments",
}


@dataclass(frozen=True)
class Coming:
    row: int
    day: date
    size: Decimal
    # The other columns, where they are filled.
    texts: dict[str, str]


def read_calendar(source: bytes | str) -> tuple[list[Coming], list[str]]:
    """The deals, and notes of what was not read."""
    columns = {column: names.split(", ") for column, names in _NAMES.items()}
    table = read_table(source, columns, ["issuer", "size", "day"], amounts=["size"])
    check_count(len(table.rows), MOST_DEALS, "deals")
    values = table.values(dict.fromkeys(_NAMES, read_text) | {"size": _read_size, "day": _read_day})
    found = [
        Coming(row.number, own.pop("day"), own.pop("size"), {name: text for name, text in own.items() if text})
        for row, own in zip(table.rows, values, strict=True)
    ]
    return found, table.notes_of_unread


def _read_size(cell: Cell) -> Decimal:
    if (size := read_amount(cell)) is None:
        raise BadCell("is missing")
    if size < SMALLEST_DEAL:
        raise BadCell(
            f"is only {amount(size)}; write 25MM for millions, or head the column “Size ($000s)” or “Size ($MM)”"
        )
    return size


def _read_day(cell: Cell) -> date:
    if not (day := read_date(cell)):
        raise BadCell("is missing")
    return day
