"""A sequence reset or a restore can lose a dealer's reports for good, so the desk asks for its trades again."""

from datetime import date, timedelta

from desk.common import clock
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import open_alarms
from desk.core.venues.models import JournalEntry, Venue
from desk.posttrade.reconciliation.actions import send_request
from desk.posttrade.reconciliation.comparison import Result, compare
from desk.posttrade.reconciliation.models import TradeList
from desk.trading.book.actions.work import GATEWAY

MOST_DAYS = 31

_UNSUPPORTED = "Unsupported message type"


def recover_from_reset(*, venue: Venue, epoch: int) -> None:
    """`epoch` is the first whose messages may be lost."""
    days = {asked.trade_date for asked in TradeList.interrupt(venue, epoch)} | _days_since_last_heard(venue, epoch)
    if not (days and venue.post_trade and venue.configured):
        return
    latest = TradeList.asked().filter(venue=venue).order_by("id").last()
    if not (latest and latest.rejection.startswith(_UNSUPPORTED)):
        for day in sorted(days):
            send_request(venue=venue, trade_date=day, actor=GATEWAY)


def alarm_if_it_differs(asked: TradeList) -> None:
    """Nobody is waiting for a list that the desk asked for by itself."""
    if asked.made_by != GATEWAY or not asked.progress(clock.now()).complete:
        return
    if open_alarms().filter(subject=asked.venue.subject, kind=Kind.TRADES_DIFFER, text__contains=str(asked)).exists():
        return
    comparison = compare(asked, clock.now())
    faults = (Result.ONLY_THEIRS, Result.ONLY_OURS, Result.DIFFERS)
    if counts := [f"{result.value.lower()}: {count:,}" for result in faults if (count := comparison.count(result))]:
        text = f"{asked}, asked for after a reset or a restore ({'; '.join(counts)}). See Reconciliation."
        alarms.report(subject=asked.venue.subject, kind=Kind.TRADES_DIFFER, text=text)


def _days_since_last_heard(venue: Venue, epoch: int) -> set[date]:
    heard = venue.journal.filter(epoch=epoch, kind=JournalEntry.Kind.RECEIVED).order_by("number")
    # After a restore the epoch goes on, so its last message may be the Logon that has just come.
    if not (last := heard.exclude(message_type__in=["A", "4"]).last() or heard.first()):
        return set()
    first, today = clock.market_date(last.at), clock.market_date(clock.now())
    return {today - timedelta(days=back) for back in range(min((today - first).days + 1, MOST_DAYS))}
