"""The columns that each tab writes to a file."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, QuerySet
from django.utils import timezone

from desk.common.errors import Invalid
from desk.reports.history import queries
from desk.reports.history.filters import Filters
from desk.reports.history.hit_rate import hit_rates
from desk.reports.history.outcomes import DealOutcome, Outcome
from desk.sheets.export import Value
from desk.trading.book.models import Execution, Request

MAX_ROWS = 20_000

# By heading. A heading names the desk's time zone as {zone}.
Columns = dict[str, Callable[[Any], Value]]


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[Value]]


def _status(execution: Execution) -> str:
    if not execution.current:
        return "Superseded"
    return "Set aside" if execution.is_set_aside else execution.status.capitalize()


def _of_quote(read: Callable[[Any], Value]) -> Callable[[Any], Value]:
    return lambda execution: read(execution.quote) if execution.quote else None


_DEALS: Columns = {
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
_QUOTES: Columns = {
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
    "Status": lambda quote: quote.get_status_display().capitalize(),
    "Reason": lambda quote: quote.reason,
    "Counts as": lambda quote: Outcome(quote.outcome).label,
    "Par bought": lambda quote: quote.bought,
    "Trader": lambda quote: quote.trader.username,
    "Replaces": lambda quote: quote.replaces.ref if quote.replaces else None,
}
_EXECUTIONS: Columns = {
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
_TALLIES: Columns = {
    "Placed": lambda tally: tally.placed,
    "Live": lambda tally: tally.counts[Outcome.LIVE],
    "Left out": lambda tally: tally.counts[Outcome.LEFT_OUT],
    "Missed": lambda tally: tally.counts[Outcome.MISSED],
    "Hit": lambda tally: tally.hit.count,
    "Hit rate (%)": lambda tally: tally.rate,
    "Par hit or missed": lambda tally: tally.decided.par,
    "Par hit": lambda tally: tally.hit.par,
    "Hit rate by par (%)": lambda tally: tally.rate_by_par,
    "Par bought": lambda tally: tally.bought,
    "Spread, hit or missed (bp)": lambda tally: tally.decided.spread,
    "Hit or missed with a spread": lambda tally: tally.decided.with_spread,
    "Spread, hit (bp)": lambda tally: tally.hit.spread,
    "Hit with a spread": lambda tally: tally.hit.with_spread,
}


def deals(filters: Filters) -> Table:
    refs = ArraySubquery(Request.objects.filter(deal=OuterRef("pk")).order_by("id").values("ref"))
    return _table(_DEALS, queries.deals(filters).annotate(request_refs=refs))


def quotes(filters: Filters) -> Table:
    return _table(_QUOTES, queries.quotes(filters))


def executions(filters: Filters) -> Table:
    return _table(_EXECUTIONS, queries.executions(filters))


def tallies(filters: Filters) -> Table:
    rates = hit_rates(filters)
    groups = {"desk": {"All": rates.desk}} | rates.by
    return Table(
        ["By", "Name", *_TALLIES],
        [
            [group.capitalize(), name, *_values(_TALLIES, tally)]
            for group, named in groups.items()
            for name, tally in named.items()
        ],
    )


def _table(columns: Columns, found: QuerySet[Any]) -> Table:
    if (count := found.count()) > MAX_ROWS:
        raise Invalid(f"An export takes at most {MAX_ROWS:,} rows, and this search finds {count:,}. Narrow it.")
    header = [heading.format(zone=timezone.get_current_timezone_name()) for heading in columns]
    return Table(header, [_values(columns, row) for row in found.iterator()])


def _values(columns: Columns, row: Any) -> list[Value]:
    values = (read(row) for read in columns.values())
    return [timezone.localtime(value) if isinstance(value, datetime) else value for value in values]
