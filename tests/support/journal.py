from desk.core.venues.models import JournalEntry
from tests.support.peer import Received


def stored(venue, raw, number=1, kind="received", **more):
    """Straight into the journal, so that the gateway does not answer it."""
    message_type = Received(raw.decode(errors="replace").replace("\x01", "|"))[35]
    return JournalEntry.objects.create(
        venue=venue, epoch=venue.epoch, kind=kind, raw=raw, number=number, message_type=message_type, **more
    )
