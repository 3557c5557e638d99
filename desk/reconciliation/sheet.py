"""Reads a dealer's trades from a file or from pasted text. No Django."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from desk.common.errors import Problem
from desk.common.words import quoted
from desk.reconciliation.messages import Trade
from desk.sheets import cells
from desk.sheets.errors import BadCell, BadSheet, row_problem
from desk.sheets.grid import Cell
from desk.sheets.limits import check_count
from desk.sheets.schema import Schema
from desk.sheets.tables import Row, find_table, named_rows

MAX_TRADES = 2_000

_NAMES = {
    "exec_id": "ExecID, Execution ID, Execution, Trade ID, Trade Number, Trade No, Ticket, Ticket Number, Ticket No",
    "order_id": "OrderID, Order, Order Number, Order No",
    "security": "CUSIP, CUSIP Number, CUSIP No, Security ID, Identifier",
    "par": "Par, Par Amount, Par Value, Quantity, Qty, Face, Face Amount, Face Value, Size, Amount",
    "price": "Price, Trade Price, Dollar Price, Execution Price, Px",
    "trade_date": "Trade Date, Traded, Trade Dt, Date",
    "settlement_date": "Settlement Date, Settlement, Settle Date, Settle, Settles, Settle Dt, Settl Date",
    "gross": "Gross, Gross Amount, Principal, Principal Amount",
    "net": "Net, Net Money, Net Amount, Settlement Amount, Total Money, Total Cost",
    "status": "Status, Trade Status",
}
_COLUMNS = {column: names.split(", ") for column, names in _NAMES.items()}
_IDENTIFIERS = ("security", "exec_id", "order_id")
_SCHEMA = Schema(_COLUMNS, [_IDENTIFIERS, ("par",)], numeric=True, rates=("price",), amounts=("par", "gross", "net"))
_CANCELLED = re.compile(r"(cancell?ed|cancel|cxl|cxld|void|voided|broken|busted|rejected)", re.IGNORECASE)


@dataclass(frozen=True)
class TradeSheet:
    trades_by_row: dict[int, Trade]
    notes: list[str]


def read_trades(source: bytes | str, trade_date: date) -> TradeSheet:
    table = find_table(source, _SCHEMA)
    check_count(len(table.rows), MAX_TRADES, "trades")
    if any(row.block for row in table.rows):
        raise BadSheet("The sheet has tables side by side. Keep only the dealer’s trades.")
    problems: list[Problem] = []
    trades, cancelled, other_days = {}, [], []
    for row in table.rows:
        if _CANCELLED.fullmatch(row["status"].text):
            cancelled.append(row.number)
        elif (trade := _trade(row, problems)).trade_date in (None, trade_date):
            trades[row.number] = trade
        else:
            other_days.append(row.number)
    if problems:
        raise BadSheet(problems=problems)
    if other_days and not trades:
        stated = next(row["trade_date"].text for row in table.rows if row.number == other_days[0])
        raise BadSheet(f"No row has the trade date {trade_date:%m/%d/%Y}. Row {other_days[0]} has {quoted(stated)}.")
    left_out = {
        "cancelled": cancelled,
        "of another trade date": other_days,
        "a total": [t.number for t in table.totals],
    }
    notes = table.notes + [f"Left out as {why}: {named_rows(rows)}." for why, rows in left_out.items() if rows]
    if table.unknown_headings:
        notes.append(f"Columns not read: {', '.join(map(quoted, dict.fromkeys(table.unknown_headings)))}.")
    return TradeSheet(trades, notes)


def _trade(row: Row, problems: list[Problem]) -> Trade:
    readers: dict[str, Callable[[Cell], Any]] = {
        "exec_id": _read_name,
        "order_id": _read_name,
        "security": cells.read_identifier,
        "par": _read_par,
        "price": cells.read_rate,
        "trade_date": cells.read_date,
        "settlement_date": cells.read_date,
        "gross": cells.read_amount,
        "net": cells.read_amount,
    }
    values = {column: row.read(column, reader, problems) for column, reader in readers.items()}
    if all(values[column] == "" for column in _IDENTIFIERS):
        problems.append(row_problem(row.number, "has no CUSIP, ExecID or OrderID", "security"))
    return Trade(**{column: value for column, value in values.items() if value is not None})


def _read_name(cell: Cell) -> str:
    """As it is written: `read_identifier` would tidy an id into a CUSIP."""
    return cells.read_id(cell) if cells.value_text(cell) else ""


def _read_par(cell: Cell) -> Decimal:
    if not (par := cells.read_amount(cell)):
        raise BadCell("is empty" if par is None else "is zero")
    return par
