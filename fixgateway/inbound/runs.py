"""Messages that come many at a time, and that are stored far faster together: requests, acceptances and passes."""

import logging
from collections.abc import Sequence

from django.db import transaction

from desk.core.venues.models import JournalEntry, Venue
from fixgateway.flows.flow import Unsupported
from fixgateway.inbound.applying import is_database_trouble
from fixgateway.inbound.handlers import inbound_for, read_entry
from fixgateway.protocol.wire import BadMessage, Message

# A run that has to be applied one by one holds up the outbox meanwhile.
LONGEST_RUN = 256

log = logging.getLogger(__name__)


def may_run(venue: Venue, message: Message) -> bool:
    try:
        inbound = inbound_for(venue, message.type)
    except Unsupported:
        return False
    return bool(inbound.handle_run) and not inbound.is_urgent(message)


def apply_together(run: Sequence[tuple[JournalEntry, Message]]) -> bool:
    """Store messages of one type at once. If any is unusual, changes nothing and returns False."""
    entry, message = run[0]
    handle_run = inbound_for(entry.venue, message.type).handle_run
    try:
        with transaction.atomic():
            return handle_run is not None and handle_run(entry.venue, [read_entry(*pair) for pair in run])
    except Exception as error:
        if is_database_trouble(error):
            raise
        if not isinstance(error, BadMessage):
            log.exception("Could not apply %s messages together", len(run))
        return False
