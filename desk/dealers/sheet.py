"""Reads a dealer's confirmations from a file or pasted text. The desk's own file can come back as one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from desk.common.words import counted
from desk.dealers.messages import Figures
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
    "action": ["Action", "Status"],
}
_CANCELS = ("cancel", "cxl", "void")


@dataclass(frozen=True)
class Sheet:
    stated: list[Figures]
    notes: list[str]


def read_sheet(source: bytes | str) -> Sheet:
    table = read_table(source, _COLUMNS, ["account", "par", "net_money"])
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
        "action": cells.read_text,
    }
    stated, cancelled = [], 0
    for row in table.values(readers):
        if row.pop("action").casefold().startswith(_CANCELS):
            cancelled += 1
        else:
            # A right second name must not excuse a wrong CUSIP.
            names = [row.pop("cusip"), row.pop("security")]
            stated.append(Figures(identifiers=tuple(filter(None, names))[:1], **row))
    if not stated:
        raise BadSheet("The sheet holds no confirmation.")
    left_out = [f"Left out {counted(cancelled, 'row')} marked as cancelled."] if cancelled else []
    return Sheet(stated, [*table.notes, *left_out])


def _read_id(cell: Cell) -> str:
    if len(text := cells.read_text(cell)) > LONGEST_ID:
        raise BadCell(f"is longer than {LONGEST_ID} characters")
    return text


def _filled(read: Callable[[Cell], Any]) -> Callable[[Cell], Any]:
    def checked(cell: Cell) -> Any:
        if (value := read(cell)) in (None, ""):
            raise BadCell("is empty")
        return value

    return checked
