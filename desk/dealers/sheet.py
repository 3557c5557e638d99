"""Reads a dealer's confirmations from a file or pasted text. The desk's own file can come back as one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from desk.dealers.messages import BUY, CANCELLED, Figures
from desk.sheets import cells
from desk.sheets.errors import BadCell, BadSheet
from desk.sheets.grid import Cell
from desk.sheets.tables import read_table

LONGEST_ID = 200

_COLUMNS = {
    "account": ["Account", "Account code", "Acct", "Account ID", "Account number", "Portfolio", "Fund"],
    "par": ["Par", "Quantity", "Qty", "Par amount", "Face", "Face amount"],
    "net_money": ["Net money", "Net amount", "Net", "Total due", "Settlement amount"],
    "price": ["Price", "Dollar price"],
    "trade_date": ["Trade date", "Traded"],
    "settlement_date": ["Settlement date", "Settle date", "Settlement", "Settles"],
    "cusip": ["CUSIP"],
    "security": ["Security ID", "ISIN", "FIGI"],
    "allocation_ref": ["Allocation ID", "AllocID"],
    "line_ref": ["Line ID", "IndividualAllocID"],
    "action": ["Action"],
    "status": ["Status"],
    "side": ["Side", "Buy/Sell", "B/S"],
}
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
_BUYS = {"buy", "b", "bought", "purchase"}


@dataclass(frozen=True)
class Sheet:
    stated: list[Figures]
    notes: list[str]


def read_sheet(source: bytes | str) -> Sheet:
    table = read_table(source, _COLUMNS, ["account", "par", "net_money"], amounts=["par"])
    readers: dict[str, Callable[[Cell], Any]] = {
        "account": _filled(_read_id),
        "par": _filled(cells.read_amount),
        "net_money": _filled(cells.read_number),
        "price": cells.read_rate,
        "trade_date": cells.read_date,
        "settlement_date": cells.read_date,
        "cusip": cells.read_identifier,
        "security": _read_id,
        "allocation_ref": _read_id,
        "line_ref": _read_id,
        "action": _read_id,
        "status": _read_id,
        "side": _read_id,
    }
    stated = []
    for row in table.values(readers):
        objection, side = _objection(row.pop("action"), row.pop("status")), row.pop("side").casefold()
        # A right second name must not excuse a wrong CUSIP.
        names = tuple(filter(None, [row.pop("cusip"), row.pop("security")]))[:1]
        stated.append(Figures(identifiers=names, side=BUY if side in _BUYS else side, objection=objection, **row))
    if not stated:
        raise BadSheet("The sheet holds no confirmation.")
    return Sheet(stated, list(table.notes))


def _objection(*words: str) -> str:
    """Any word that is not known to be good. Some dealers put the side under Action."""
    if any(word.casefold().startswith(_CANCELS) for word in words):
        return CANCELLED
    return next((word for word in words if word.casefold() not in _GOOD | _BUYS), "")


def _read_id(cell: Cell) -> str:
    if len(text := cells.read_id(cell)) > LONGEST_ID:
        raise BadCell(f"is longer than {LONGEST_ID} characters")
    return text


def _filled(read: Callable[[Cell], Any]) -> Callable[[Cell], Any]:
    def checked(cell: Cell) -> Any:
        if (value := read(cell)) in (None, ""):
            raise BadCell("is empty")
        return value

    return checked
