"""Reads the desk's book."""

import time
from datetime import UTC, datetime, timedelta

from django.db.models import QuerySet

from desk.alarms.kinds import Kind
from desk.alarms.models import Alarm
from desk.book.models import Execution, Maturity, Quote
from desk.book.transitions import AT_RISK, LIVE, Status
from fixgateway.drill.quoting.records import Book, BookedFill, BookedQuote, Terms

_RECENT = timedelta(seconds=45)


def sample(book: Book) -> None:
    """Notes what the book shows now, since a later message may put it right."""
    recent = Quote.objects.filter(maturity__deal__closes_at__gt=datetime.now(UTC) - _RECENT)
    _note(book, recent, Alarm.objects.filter(cleared_at=None))
    book.samples += 1


def has_live_quotes() -> bool:
    return Quote.objects.filter(status__in=LIVE).exists()


def read_whole(book: Book) -> None:
    _note(book, Quote.objects.all(), Alarm.objects.all())
    for quote in Quote.objects.select_related("maturity"):
        terms = Terms(quote.maturity.security_id, quote.par, quote.bid_yield)
        book.quotes[quote.ref] = BookedQuote(terms, quote.status, quote.answer, quote.order_ref, quote.cancel_refused)
    book.maturities = list(Maturity.objects.values_list("request__ref", "security_id"))
    book.fills = [BookedFill(*row) for row in Execution.objects.values_list("exec_id", "quote__ref", "par")]


def _note(book: Book, quotes: QuerySet[Quote], alarms: QuerySet[Alarm]) -> None:
    safe = list(quotes.exclude(status__in=[*AT_RISK, Status.EXECUTED]).values_list("ref", "status"))
    seen_by = time.time()
    for ref, status in safe:
        book.written_off.setdefault(ref, (status, seen_by))
    warned = {Kind.UNANSWERED.value: book.unanswered, Kind.CANCEL_UNPROVEN.value: book.cancel_unproven}
    for kind, refs in alarms.filter(kind__in=warned).values_list("kind", "quotes"):
        warned[kind].update(refs)
