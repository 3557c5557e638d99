"""Reads the desk's book."""

import time
from datetime import UTC, datetime, timedelta

from django.db.models import QuerySet

from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Alarm
from desk.trading.book.models import Execution, Maturity, Quote
from desk.trading.book.transitions import AT_RISK, LIVE, Status
from fixgateway.testing.drill.quoting.records import Book, BookedFill, BookedQuote, Terms

_RECENT = timedelta(seconds=45)


def sample(book: Book) -> None:
    """Notes what the book shows now, since a later message may put it right."""
    recent = Quote.objects.filter(maturity__deal__closes_at__gt=datetime.now(UTC) - _RECENT)
    _note(book, recent, Alarm.objects.filter(cleared_at=None))
    book.samples += 1


def has_live_quotes() -> bool:
    """Other than those that wait for a person."""
    return Quote.objects.filter(status__in=LIVE, doubt="").exists()


def read_whole(book: Book) -> None:
    _note(book, Quote.objects.all(), Alarm.objects.all())
    alarms = Alarm.objects.filter(cleared_at=None)
    alarmed = {ref for alarm in alarms.filter(kind=Kind.QUOTE_UNVERIFIED) for ref in alarm.quotes}
    book.unmatched_alarm = alarms.filter(kind=Kind.UNMATCHED).exists()
    for quote in Quote.objects.select_related("maturity"):
        terms = Terms(quote.maturity.security_id, quote.par, quote.bid_yield)
        flagged = bool(quote.unverified) and quote.ref in alarmed
        state = quote.status, quote.answer, quote.order_ref, quote.cancel_refused
        book.quotes[quote.ref] = BookedQuote(terms, *state, unverified=flagged)
    maturities = Maturity.objects.select_related("request")
    book.maturities = [(each.request.ref, each.security_id, _of_maturity(each)) for each in maturities]
    fills = Execution.objects.select_related("quote")
    book.fills = [BookedFill(each.exec_id, each.quote.ref if each.quote else None, _of_fill(each)) for each in fills]


def _of_maturity(maturity: Maturity) -> dict[str, object]:
    terms = maturity.terms
    return {
        "identifiers": set(maturity.identifiers),
        "coupon": terms.coupon,
        "calls": [(call.date, call.price) for call in terms.calls],
        "due-in": maturity.due_in,
        "firm seconds": (maturity.firm_until - maturity.due_in).total_seconds(),
        "variance": terms.variance,
        "bank qualified": terms.bank_qualified,
        "AMT": terms.amt,
    }


def _of_fill(execution: Execution) -> dict[str, object]:
    report = execution.report
    return {
        "status": execution.status if execution.current else "superseded",
        "side": report.side,
        "order id": execution.order_id,
        "order": execution.order_ref,
        "CUSIP": report.cusip,
        "par": execution.par,
        "order's par": report.order_par,
        "par left": report.leaves,
        "price": report.price,
        "yield": report.yield_,
        "gross": report.gross,
        "cash": execution.cash,
        "coupon": report.coupon,
        "maturity": report.maturity_date,
        "dated date": report.dated_date,
        "trade date": execution.trade_date,
        "settlement date": execution.settles_on,
        "time": report.transacted_at,
    }


def _note(book: Book, quotes: QuerySet[Quote], alarms: QuerySet[Alarm]) -> None:
    safe = list(quotes.exclude(status__in=[*AT_RISK, Status.EXECUTED]).values_list("ref", "status"))
    seen_by = time.time()
    for ref, status in safe:
        book.written_off.setdefault(ref, (status, seen_by))
    warned = {Kind.UNANSWERED.value: book.unanswered, Kind.CANCEL_UNPROVEN.value: book.cancel_unproven}
    for kind, refs in alarms.filter(kind__in=warned).values_list("kind", "quotes"):
        warned[kind].update(refs)
