"""Acts on due-in and on the end of the firm time. Any number of processes may do it at once."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial

from django.db.models import Exists, OuterRef, Q

from desk.common import clock, sql
from desk.common.changes import announce, wake_gateway
from desk.common.locks import unless_busy
from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import open_alarms
from desk.core.alarms.watching import watch
from desk.core.venues import outbox
from desk.core.venues.models import Venue
from desk.trading.book.actions.work import CLOCK, Change, Works, working_on_all, working_on_each_free
from desk.trading.book.messages import Bid, RequestedMaturity
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.quote_alarms import EXECUTION_GRACE, OUTCOME_GRACE
from desk.trading.book.rules import BY_HAND
from desk.trading.book.transitions import AT_RISK, Event, Status

# A link that is back within this time is not worth an alarm.
LINK_GRACE = timedelta(seconds=5)


def next_deadline(maturity: Maturity | RequestedMaturity, now: datetime) -> datetime | None:
    deadlines = (maturity.due_in, maturity.firm_until, maturity.firm_until + OUTCOME_GRACE)
    return next((deadline for deadline in deadlines if deadline > now), None)


def pass_deadlines(*, overdue_by: timedelta = timedelta(0)) -> None:
    due = Maturity.objects.filter(next_deadline__lte=clock.now() - overdue_by)
    if not (deal_ids := set(due.values_list("deal", flat=True))):
        return
    # A page takes the phase from the clock, so it need not wait for the rest.
    announce(*(Deal(pk=deal_id).subject for deal_id in deal_ids))
    with working_on_all(deal_ids, CLOCK, if_free=True) as free:
        _pass(free)
    for deal_id in sorted(deal_ids - {deal.pk for deal in free.deals}):
        unless_busy(partial(_pass_in, deal_id))  # else the next sweep does it


def _pass_in(deal_id: int) -> None:
    with working_on_all([deal_id], CLOCK) as works:
        _pass(works)


def _pass(works: Works) -> None:
    give_up_unsent(works, works.deals)
    by_next = defaultdict(list)
    passed = Maturity.objects.filter(deal__in=works.deals, next_deadline__lte=works.now)
    for maturity in passed.only("due_in", "firm_until"):
        by_next[next_deadline(maturity, works.now)].append(maturity)
    for deadline, maturities in by_next.items():
        sql.update(maturities, next_deadline=deadline)
    wake_gateway()  # a quote lapses only on a proof, which the gateway asks for


def give_up_unsent(change: Change, deals: Sequence[Deal]) -> None:
    queued = Quote.objects.filter(status=Status.QUEUED, maturity__deal__in=deals, maturity__due_in__lte=change.now)
    if late := list(queued.filter(maturity__by_hand=False).order_by("id")):
        change.move([quote for quote in late if quote.on_call_by], Event.MAY_HAVE_BEEN_READ)
        unsent = change.move(late, Event.MISS_DUE_IN, reason="It could not be sent before due-in")
        outbox.withdraw([quote.subject for quote in unsent], Bid.kind)


def coming_deadlines(within: timedelta) -> list[datetime]:
    now = clock.now()
    soon = Maturity.objects.filter(next_deadline__gt=now, next_deadline__lte=now + within)
    return sorted({deadline for deadline in soon.values_list("next_deadline", flat=True) if deadline})


def due_in_is_near(venue: Venue, within: timedelta) -> bool:
    now = clock.now()
    return Maturity.objects.filter(next_deadline__lte=now + within, due_in__gt=now, deal__venue=venue).exists()


def watch_overdue() -> None:
    """Visit each deal with an overdue execution, or an order that should have been given. That raises its alarm."""
    now = clock.now()
    waiting = Q(status__in=[Status.QUEUED, Status.CANCELLING], maturity__by_hand=True)
    quotes = Quote.objects.filter(waiting | Q(status=Status.HIT, hit_at__lte=now - EXECUTION_GRACE), status__in=AT_RISK)
    overdue = [
        one for one in quotes.select_related("maturity") if one.status == Status.HIT or BY_HAND.is_overdue(one, now)
    ]
    alarms = open_alarms().filter(kind__in=[Kind.NO_EXECUTION, Kind.NOT_GIVEN]) if overdue else ()
    alarmed = {ref for alarm in alarms for ref in alarm.quotes}
    for _ in working_on_each_free(sorted({one.maturity.deal_id for one in overdue if one.ref not in alarmed}), CLOCK):
        pass


def watch_links(*, also_needed: Callable[[], Collection[int]] = tuple) -> None:
    """Alarm for each venue whose link is down while something depends on it."""
    watch([Kind.LINK_DOWN], lambda: dict(_links_down(also_needed())))


def _links_down(also_needed: Collection[int]) -> Iterator[tuple[tuple[str, Kind], str]]:
    now = clock.now()
    selling = Deal.objects.filter(venue=OuterRef("pk"), closes_at__gt=now, merged_into=None)
    quoted = Quote.objects.filter(maturity__request__venue=OuterRef("pk"), status__in=AT_RISK)
    for venue in Venue.objects.exclude(profile=Venue.BY_HAND).annotate(needed=Q(Exists(selling)) | Q(Exists(quoted))):
        if venue.is_connected(now) or now - venue.link_since < LINK_GRACE:
            continue
        alarm = venue.subject, Kind.LINK_DOWN
        if venue.pk in also_needed:
            yield alarm, f"The link to {venue} is down. No cancel can reach it, and no fill can reach us."
        elif venue.needed:
            yield alarm, f"The link to {venue} is down. No quote or cancel can reach it, and no hit can reach us."
