"""The book's side of sending: what may go out now, what a proof settles, and what a sequence reset puts in doubt."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django.db import transaction
from django.db.models import BinaryField, Exists, Func, IntegerField, OuterRef, Q, QuerySet, Value
from django.db.models.lookups import GreaterThan

from desk.common import clock, sql
from desk.common.changes import announce
from desk.common.locks import unless_busy
from desk.core.venues import halts, outbox
from desk.core.venues.models import Failure, OutboxMessage, Venue
from desk.trading.book.actions.deadlines import give_up_unsent
from desk.trading.book.actions.deal_locks import lock_deal
from desk.trading.book.actions.unverified import mark_in_deal, may_trade_unheard
from desk.trading.book.actions.work import GATEWAY, Works, deals_of, quotes_named, working_on, working_on_all
from desk.trading.book.messages import Bid, Cancel, CancelAll, Pass
from desk.trading.book.models import Deal, Quote
from desk.trading.book.transitions import AT_VENUE, Event, Status

State = OutboxMessage.State

# Other deals and venues wait meanwhile.
QUEUE_SECONDS = 0.025


@dataclass(frozen=True)
class Claim:
    rows: list[OutboxMessage]
    # Some are left because their deals are locked.
    held_up: bool = False


def claim_outbox(*, venue: Venue, limit: int, queueing: bool = True) -> Claim:
    """Mark the oldest queued cancels, quotes and orders as sent, and return them in order. Late ones are dropped."""
    if not (deal_by_row := _queued(venue, limit)):
        return Claim([])
    with working_on_all(set(filter(None, deal_by_row.values())), GATEWAY, if_free=True, narrowly=True) as works:
        had = {None, *(deal.pk for deal in works.deals)}
        row_ids = [row_id for row_id, deal_id in deal_by_row.items() if deal_id in had]
        # Read again, since a cancel may have come first.
        queued = "FROM venues_outboxmessage o WHERE id = ANY(%s) AND state = 'queued' ORDER BY priority, id"
        rows = outbox.ROWS.select(queued, row_ids)
        going = [
            row for row in rows if row.may_go(works.now) and (row.kind != CancelAll.kind or _may_cancel_all(venue))
        ]
        sql.update(going, state=State.SENT)
        # A cancel-all goes once. Resent, it could take with it quotes that were placed since.
        sql.update([row for row in going if row.kind == CancelAll.kind], withdrawn=True)
        _record_sending(works, going)
        if dropped := [row for row in rows if row.state == State.QUEUED]:
            sql.update(dropped, state=State.DROPPED)
            give_up_unsent(works, works.deals)
        _announce_passes(rows)
    locked = [deal_id for deal_id in deal_by_row.values() if deal_id and deal_id not in had]
    # Without a place in the lock's queue, a trader who keeps a deal busy would keep its quotes from leaving.
    if locked and queueing and not going and unless_busy(partial(_lock_one, locked), QUEUE_SECONDS):
        return claim_outbox(venue=venue, limit=limit, queueing=False)
    return Claim(going, held_up=bool(locked))


def _lock_one(deal_ids: list[int]) -> bool:
    return bool(lock_deal(random.choice(deal_ids)))


def proof_wanted(*, venue: Venue) -> bool:
    if not _may_want_proof(venue):
        return False
    now = clock.now()
    return _settled_by_proof(venue, asked_at=now, now=now).exists()


def receive_proof(*, venue: Venue, asked_at: datetime) -> bool:
    """The venue has read all that we sent before `asked_at`, and we have all that it sent before answering.

    False if a deal was locked. The same proof can then be given again.
    """
    deal_ids = deals_of(_settled_by_proof(venue, asked_at, clock.now()))
    with working_on_all(deal_ids, GATEWAY, if_free=True, narrowly=True) as works:
        quotes = list(_settled_by_proof(venue, asked_at, works.now).filter(maturity__deal__in=works.deals))
        works.move([quote for quote in quotes if quote.maturity.firm_until <= asked_at], Event.LAPSE)
        works.move(quotes, Event.CONFIRM_CANCEL, "the venue read it before due-in")
    return len(works.deals) == len(deal_ids)


def deals_in_doubt(venue: Venue) -> list[int]:
    return deals_of(may_trade_unheard().filter(maturity__deal__venue=venue))


@transaction.atomic
def recover_from_reset(*, deal_id: int) -> None:
    """After a sequence reset neither side can ask for what it missed.

    The spec has no status request, so the only way to ask is to repeat an unanswered Quote or an unproven cancel.
    """
    with working_on(deal_id, GATEWAY) as work:
        mark_in_deal(work)
        unanswered, cancelling = (list(work.quotes().filter(status=one)) for one in (Status.SENT, Status.CANCELLING))
        outbox.queue_again(outbox.about([quote.subject for quote in unanswered], Bid.kind))
        outbox.queue_again(outbox.about([quote.subject for quote in cancelling], Cancel.kind))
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


def _may_want_proof(venue: Venue) -> bool:
    """A cheap first look, since a busy link asks twenty times a second."""
    statement = f"""
        SELECT 1 FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id JOIN book_deal d ON d.id = m.deal_id
        WHERE q.status IN ({sql.listed(AT_VENUE)}) AND d.venue_id = %s
        AND (q.status = 'cancelling' OR m.firm_until <= statement_timestamp() AND q.doubt = '')
    """
    return bool(sql.run(statement, venue.pk))


def _queued(venue: Venue, limit: int) -> dict[int, int | None]:
    """By id, each row's deal, if it is about a quote. In a halt, the kill switch is on its way to what is held."""
    statement = f"""
        SELECT o.id, (
            SELECT m.deal_id FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id
            WHERE o.kind IN ({sql.listed([Bid.kind, Cancel.kind])}) AND q.ref = substr(o.subject, length('quote:') + 1))
        FROM venues_outboxmessage o
        WHERE o.venue_id = %s AND o.state = 'queued' AND o.priority < {outbox.Priority.POST_TRADE}
        AND NOT (o.kind IN ({sql.listed(halts.HELD_KINDS)}) AND {halts.IS_HALTED})
        ORDER BY o.priority, o.id LIMIT %s
    """
    return dict(sql.run(statement, venue.pk, venue.pk, limit))


def _may_cancel_all(venue: Venue) -> bool:
    return venue.cancel_all and halts.halt_of(venue.pk) is not None


def _quotes_in(rows: Sequence[OutboxMessage]) -> list[str]:
    return [row.subject.removeprefix("quote:") for row in rows if row.kind in (Bid.kind, Cancel.kind)]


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
