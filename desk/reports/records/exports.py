"""The columns that each report writes to a file."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from operator import attrgetter, itemgetter
from typing import Any

from desk.common.errors import Invalid
from desk.common.numbers import rate
from desk.posttrade.allocations.models import Line
from desk.reports.records import fairness, purchases
from desk.reports.records.scope import Scope
from desk.sheets.export import Value

MAX_ROWS = 50_000

Columns = Mapping[str, Callable[[Any], Value]]
Table = tuple[list[str], list[list[Value]]]


def _deal_name(line: Line) -> str:
    quote = line.allocation.execution.quote
    return quote.maturity.deal.name if quote else ""


_PURCHASES: Columns = {
    "Account": attrgetter("account.code"),
    "Name": attrgetter("account.name"),
    "Trade date": attrgetter("allocation.execution.trade_date"),
    "Settles": attrgetter("allocation.settles_on"),
    "Deal": _deal_name,
    "Security": attrgetter("allocation.execution.security_name"),
    "Coupon": attrgetter("allocation.execution.report.coupon"),
    "Maturity": attrgetter("allocation.execution.report.maturity_date"),
    "Yield": attrgetter("allocation.execution.report.yield_"),
    "Price": lambda line: Decimal(rate(line.allocation.price)),
    "Par": attrgetter("par"),
    "Principal": attrgetter("principal"),
    "Accrued": attrgetter("accrued"),
    "Net money": attrgetter("net_money"),
    "Status": attrgetter("status"),
    "Dealer": attrgetter("allocation.execution.venue.name"),
    "Execution": attrgetter("allocation.execution.exec_id"),
    "Allocation": attrgetter("allocation.ref"),
}
_CASH: Columns = {
    "Settles": itemgetter("day"),
    "Account": itemgetter("code"),
    "Name": itemgetter("name"),
    "Custodian": itemgetter("custodian"),
    "Custody account": itemgetter("custody_account"),
    "Purchases": itemgetter("purchases"),
    "Not affirmed": itemgetter("unaffirmed"),
    "Par": itemgetter("total_par"),
    "Principal": itemgetter("total_principal"),
    "Accrued": itemgetter("total_accrued"),
    "Cash due": itemgetter("total_net_money"),
}
_FAIRNESS: Columns = {
    "Orders": attrgetter("tally.orders"),
    "Par asked": lambda outcome: round(outcome.tally.asked, 2),
    "Par received": attrgetter("tally.received"),
    "Difference": lambda outcome: outcome.tally.received - round(outcome.tally.asked, 2),
    "Share asked (%)": attrgetter("share_asked"),
    "Share received (%)": attrgetter("share_received"),
    "Orders short": attrgetter("tally.short"),
    "Orders over": attrgetter("tally.over"),
    "Pattern": attrgetter("tally.pattern"),
    "Written reasons": attrgetter("tally.reasons"),
    "Orders with no statement": attrgetter("tally.unstated_orders"),
    "Par with no statement": attrgetter("tally.unstated_par"),
}
_DEPARTURES: Columns = {
    "Trade date": attrgetter("execution.trade_date"),
    "Deal": attrgetter("execution.quote.maturity.deal.name"),
    "Security": attrgetter("execution.security_name"),
    "Par": attrgetter("execution.par"),
    "Meant for": attrgetter("execution.quote.statement.text"),
    "Reason": attrgetter("reason"),
    "Released by": attrgetter("released_by"),
    "Allocation": attrgetter("ref"),
}


def purchases_table(scope: Scope) -> Table:
    lines = purchases.bought(scope)
    _check_size(lines.count())
    return _table(_PURCHASES, purchases.in_detail(lines))


def cash_table(scope: Scope) -> Table:
    days = purchases.by_day_and_account(purchases.due(scope))
    _check_size(days.count())
    rows = [*days, *purchases.unallocated_by_day(scope)]
    return _table(_CASH, sorted(rows, key=lambda row: row["day"] or date.min))


def fairness_table(scope: Scope) -> Table:
    """Each account's row for the whole range, then one for each of its months."""
    accounts = fairness.report(scope)
    _check_size(sum(1 + len(row.months) for row in accounts))
    rows: list[list[Value]] = []
    for row in accounts:
        periods = {"All": row.overall} | {f"{month:%Y-%m}": outcome for month, outcome in row.months.items()}
        for period, outcome in periods.items():
            rows.append([row.account.code, row.account.name, period, *(read(outcome) for read in _FAIRNESS.values())])
    return ["Account", "Name", "Month", *_FAIRNESS], rows


def departures_table(scope: Scope) -> Table:
    allocations = fairness.departures(scope)
    _check_size(allocations.count())
    return _table(_DEPARTURES, allocations)


def _table(columns: Columns, rows: Iterable[Any]) -> Table:
    return list(columns), [[read(row) for read in columns.values()] for row in rows]


def _check_size(count: int) -> None:
    if count > MAX_ROWS:
        raise Invalid(f"That is {count:,} rows, and an export holds at most {MAX_ROWS:,}. Narrow the dates.")
