"""The header fields that name a desk, a person or a third firm behind either CompID."""

from collections.abc import Mapping

from fixgateway.protocol.reading import MAX_IDENTIFIER_LENGTH
from fixgateway.protocol.wire import Message

SENDER_SUB_ID, TARGET_SUB_ID = 50, 57
# Sender and target: SubID and LocationID. OnBehalfOf and DeliverTo: CompID, SubID and LocationID.
_PAIRS = {SENDER_SUB_ID: TARGET_SUB_ID, 142: 143, 115: 128, 116: 129, 144: 145}
_OPPOSITE = _PAIRS | {to: sender for sender, to in _PAIRS.items()}

# Values by tag, as `Message.verbatim` has them.
Route = Mapping[int, str]


def route_of(message: Message) -> Route:
    if not (tags := {tag for tag in _OPPOSITE if 0 < len(message.get(tag)) <= MAX_IDENTIFIER_LENGTH}):
        return {}
    return {tag: message.get_verbatim(tag) for tag in sorted(tags)}


def route_back(message: Message) -> Route:
    """The route of a reply."""
    return {_OPPOSITE[tag]: value for tag, value in route_of(message).items()}
