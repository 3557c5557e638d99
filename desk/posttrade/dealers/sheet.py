"""Reads a dealer's confirmations from a file or pasted text. The desk's own file can come back as one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from desk.common.progress import counting
from desk.posttrade.dealers import columns
from desk.posttrade.dealers.messages import BUY, CANCELLED, Figures
from desk.posttrade.dealers.terms import terms_from
from desk.sheets import cells
from desk.sheets.errors import BadCell, BadSheet
from desk.sheets.grid import Cell
from desk.sheets.limits import LARGE, reading_up_to
from desk.sheets.tables import read_table

_CANCELS = ("cancel", "cxl", "void")
_GOOD = {
    "",
    "new",
    "correction",
    "corrected",
    "ok",
    "confirmed",
    "affirmed",
    "accepted",
    "matched",
    "booked",
    "settled",
}


@dataclass(frozen=True)
class Sheet:
    stated: list[Figures]
    notes: list[str]
    columns_not_read: list[str]


def read_sheet(source: bytes | str) -> Sheet:
    with reading_up_to(LARGE):
        table = read_table(source, columns.headings(), ["account", "par", "net_money"], amounts=["par"])
    readers: dict[str, Callable[[Cell], Any]] = {
        "account": _filled(columns.read_id),
        "par": _filled(cells.read_amount),
        "net_money": _filled(cells.read_number),
        "price": cells.read_rate,
        "trade_date": cells.read_date,
        "settlement_date": cells.read_date,
        "cusip": columns.read_security,
        "security": columns.read_security,
        "allocation_ref": columns.read_id,
        "line_ref": columns.read_id,
        "action": columns.read_id,
        "status": columns.read_id,
    }
    stated, not_read = [], columns.not_read(table)
    for row, values in zip(counting("Reading rows", table.rows), table.values(readers), strict=True):
        objection = _objection(values.pop("action"), values.pop("status"))
        # A right second name must not excuse a wrong CUSIP.
        first, second = values.pop("cusip"), values.pop("security")
        terms = (*terms_from({"identifier": first and second}), *columns.terms_in(row), *not_read)
        names = tuple(filter(None, [first or second]))
        stated.append(Figures(identifiers=names, objection=objection, terms=terms, **values))
    if not stated:
        raise BadSheet("The sheet holds no confirmation.")
    return Sheet(stated, list(table.notes), columns.columns_not_read(table))


def _objection(*words: str) -> str:
    """Any word that is not known to be good. Some dealers put the side under Action."""
    if any(word.casefold().startswith(_CANCELS) for word in words):
        return CANCELLED
    return next((word for word in words if word.casefold() not in _GOOD and columns.side_of(word) != BUY), "")


def _filled(read: Callable[[Cell], Any]) -> Callable[[Cell], Any]:
    def checked(cell: Cell) -> Any:
        if (value := read(cell)) in (None, ""):
            raise BadCell("is empty")
        return value

    return checked
