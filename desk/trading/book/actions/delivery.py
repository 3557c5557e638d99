"""The book's side of sending: what may go out now, what a proof settles, and what a sequence reset puts in doubt."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from functools import cache

from django.db.models import BinaryField, Exists, F, Func, IntegerField, OuterRef, Q, QuerySet, Value
from django.db.models.lookups import GreaterThan

from desk.common import bulk, clock
from desk.common.changes import announce
from desk.common.prepared import Among, prepared
from desk.core.venues import halts, outbox
from desk.core.venues.models import Failure, OutboxMessage, Venue
from desk.trading.book.actions.deadlines import give_up_unsent
from desk.trading.book.actions.unverified import mark_unverified
from desk.trading.book.actions.work import GATEWAY, Works, deals_of, homes_of, quotes_named, working_on, working_on_all
from desk.trading.book.messages import Bid, Cancel, CancelAll, Pass
from desk.trading.book.models import Deal, Quote
from desk.trading.book.transitions import AT_VENUE, Event, Status

State = OutboxMessage.State


def claim_outbox(*, venue: Venue, limit: int) -> list[OutboxMessage]:
    """Mark the oldest queued messages as sent and return them, in order. Those that are too late are dropped."""
    # The kill switch is on its way to cancel what it holds.
    held = list(halts.HELD_KINDS) if halts.halt_of(venue.pk) else []
    if not (seen := _queued(limit)(venue.pk, held)):
        return []
    with _locked(seen) as works:
        rows = _still_queued([row.pk for row in seen])  # a cancel may have come first
        going = [row for row in rows if row.may_go(works.now) and (row.kind != CancelAll.kind or venue.cancel_all)]
        bulk.update(going, state=State.SENT)
        # A cancel-all goes once. Resent, it could take with it quotes that were placed since.
        bulk.update([row for row in going if row.kind == CancelAll.kind], withdrawn=True)
        bulk.update([row for row in rows if row.state == State.QUEUED], state=State.DROPPED)
        _record_sending(works, going)
        give_up_unsent(works, works.deals)
        _announce_passes(rows)
    return going


def still_resendable(rows: Sequence[OutboxMessage]) -> dict[int, OutboxMessage]:
    """The ids of the venue's rows that may be resent. Their deals stay locked, so no cancel slips in."""
    with _locked(rows):
        now = clock.now()
        fresh = OutboxMessage.objects.filter(pk__in=[row.pk for row in rows])
        if rows and halts.halt_of(rows[0].venue_id):
            fresh = fresh.exclude(kind__in=halts.HELD_KINDS)
        return {row.pk: row for row in fresh if row.may_go(now)}


def proof_wanted(*, venue: Venue) -> bool:
    now = clock.now()
    return bool(_may_want_proof(venue.pk, now)) and _settled_by_proof(venue, asked_at=now, now=now).exists()


def receive_proof(*, venue: Venue, asked_at: datetime) -> None:
    """The venue has read all that we sent before `asked_at`, and we have all that it sent before answering."""
    with working_on_all(deals_of(_settled_by_proof(venue, asked_at, clock.now())), GATEWAY) as works:
        quotes = list(_settled_by_proof(venue, asked_at, works.now).filter(maturity__deal__in=works.deals))
        works.move([quote for quote in quotes if quote.maturity.firm_until <= asked_at], Event.LAPSE)
        works.move(quotes, Event.CONFIRM_CANCEL, "the venue read it before due-in")


def recover_from_reset(*, venue: Venue) -> None:
    """After a sequence reset neither side can ask for what it missed.

    The spec has no status request, so the only way to ask is to repeat an unanswered Quote or an unproven cancel.
    """
    mark_unverified(venue=venue)
    in_doubt = _at_venue(venue).filter(status__in=[Status.SENT, Status.CANCELLING])
    for deal_id in deals_of(in_doubt):
        with working_on(deal_id, GATEWAY) as work:
            quotes = list(in_doubt.filter(maturity__deal=work.deal))
            cancelling = [quote for quote in quotes if quote.status == Status.CANCELLING]
            outbox.queue_again([quote.subject for quote in quotes if quote.status == Status.SENT], Bid.kind)
            outbox.queue_again([quote.subject for quote in cancelling], Cancel.kind)
            work.mark(cancelling, cancel_sent_at=None)


def _at_venue(venue: Venue) -> QuerySet[Quote]:
    return Quote.objects.filter(maturity__request__venue=venue, status__in=AT_VENUE).select_related("maturity")


def _settled_by_proof(venue: Venue, asked_at: datetime, now: datetime) -> QuerySet[Quote]:
    cancelled = Q(status=Status.CANCELLING, cancel_sent_at__lte=asked_at, maturity__due_in__gt=now)
    # The proof covers only what the venue has sent since the reset.
    lapsed = Q(maturity__firm_until__lte=asked_at, doubt="")
    # A message that could not be applied may be the quote's hit, or the refusal of its cancel.
    name = Func(OuterRef("ref"), Value("UTF8"), function="convert_to", output_field=BinaryField())
    place = Func("entry__raw", name, function="pg_catalog.position", output_field=IntegerField())
    unread_word = Failure.objects.filter(GreaterThan(place, 0), entry__venue=venue, resolved_at=None)
    over_fix_alone = _at_venue(venue).filter(telephoned=False, on_call_by="")
    return over_fix_alone.filter(cancelled | lapsed, ~Exists(unread_word))


@prepared
def _may_want_proof(venue_id: int, now: datetime) -> QuerySet[Quote, int]:
    """A cheap first look, since every turn asks."""
    at_venue = Quote.objects.filter(maturity__deal__venue=venue_id, status__in=AT_VENUE)
    waiting = Q(status=Status.CANCELLING, maturity__due_in__gt=now) | Q(maturity__firm_until__lte=now, doubt="")
    return at_venue.filter(waiting).values_list("id", flat=True)


@cache
def _queued(limit: int) -> Callable[[int, list[str]], list[OutboxMessage]]:
    def oldest(venue_id: int, held: list[str]) -> QuerySet[OutboxMessage]:
        queued = OutboxMessage.objects.filter(venue=venue_id, state=State.QUEUED).exclude(Among(F("kind"), held))
        return queued.only("kind", "subject").order_by("id")[:limit]

    return prepared(oldest)


@prepared
def _still_queued(ids: list[int]) -> QuerySet[OutboxMessage]:
    return OutboxMessage.objects.filter(Among(F("id"), ids), state=State.QUEUED).order_by("id")


def _quotes_in(rows: Sequence[OutboxMessage]) -> list[str]:
    return [row.subject.removeprefix("quote:") for row in rows if row.kind in (Bid.kind, Cancel.kind)]


def _locked(rows: Sequence[OutboxMessage]) -> AbstractContextManager[Works]:
    return working_on_all({deal_id for deal_id, _ in homes_of(_quotes_in(rows))}, GATEWAY)


def _announce_passes(rows: Sequence[OutboxMessage]) -> None:
    if requests := [row.subject.removeprefix("request:") for row in rows if row.kind == Pass.kind]:
        announce(*(deal.subject for deal in Deal.objects.filter(requests__in=requests).only("id")))


def _record_sending(works: Works, going: list[OutboxMessage]) -> None:
    quotes = {quote.subject: quote for quote in quotes_named(_quotes_in(going))}
    ours = [(row, quotes[row.subject]) for row in going if row.subject in quotes]
    works.move([quote for row, quote in ours if row.kind == Bid.kind], Event.SEND)
    works.mark([quote for row, quote in ours if row.kind == Bid.kind and row.possible_resend], copied=True)
    works.mark([quote for row, quote in ours if row.kind == Cancel.kind], cancel_sent_at=works.now)
    for row, quote in ours:
        if row.kind == Cancel.kind or row.possible_resend:
            again = " again" if row.possible_resend else ""
            works.note(quote.subject, f"send_{row.kind}", f"{row.kind.capitalize()} sent to the venue{again}")
