"""After a sequence reset the venue cannot ask for what it missed, so whatever is in doubt goes again."""

from desk.book.actions import delivery
from desk.dealers import delivery as dealers
from desk.venues.models import Venue


def recover(venue: Venue) -> None:
    """Whoever started the epoch: the venue, ops or a change of CompIDs. The venue is locked."""
    if venue.epoch_in_doubt is None:
        return
    dealers.recover_from_reset(venue=venue, epoch=venue.epoch_in_doubt)
    delivery.recover_from_reset(venue=venue)
    venue.epoch_in_doubt = None
    venue.save(update_fields=["epoch_in_doubt"])
