"""After a sequence reset the venue cannot ask for what it missed, so whatever is in doubt goes again."""

from django.db import transaction

from desk.common import clock
from desk.common.changes import wake_worker
from desk.core.people import audit
from desk.core.venues import actions as venues
from desk.core.venues.models import JournalEntry, Venue, Waiting
from fixgateway.door.venues_file import DailyTime
from fixgateway.inbound.trading_lane import TradingLane
from fixgateway.protocol.wire import Message


def recover(venue: Venue, trading: TradingLane) -> None:
    """Put each lane's recovery in its line, whatever caused the reset. The caller has locked the venue."""
    if (epoch := venue.epoch_in_doubt) is None:
        return
    trading.recover(venue, epoch)
    Waiting.objects.create(venue=venue, lane=Waiting.Lane.POST_TRADE, epoch=epoch)
    wake_worker()
    venue.epoch_in_doubt = None
    venue.save(update_fields=["epoch_in_doubt"])


@transaction.atomic
def start_day(venue_id: int, daily_reset: DailyTime, their_logon: Message | None) -> bool:
    """Put the numbers back to 1, unless a session or ops have set them since the venue did so. True if it did."""
    venue = venues.lock(venue_id)
    # A venue that dials shows a new day by its number, which is past 1 if its first tries found no gateway.
    if venue.held_off_by or (their_logon and their_logon.number >= max(venue.next_in, 2)):
        return False
    day_began = daily_reset.latest(clock.now())
    heard = venue.journal.filter(epoch=venue.epoch, kind=JournalEntry.Kind.RECEIVED, message_type="A")
    began = heard.order_by("number").values_list("at", flat=True).first()
    set_by_hand = audit.timeline(venue.subject).filter(action="set_numbers", at__gte=day_began)
    if (began and began >= day_began) or set_by_hand.exists():
        return False
    if (venue.next_in, venue.next_out) != (1, 1):
        venues.start_epoch(venue=venue, actor="gateway")
        venues.set_numbers(venue=venue, next_in=1, next_out=1)
    return True
