"""Cancels quotes when the kill switch is thrown."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from itertools import groupby

from django.db.models import Q, QuerySet

from desk.common import clock
from desk.core.venues import halts, outbox
from desk.core.venues.models import OutboxMessage, Venue
from desk.trading.book.actions.withdrawing import ask_to_cancel
from desk.trading.book.actions.work import Work, Works, deals_of, working_on_all
from desk.trading.book.messages import CancelAll
from desk.trading.book.models import Quote
from desk.trading.book.transitions import AT_RISK, Status


def stop_quotes(venue: Venue, actor: str, since: datetime | None = None) -> list[Callable[[], None]]:
    """Call it with the halt committed and the venue locked. It leaves alone what the switch has reached `since`.

    Every deal that can be quoted is locked in turn, even one with no quotes. So a quote that is being placed has either
    committed, and is cancelled here, or is still to look for the halt. A deal that someone else has locked holds up no
    other: its stopping is returned, to be called once the venue is let go.
    """
    at_risk = Quote.objects.filter(maturity__request__venue=venue, status__in=AT_RISK)
    deals = venue.deals.filter(Q(closes_at__gt=clock.now()) | Q(pk__in=deals_of(at_risk)), merged_into=None)
    chosen, deal_ids = missed(venue, since) if since else at_risk, list(deals.values_list("id", flat=True))
    drop_cancel_all(venue)
    with working_on_all(deal_ids, actor, if_free=True, narrowly=True) as works:
        _stop(venue, works, chosen)

    def stop_later(deal_id: int) -> None:
        with working_on_all([deal_id], actor, narrowly=True) as busy:
            if halts.halt_of(venue.pk):  # it may have been lifted during the wait
                _stop(venue, busy, chosen)

    return [partial(stop_later, deal_id) for deal_id in sorted({*deal_ids} - {deal.pk for deal in works.deals})]


def _stop(venue: Venue, works: Works, chosen: QuerySet[Quote]) -> None:
    in_deals = {"maturity__deal__in": works.deals}
    for _, own in groupby(
        chosen.filter(**in_deals).select_related("maturity__request").order_by("maturity__deal", "id"),
        lambda quote: quote.maturity.deal_id,
    ):
        _cancel(works.on((quotes := list(own))[0]), quotes)
    if venue.cancel_all and halts.halt_of(venue.pk):
        cancelling = Quote.objects.filter(status=Status.CANCELLING, maturity__due_in__gt=works.now, **in_deals)
        _queue_cancel_all(venue, list(cancelling.select_related("maturity__request").order_by("id")))


def missed(venue: Venue, since: datetime) -> QuerySet[Quote]:
    """Quotes at risk that the kill switch has not cancelled since it was thrown."""
    return Quote.objects.filter(maturity__request__venue=venue, status__in=AT_RISK).exclude(halted_at__gte=since)


def cancel_if_halted(work: Work, quotes: Sequence[Quote]) -> None:
    """For quotes that have come back to life, or back within reach of a cancel, since the switch was thrown."""
    if quotes and halts.halt_of(work.deal.venue_id):
        _cancel(work, [quote for quote in quotes if quote.is_live])


def drop_cancel_all(venue: Venue) -> None:
    """A queued cancel-all must not outlive its halt: it would cancel bids made by telephone since."""
    waiting = venue.outbox.filter(kind=CancelAll.kind, state=OutboxMessage.State.QUEUED)
    outbox.withdraw(waiting.values_list("subject", flat=True), CancelAll.kind)


def _cancel(work: Work, quotes: list[Quote]) -> None:
    work.mark(quotes, halted_at=work.now)
    in_time = [quote for quote in quotes if quote.is_live and work.deal.rules.takes_cancels(quote.maturity, work.now)]
    ask_to_cancel(work, in_time, "trading is halted")


def _queue_cancel_all(venue: Venue, cancelling: list[Quote]) -> None:
    """One for each request, as it may reach no further than the request that it names."""
    last_due = {quote.maturity.request: quote for quote in sorted(cancelling, key=lambda one: one.maturity.due_in)}
    outbox.enqueue(
        [
            outbox.prepare(
                CancelAll(request.ref, quote.ref),
                venue_id=venue.pk,
                subject=request.subject,
                not_after=quote.maturity.due_in,
                priority=outbox.Priority.CANCEL,
            )
            for request, quote in last_due.items()
        ]
    )
