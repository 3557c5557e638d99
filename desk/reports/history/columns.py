"""The columns that each tab writes to a file."""

from collections.abc import Callable
from typing import Any

from desk.reports.history.outcomes import DealOutcome, Outcome
from desk.reports.report import Columns
from desk.sheets.export import Value
from desk.trading.book.models import Execution


def _status(execution: Execution) -> str:
    if not execution.current:
        return "Superseded"
    return "Set aside" if execution.is_set_aside else execution.status.capitalize()


def _of_quote(read: Callable[[Any], Value]) -> Callable[[Any], Value]:
    return lambda execution: read(execution.quote) if execution.quote else None


DEALS: Columns = {
    "Due-in ({zone})": lambda deal: deal.due_in,
    "Deal": lambda deal: deal.pk,
    "Issuer": lambda deal: deal.issuer,
    "State": lambda deal: deal.state,
    "Rating": lambda deal: deal.rating,
    "Tax status": lambda deal: deal.get_tax_status_display(),
    "Venue": lambda deal: deal.venue.name,
    "QuoteReqID": lambda deal: " ".join(deal.request_refs),
    "Status": lambda deal: DealOutcome(deal.outcome).label,
    "Maturities": lambda deal: deal.maturity_count,
    "Quotes": lambda deal: deal.quote_count,
    "Hit": lambda deal: deal.hit_count,
    "Par bought": lambda deal: deal.bought,
}
QUOTES: Columns = {
    "Placed ({zone})": lambda quote: quote.created_at,
    "QuoteID": lambda quote: quote.ref,
    "Issuer": lambda quote: quote.maturity.deal.issuer,
    "State": lambda quote: quote.maturity.deal.state,
    "Venue": lambda quote: quote.maturity.deal.venue.name,
    "QuoteReqID": lambda quote: quote.maturity.request.ref,
    "Security": lambda quote: quote.maturity.security_id,
    "CUSIP": lambda quote: quote.maturity.cusip,
    "Maturity": lambda quote: quote.maturity.matures_on,
    "Coupon": lambda quote: quote.maturity.terms.coupon,
    "Par": lambda quote: quote.par,
    "Yield": lambda quote: quote.bid_yield,
    "Spread (bp)": lambda quote: quote.spread,
    "Status": lambda quote: quote.status.replace("_", " ").capitalize(),
    "Reason": lambda quote: quote.reason,
    "Counts as": lambda quote: Outcome(quote.outcome).label,
    "Par bought": lambda quote: quote.bought,
    "Trader": lambda quote: quote.trader.username,
    "Replaces": lambda quote: quote.replaces.ref if quote.replaces else None,
    "Filled (%)": lambda quote: quote.filled,
}
EXECUTIONS: Columns = {
    "Received ({zone})": lambda execution: execution.received_at,
    "ExecID": lambda execution: execution.exec_id,
    "OrderID": lambda execution: execution.order_id,
    "QuoteID": _of_quote(lambda quote: quote.ref),
    "QuoteReqID": _of_quote(lambda quote: quote.maturity.request.ref),
    "Issuer": _of_quote(lambda quote: quote.maturity.deal.issuer),
    "State": _of_quote(lambda quote: quote.maturity.deal.state),
    "Venue": lambda execution: execution.venue.name,
    "Security": lambda execution: execution.report.security.id if execution.report.security else None,
    "CUSIP": lambda execution: execution.report.cusip,
    "Maturity": lambda execution: execution.report.maturity_date,
    "Coupon": lambda execution: execution.report.coupon,
    "Status": _status,
    "Par bought": lambda execution: execution.par if _status(execution) == "Filled" else None,
    "Par reported": lambda execution: execution.par,
    "Yield": lambda execution: execution.report.yield_,
    "Price": lambda execution: execution.report.price,
    "Gross reported": lambda execution: execution.report.gross,
    "Trade date": lambda execution: execution.trade_date,
    "Settlement": lambda execution: execution.report.settlement_date,
    "Breaks": lambda execution: ", ".join(sorted(execution.breaks)),
    "Trader": _of_quote(lambda quote: quote.trader.username),
}
HIT_RATES: Columns = {
    "By": lambda row: row.by.capitalize(),
    "Name": lambda row: row.name,
    "Placed": lambda row: row.tally.placed,
    "Live": lambda row: row.tally.counts[Outcome.LIVE],
    "Left out": lambda row: row.tally.counts[Outcome.LEFT_OUT],
    "Missed": lambda row: row.tally.counts[Outcome.MISSED],
    "Hit": lambda row: row.tally.hit.count,
    "Hit rate (%)": lambda row: row.tally.rate,
    "Par hit or missed": lambda row: row.tally.decided.par,
    "Par hit": lambda row: row.tally.hit.par,
    "Hit rate by par (%)": lambda row: row.tally.rate_by_par,
    "Par bought": lambda row: row.tally.bought,
    "Spread, hit or missed (bp)": lambda row: row.tally.decided.spread,
    "Hit or missed with a spread": lambda row: row.tally.decided.with_spread,
    "Spread, hit (bp)": lambda row: row.tally.hit.spread,
    "Hit with a spread": lambda row: row.tally.hit.with_spread,
    "Filled (%)": lambda row: row.tally.filled,
}
