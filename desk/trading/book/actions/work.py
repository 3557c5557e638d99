"""The frame around every change to a deal: lock it, read the clock, change it, then update its alarms and pages."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet

from desk.common import bulk, clock
from desk.common.changes import announce
from desk.common.errors import NotFound
from desk.common.prepared import Among, prepared
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.people.models import AuditEntry
from desk.trading.book import quote_alarms
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.transitions import TRANSITIONS, Event, Status

CLOCK = "clock"
GATEWAY = "gateway"


@dataclass(frozen=True)
class Change:
    """The changes that can be made to a quote whose deal is locked."""

    # Read after the lock was won, so a deadline that passed during the wait counts.
    now: datetime
    actor: str

    def move(self, quotes: Iterable[Quote], event: Event, detail: str = "", **fields: Any) -> list[Quote]:
        """Apply the event to each quote whose status allows it, setting `fields` too. Returns those that moved."""
        moved: defaultdict[Status, list[Quote]] = defaultdict(list)
        entries = []
        for quote in quotes:
            if after := TRANSITIONS.get((quote.status, event)):
                changes = {"status": after, **fields}
                entries.append(
                    AuditEntry(
                        actor=self.actor,
                        action=event.name.lower(),
                        subject=quote.subject,
                        text=f"{event.value}: {detail}" if detail else event.value,
                        before={name: getattr(quote, name) for name in changes},
                        after=changes,
                    )
                )
                moved[after].append(quote)
        for after, group in moved.items():
            self.mark(group, status=after, **fields)
        bulk.insert(entries)
        return [quote for group in moved.values() for quote in group]

    def mark(self, quotes: list[Quote], **fields: Any) -> None:
        """Set fields on the rows and on the objects alike."""
        bulk.update(quotes, **fields)

    def note(self, subject: str, action: str, text: str, **before_and_after: dict[str, Any]) -> None:
        audit.record(actor=self.actor, action=action, subject=subject, text=text, **before_and_after)

    def note_each(self, quotes: Iterable[Quote], action: str, text: str) -> None:
        bulk.insert([AuditEntry(actor=self.actor, action=action, subject=one.subject, text=text) for one in quotes])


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
        return Work(self.now, self.actor, next(deal for deal in self.deals if deal.pk == quote.maturity.deal_id))


@contextmanager
def working_on(deal_id: int, actor: object) -> Iterator[Work]:
    with working_on_all([deal_id], actor) as works:
        yield Work(works.now, works.actor, works.deals[0])


@contextmanager
def working_on_all(deal_ids: Collection[int], actor: object, *, if_free: bool = False) -> Iterator[Works]:
    """For more than one, lock their venue first, or take only those that are free. Else two callers may deadlock.

    A failure spoils the caller's transaction too.
    """
    with transaction.atomic(savepoint=False):
        deals = _free_deals(list(deal_ids)) if if_free else lock_deals(deal_ids)
        now = clock.now()
        yield Works(now, str(actor), deals)
        if deals:
            update_alarms_and_pages(deals, now)


def update_alarms_and_pages(deals: Sequence[Deal], now: datetime) -> None:
    quotes = defaultdict(list)
    for quote in _judged_quotes([deal.pk for deal in deals]):
        quotes[quote.maturity.deal_id].append(quote)
    alarms.track_all({deal.subject: quote_alarms.causes(quotes[deal.pk], now) for deal in deals})
    announce(*(deal.subject for deal in deals))


@contextmanager
def working_on_quote(quote: Quote, actor: object) -> Iterator[tuple[Work, Quote]]:
    """Also gives the quote as it is now that the deal is locked."""
    with working_on(quote.maturity.deal_id, actor) as work:
        if found := work.quotes().filter(pk=quote.pk).first():
            yield work, found
            return
    # Its request was split off into another deal during the wait.
    with working_on_quote(Quote.objects.get(pk=quote.pk), actor) as again:
        yield again


def deals_of(quotes: QuerySet[Quote]) -> list[int]:
    return sorted(set(quotes.values_list("maturity__deal", flat=True)))


def lock_deal(deal_id: int) -> Deal:
    return lock_deals([deal_id])[0]


def lock_deals(deal_ids: Collection[int]) -> list[Deal]:
    """The id of a merged deal locks the deal that it was merged into."""
    deals = _locked_deals(list(deal_ids))
    if missing := set(deal_ids) - {deal.pk for deal in deals}:
        raise NotFound(f"There is no deal {min(missing)}.")
    return list(dict.fromkeys(lock_deal(deal.merged_into_id) if deal.merged_into_id else deal for deal in deals))


@prepared
def _locked_deals(deal_ids: list[int]) -> QuerySet[Deal]:
    return Deal.objects.select_for_update(no_key=True).filter(Among(F("id"), deal_ids)).order_by("id")


@prepared
def _free_deals(deal_ids: list[int]) -> QuerySet[Deal]:
    return Deal.objects.select_for_update(no_key=True, skip_locked=True).filter(Among(F("id"), deal_ids))


@prepared
def homes_of(refs: list[str]) -> QuerySet[Quote, tuple[int, int]]:
    """The deal and the venue of each of these quotes."""
    return Quote.objects.filter(Among(F("ref"), refs)).values_list("maturity__deal", "maturity__deal__venue")


@prepared
def quotes_named(refs: list[str]) -> QuerySet[Quote]:
    return _with_maturities().filter(Among(F("ref"), refs))


@prepared
def _judged_quotes(deal_ids: list[int]) -> QuerySet[Quote]:
    return _with_maturities().filter(Among(F("maturity__deal"), deal_ids))


def _with_maturities() -> QuerySet[Quote]:
    """Without the venue's terms, which are most of the cost of reading a maturity."""
    unread = ("maturity__requested", "maturity__identifiers", "maturity__versions")
    return Quote.objects.select_related("maturity").defer(*unread).order_by("id")
