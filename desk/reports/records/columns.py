"""The columns that each report writes to a file."""

from decimal import Decimal
from operator import attrgetter, itemgetter

from desk.common.numbers import rate
from desk.posttrade.allocations.models import Line
from desk.reports.report import Columns


def _deal_name(line: Line) -> str:
    quote = line.allocation.execution.quote
    return quote.maturity.deal.name if quote else ""


PURCHASES: Columns = {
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
CASH: Columns = {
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
FAIRNESS: Columns = {
    "Account": attrgetter("account.code"),
    "Name": attrgetter("account.name"),
    "Month": attrgetter("month"),
    "Orders": attrgetter("outcome.tally.orders"),
    "Par asked": lambda row: round(row.outcome.tally.asked, 2),
    "Par received": attrgetter("outcome.tally.received"),
    "Difference": lambda row: row.outcome.tally.received - round(row.outcome.tally.asked, 2),
    "Share asked (%)": attrgetter("outcome.share_asked"),
    "Share received (%)": attrgetter("outcome.share_received"),
    "Orders short": attrgetter("outcome.tally.short"),
    "Orders over": attrgetter("outcome.tally.over"),
    "Pattern": attrgetter("outcome.tally.pattern"),
    "Written reasons": attrgetter("outcome.tally.reasons"),
    "Orders with no pre-allocation": attrgetter("outcome.tally.unstated_orders"),
    "Par with no pre-allocation": attrgetter("outcome.tally.unstated_par"),
}
DEPARTURES: Columns = {
    "Trade date": attrgetter("execution.trade_date"),
    "Deal": attrgetter("execution.quote.maturity.deal.name"),
    "Security": attrgetter("execution.security_name"),
    "Par": attrgetter("execution.par"),
    "Meant for": attrgetter("execution.quote.statement.text"),
    "Reason": attrgetter("reason"),
    "Released by": attrgetter("released_by"),
    "Allocation": attrgetter("ref"),
}
