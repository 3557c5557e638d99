"""The frame around every change to a deal: lock it, read the clock, change it, then update its alarms and pages."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from desk.common import clock, sql
from desk.common.changes import announce
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import open_alarms_about
from desk.core.people import audit
from desk.trading.book import quote_alarms
from desk.trading.book.actions.deal_locks import lock_deals, lock_free_deals
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.queries import QUOTES
from desk.trading.book.transitions import TRANSITIONS, Event, Status

CLOCK = "clock"
GATEWAY = "gateway"
# Only what an alarm or an answer needs. The venue's terms are most of the cost of reading a maturity.
_READ = {
    "id",
    "deal",
    "security_id",
    "identifiers",
    "cusip",
    "due_in",
    "firm_until",
    "declined",
    "by_hand",
    "typed_date",
    "final_date",
}
_MATURITIES = sql.Columns(Maturity, "m", without={field.name for field in Maturity._meta.fields} - _READ)


@dataclass(frozen=True)
class Change:
    """The changes that can be made to a quote whose deal is locked."""

    # Read after the lock was won, so a deadline that passed during the wait counts.
    now: datetime
    actor: str
    # The ids of the maturities whose quotes have changed.
    touched: set[int]

    def move(self, quotes: Iterable[Quote], event: Event, detail: str = "", **fields: Any) -> list[Quote]:
        """Apply the event to each quote whose status allows it, setting `fields` too. Returns those that moved."""
        moved: defaultdict[Status, list[Quote]] = defaultdict(list)
        entries = []
        for quote in quotes:
            if after := TRANSITIONS.get((quote.status, event)):
                changes = {"status": after, **fields}
                entries.append(
                    audit.entry(
                        self.actor,
                        event.name.lower(),
                        quote.subject,
                        f"{event.value}: {detail}" if detail else event.value,
                        before={name: getattr(quote, name) for name in changes},
                        after=changes,
                    )
                )
                moved[after].append(quote)
        for after, group in moved.items():
            self.mark(group, status=after, **fields)
        audit.record_all(entries)
        return [quote for group in moved.values() for quote in group]

    def mark(self, quotes: list[Quote], **fields: Any) -> None:
        """Set fields on the rows and on the objects alike."""
        sql.update(quotes, **fields)
        self.touched.update(quote.maturity_id for quote in quotes)

    def note(self, subject: str, action: str, text: str, **before_and_after: dict[str, Any]) -> None:
        audit.record(actor=self.actor, action=action, subject=subject, text=text, **before_and_after)

    def note_each(self, quotes: Iterable[Quote], action: str, text: str) -> None:
        audit.record_all(audit.entry(self.actor, action, quote.subject, text) for quote in quotes)


@dataclass(frozen=True)
class Work(Change):
    deal: Deal

    def maturities(self) -> QuerySet[Maturity]:
        return self.deal.maturities.select_related("request").order_by("id")

    def quotes(self) -> QuerySet[Quote]:
        return Quote.objects.filter(maturity__deal=self.deal).select_related("maturity__request").order_by("id")

    def alarm(self, kind: Kind, text: str, quotes: Iterable[Quote] = ()) -> None:
        alarms.report(subject=self.deal.subject, kind=kind, text=text, quotes=[quote.ref for quote in quotes])


@dataclass(frozen=True)
class Works(Change):
    deals: list[Deal]

    def on(self, quote: Quote) -> Work:
        return self.in_deal(next(deal for deal in self.deals if deal.pk == quote.maturity.deal_id))

    def in_deal(self, deal: Deal) -> Work:
        return Work(self.now, self.actor, self.touched, deal)


@contextmanager
def working_on(deal_id: int, actor: object, *, narrowly: bool = False) -> Iterator[Work]:
    with working_on_all([deal_id], actor, narrowly=narrowly) as works:
        yield works.in_deal(works.deals[0])


@contextmanager
def working_on_all(
    deal_ids: Collection[int], actor: object, *, if_free: bool = False, narrowly: bool = False
) -> Iterator[Works]:
    """For more than one, lock their venue first, or take only those that are free. Else two callers may deadlock.

    `narrowly` promises that only the `touched` maturities change. A failure spoils the caller's transaction too.
    """
    with transaction.atomic(savepoint=False):
        deals = lock_free_deals(deal_ids) if if_free else lock_deals(deal_ids)
        works = Works(clock.now(), str(actor), set(), deals)
        yield works
        if deals:
            update_alarms_and_pages(deals, works.now, works.touched if narrowly else None)


def working_on_each_free(deal_ids: Iterable[int], actor: object) -> Iterator[Work]:
    """For a sweep, whose next round finds those that were locked. The loop's body must not break or return."""
    for deal_id in deal_ids:
        with working_on_all([deal_id], actor, if_free=True) as works:
            yield from map(works.in_deal, works.deals)


def update_alarms_and_pages(deals: Sequence[Deal], now: datetime, touched: Collection[int] | None = None) -> None:
    """With `touched`, it judges only those maturities, and any that are in an alarm already."""
    known, deal_ids = open_alarms_about([deal.subject for deal in deals]), [deal.pk for deal in deals]
    if touched is None:
        judged = _quotes_where("m.deal_id = ANY(%s)", deal_ids)
    else:
        alarmed = quotes_named([ref for alarm in known for ref in alarm.quotes])
        maturity_ids = [*touched, *(quote.maturity_id for quote in alarmed)]
        judged = _quotes_where("q.maturity_id = ANY(%s)", maturity_ids) if maturity_ids else []
    quotes = defaultdict(list)
    for quote in judged:
        quotes[quote.maturity.deal_id].append(quote)
    causes = {deal.subject: quote_alarms.causes(quotes[deal.pk], now, by_hand=deal.by_hand) for deal in deals}
    alarms.track_all(causes, known)
    announce(*(deal.subject for deal in deals))


@contextmanager
def working_on_quote(quote: Quote, actor: object) -> Iterator[tuple[Work, Quote]]:
    """Also gives the quote as it is now that the deal is locked."""
    with working_on(quote.maturity.deal_id, actor, narrowly=True) as work:
        if found := work.quotes().filter(pk=quote.pk).first():
            work.touched.add(found.maturity_id)
            yield work, found
            return
    # Its request was split off into another deal during the wait.
    with working_on_quote(Quote.objects.get(pk=quote.pk), actor) as again:
        yield again


def deals_of(quotes: QuerySet[Quote]) -> list[int]:
    return sorted(set(quotes.values_list("maturity__deal", flat=True)))


def quotes_named(refs: list[str]) -> list[Quote]:
    return _quotes_where("q.ref = ANY(%s)", refs) if refs else []


def _quotes_where(condition: str, *parameters: object) -> list[Quote]:
    with_maturities = "FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id"
    return QUOTES.select(f"{with_maturities} WHERE {condition} ORDER BY q.id", *parameters, maturity=_MATURITIES)
