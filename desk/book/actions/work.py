"""The frame around every change to a deal: lock it, read the clock, change it, then update its alarms and pages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind
from desk.book import conditions
from desk.book.models import Deal, Maturity, Quote
from desk.book.transitions import TRANSITIONS, Event, Status
from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import NotFound
from desk.people import audit
from desk.people.models import AuditEntry

CLOCK = "clock"
GATEWAY = "gateway"


@dataclass(frozen=True)
class Work:
    deal: Deal
    # Read after the lock was won, so a deadline that passed during the wait counts.
    now: datetime
    actor: str

    def maturities(self) -> QuerySet[Maturity]:
        return self.deal.maturities.select_related("request").order_by("id")

    def quotes(self) -> QuerySet[Quote]:
        return Quote.objects.filter(maturity__deal=self.deal).select_related("maturity__request").order_by("id")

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
        AuditEntry.objects.bulk_create(entries)
        return [quote for group in moved.values() for quote in group]

    def mark(self, quotes: list[Quote], **fields: Any) -> None:
        """Set fields on the rows and on the objects alike."""
        Quote.objects.filter(pk__in=[quote.pk for quote in quotes]).update(**fields)
        for quote in quotes:
            for name, value in fields.items():
                setattr(quote, name, value)

    def note(self, subject: str, action: str, text: str, **before_and_after: dict[str, Any]) -> None:
        audit.record(actor=self.actor, action=action, subject=subject, text=text, **before_and_after)

    def alarm(self, kind: Kind, text: str, quotes: Iterable[Quote] = ()) -> None:
        alarms.report(subject=self.deal.subject, kind=kind, text=text, quotes=[quote.ref for quote in quotes])


@contextmanager
def working_on(deal_id: int, actor: object) -> Iterator[Work]:
    with transaction.atomic():
        work = Work(lock_deal(deal_id), clock.now(), str(actor))
        yield work
        quotes = list(work.quotes())
        alarms.track(subject=work.deal.subject, causes=conditions.causes(quotes, work.now))
        announce(work.deal.subject)


@contextmanager
def working_on_quote(quote: Quote, actor: object) -> Iterator[tuple[Work, Quote]]:
    """Also gives the quote as it is now that the deal is locked."""
    with working_on(quote.maturity.deal_id, actor) as work:
        yield work, work.quotes().get(pk=quote.pk)


def deals_of(quotes: QuerySet[Quote]) -> list[int]:
    return sorted(set(quotes.values_list("maturity__deal", flat=True)))


def lock_deal(deal_id: int) -> Deal:
    if not (deal := Deal.objects.select_for_update(no_key=True).filter(pk=deal_id).first()):
        raise NotFound(f"There is no deal {deal_id}.")
    return lock_deal(deal.merged_into_id) if deal.merged_into_id else deal
