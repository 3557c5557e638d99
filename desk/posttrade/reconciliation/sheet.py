"""Reads a dealer's trades from a file or from pasted text. No Django."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from desk.common.errors import Problem
from desk.common.words import quoted
from desk.posttrade.dealers import columns
from desk.posttrade.dealers.messages import BUY, SELL, Term
from desk.posttrade.dealers.terms import OBJECTION, terms_from
from desk.posttrade.reconciliation.messages import Trade
from desk.sheets import cells
from desk.sheets.errors import BadCell, BadSheet, row_problem
from desk.sheets.grid import Cell
from desk.sheets.limits import check_count
from desk.sheets.schema import Schema
from desk.sheets.tables import Row, find_table, named_rows

MAX_TRADES = 2_000

# A list has a row for each trade, not for each account.
_OF_AN_ACCOUNT = (
    "account",
    "account_name",
    "custodian",
    "participant",
    "custody_account",
    "allocation_ref",
    "line_ref",
)
_IDS = {
    "exec_id": "ExecID, Execution ID, Execution, Trade ID, Trade Number, Trade No, Ticket, Ticket Number, Ticket No",
    "order_id": "OrderID, Order, Order Number, Order No",
}
_COLUMNS = columns.headings(without=_OF_AN_ACCOUNT) | {column: names.split(", ") for column, names in _IDS.items()}
_IDENTIFIERS = ("cusip", "security", "exec_id", "order_id")
_AMOUNTS = ("par", "principal", "net_money")
_SCHEMA = Schema(_COLUMNS, [_IDENTIFIERS, ("par",)], numeric=True, rates=columns.RATES, amounts=_AMOUNTS)
_DISPUTED = re.compile(
    r"dk|dk.?d|don.t know|disputed|unmatched|mismatched|reversed|reversal|fail|failed", re.IGNORECASE
)
_DONE = re.compile(r"|new|ok|done|filled|executed|active|open|booked|confirmed|affirmed|matched|settled", re.IGNORECASE)
_CANCELLED = re.compile(r"(cancell?ed|cancel|cxl|cxld|void|voided|broken|busted|rejected)", re.IGNORECASE)


@dataclass(frozen=True)
class TradeSheet:
    trades_by_row: dict[int, Trade]
    notes: list[str]
    columns_not_read: list[str]


def read_trades(source: bytes | str, trade_date: date) -> TradeSheet:
    table = find_table(source, _SCHEMA)
    check_count(len(table.rows), MAX_TRADES, "trades")
    if any(row.block for row in table.rows):
        raise BadSheet("The sheet has tables side by side. Keep only the dealer’s trades.")
    problems: list[Problem] = []
    trades, cancelled, other_days, not_read = {}, [], [], columns.not_read(table)
    for row in table.rows:
        if any(_CANCELLED.fullmatch(row[column].text) for column in ("status", "action")):
            cancelled.append(row.number)
        elif (trade := _trade(row, not_read, problems)).trade_date in (None, trade_date):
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
    return TradeSheet(trades, notes, columns.columns_not_read(table))


def _trade(row: Row, not_read: Sequence[Term], problems: list[Problem]) -> Trade:
    readers: dict[str, Callable[[Cell], Any]] = {
        "exec_id": _read_name,
        "order_id": _read_name,
        "cusip": columns.read_security,
        "security": columns.read_security,
        "par": _read_par,
        "price": cells.read_rate,
        "trade_date": cells.read_date,
        "settlement_date": cells.read_date,
        "principal": cells.read_amount,
        "net_money": cells.read_amount,
    }
    values: dict[str, Any] = {column: row.read(column, reader, problems) for column, reader in readers.items()}
    if all(values[column] == "" for column in _IDENTIFIERS):
        problems.append(row_problem(row.number, "has no CUSIP, ExecID or OrderID", "security"))
    first, second = values.pop("cusip"), values.pop("security")
    terms = [*terms_from({"identifier": first and second}), *columns.terms_in(row, taken=readers), *_marks(row)]
    values |= {"security": first or second, "gross": values.pop("principal"), "net": values.pop("net_money")}
    return Trade(terms=(*terms, *not_read), **{field: value for field, value in values.items() if value is not None})


def _marks(row: Row) -> Iterator[Term]:
    """Some dealers put the side under Action."""
    for column in ("status", "action"):
        word = row[column].text[: columns.LONGEST_ID]
        if (side := columns.side_of(word)) in (BUY, SELL):
            yield Term("side", side)
        elif not _DONE.fullmatch(word):
            yield Term(OBJECTION if _DISPUTED.fullmatch(word) else column, word)


def _read_name(cell: Cell) -> str:
    """Read an id as written: `read_identifier` would tidy it into a CUSIP."""
    return cells.read_id(cell) if cells.value_text(cell) else ""


def _read_par(cell: Cell) -> Decimal:
    if not (par := cells.read_amount(cell)):
        raise BadCell("is empty" if par is None else "is zero")
    return par
