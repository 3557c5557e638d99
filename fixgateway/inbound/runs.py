"""Messages that come many at a time, and that are stored far faster together: requests, acceptances and passes."""

import logging
from collections.abc import Callable, Sequence

from django.db import transaction

from desk.book.actions.answers import receive_acceptances, receive_endings
from desk.book.actions.requests import receive_new_requests
from desk.orders.dialects import DIALECTS
from desk.venues.models import JournalEntry, Venue
from fixgateway.inbound.applying import is_database_trouble
from fixgateway.inbound.handlers import read_entry
from fixgateway.inbound.received import Received
from fixgateway.protocol.answers import read_response, read_status_report
from fixgateway.protocol.quote_request import read_request
from fixgateway.protocol.wire import BadMessage, Message

# A run that has to be applied one by one holds up the outbox meanwhile.
LONGEST_RUN = 256

log = logging.getLogger(__name__)


def may_run(venue: Venue, message: Message) -> bool:
    is_hit = message.type == "AJ" and message.get(694) == "1"
    return message.type in _TOGETHER and not is_hit and venue.profile not in DIALECTS


def apply_together(run: Sequence[tuple[JournalEntry, Message]]) -> bool:
    """Of messages of one type. If anything about one is unusual, it changes nothing and returns False."""
    entry, message = run[0]
    try:
        with transaction.atomic():
            return _TOGETHER[message.type](entry.venue, [read_entry(*pair) for pair in run])
    except Exception as error:
        if is_database_trouble(error):
            raise
        if not isinstance(error, BadMessage):
            log.exception("Could not apply %s messages together", len(run))
        return False


def _requests(venue: Venue, run: list[Received]) -> bool:
    requests = [(read_request(received.fields), received.arrival) for received in run]
    return _are_plain(run) and receive_new_requests(venue=venue, requests=requests)


def _acceptances(venue: Venue, run: list[Received]) -> bool:
    reports = [read_status_report(received.fields) for received in run]
    return _are_plain(run) and receive_acceptances(venue=venue, reports=reports)


def _endings(venue: Venue, run: list[Received]) -> bool:
    responses = [read_response(received.fields) for received in run]
    return _are_plain(run) and receive_endings(venue=venue, responses=responses)


def _are_plain(run: list[Received]) -> bool:
    return not any(received.fields.oddities for received in run)


_TOGETHER: dict[str, Callable[[Venue, list[Received]], bool]] = {"R": _requests, "AI": _acceptances, "AJ": _endings}
