"""The book's side of sending: what may go out now, what a proof settles, and what a sequence reset puts in doubt."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime

from django.db.models import BinaryField, Exists, Func, IntegerField, OuterRef, Q, QuerySet, Value
from django.db.models.lookups import GreaterThan

from desk.book.actions.deadlines import give_up_unsent
from desk.book.actions.work import GATEWAY, Work, deals_of, working_on
from desk.book.messages import Bid, Cancel, CancelAll
from desk.book.models import Quote
from desk.book.transitions import AT_VENUE, Event, Status
from desk.common import clock
from desk.venues import halts, outbox
from desk.venues.models import Failure, OutboxMessage, Venue

State = OutboxMessage.State


def claim_outbox(*, venue: Venue, limit: int) -> list[OutboxMessage]:
    """Mark the oldest queued messages as sent and return them, in order. Those that are too late are dropped."""
    queued = venue.outbox.filter(state=State.QUEUED).order_by("id")
    if halts.halt_of(venue.pk):
        queued = queued.exclude(kind__in=halts.HELD_KINDS)  # the switch is on its way to cancel them
    if not (seen := list(queued[:limit])):
        return []
    with _locked(seen) as works:
        now = clock.now()
        rows = list(queued.filter(pk__in=[row.pk for row in seen]))  # a cancel may have come first
        going = [row for row in rows if row.may_go(now) and (row.kind != CancelAll.kind or venue.cancel_all)]
        queued.filter(pk__in=[row.pk for row in going]).update(state=State.SENT)
        # A cancel-all goes once. Resent, it could take with it quotes that were placed since.
        venue.outbox.filter(pk__in=[row.pk for row in going if row.kind == CancelAll.kind]).update(withdrawn=True)
        queued.filter(pk__in=[row.pk for row in rows]).update(state=State.DROPPED)
        for work in works:
            _record_sending(Work(work.deal, now, work.actor), going)
    return going


def still_resendable(rows: Sequence[OutboxMessage]) -> dict[int, OutboxMessage]:
    """By id, those of a venue's that may go again. Their deals stay locked, so no cancel slips in between."""
    with _locked(rows):
        now = clock.now()
        fresh = OutboxMessage.objects.filter(pk__in=[row.pk for row in rows])
        if rows and halts.halt_of(rows[0].venue_id):
            fresh = fresh.exclude(kind__in=halts.HELD_KINDS)
        return {row.pk: row for row in fresh if row.may_go(now)}


def proof_wanted(*, venue: Venue) -> bool:
    now = clock.now()
    return _settled_by_proof(venue, asked_at=now, now=now).exists()


def receive_proof(*, venue: Venue, asked_at: datetime) -> None:
    """The venue has read all that we sent before `asked_at`, and we have all that it sent before answering."""
    for deal_id in deals_of(_settled_by_proof(venue, asked_at, clock.now())):
        with working_on(deal_id, GATEWAY) as work:
            quotes = list(_settled_by_proof(venue, asked_at, work.now).filter(maturity__deal=work.deal))
            over = [quote for quote in quotes if quote.maturity.firm_until <= asked_at]
            work.move(over, Event.LAPSE)
            work.move(quotes, Event.CONFIRM_CANCEL, "the venue read it before due-in")


def recover_from_reset(*, venue: Venue) -> None:
    """After a sequence reset the venue cannot ask for what it missed, so whatever is in doubt goes again."""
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
    # A message that could not be applied may be the quote's hit, or the refusal of its cancel.
    name = Func(OuterRef("ref"), Value("UTF8"), function="convert_to", output_field=BinaryField())
    place = Func("entry__raw", name, function="pg_catalog.position", output_field=IntegerField())
    unread_word = Failure.objects.filter(GreaterThan(place, 0), entry__venue=venue, resolved_at=None)
    over_fix_alone = _at_venue(venue).filter(telephoned=False, on_call_by="")
    return over_fix_alone.filter(cancelled | Q(maturity__firm_until__lte=asked_at), ~Exists(unread_word))


@contextmanager
def _locked(rows: Sequence[OutboxMessage]) -> Iterator[list[Work]]:
    refs = [row.payload["quote_id"] for row in rows if row.kind in (Bid.kind, Cancel.kind)]
    with ExitStack() as stack:
        yield [stack.enter_context(working_on(deal, GATEWAY)) for deal in deals_of(Quote.objects.filter(ref__in=refs))]


def _record_sending(work: Work, going: list[OutboxMessage]) -> None:
    quotes = {quote.subject: quote for quote in work.quotes()}
    ours = [(row, quotes[row.subject]) for row in going if row.subject in quotes]
    work.move([quote for row, quote in ours if row.kind == Bid.kind], Event.SEND)
    work.mark([quote for row, quote in ours if row.kind == Bid.kind and row.possible_resend], copied=True)
    work.mark([quote for row, quote in ours if row.kind == Cancel.kind], cancel_sent_at=work.now)
    for row, quote in ours:
        if row.kind == Cancel.kind or row.possible_resend:
            again = " again" if row.possible_resend else ""
            work.note(quote.subject, f"send_{row.kind}", f"{row.kind.capitalize()} sent to the venue{again}")
    give_up_unsent(work)
