"""QuickFIX sees only a message's envelope: its header, and a ticket that stands for the body.

With a dictionary QuickFIX rejects the venues' own samples, which uses up their numbers and loses them. Without one it
sorts a body's fields and so breaks repeating groups. Keeping bodies away from it avoids both.
"""

from collections.abc import Sequence
from datetime import UTC, datetime

from fixgateway.engine.checks import Parties
from fixgateway.protocol.routing import Route
from fixgateway.protocol.wire import HEADER_TAGS, Field, Message, enclose, frame, joined, parse, timestamp

TICKET = 9999
FIX_50_SP2 = "9"


def seal(message: Message, ticket: int, parties: Parties, kind: str, fields: Sequence[Field]) -> str:
    """The engine's copy of a message, as one of type `kind` with these session fields, in a form that it accepts."""
    # A wrong clock at the venue is no reason to lose its word, so the engine is given ours.
    now = timestamp(datetime.now(UTC))
    header = [(35, kind), (34, str(message.number)), (52, now)]
    header += [(49, message.get(49) or parties.target), (56, message.get(56) or parties.sender)]
    if message.get(43) == "Y":
        header += [(43, "Y"), (122, now)]
    return frame(message.get(8), [*header, *fields, (TICKET, str(ticket))]).decode()


def unseal(envelope: Message, route: Route, body: bytes) -> Message:
    """The message for the wire: the engine's header and the route, around the body that the ticket stood for."""
    header = [field for field in envelope.fields if field[0] in HEADER_TAGS and field[0] not in (8, 9)]
    return parse(enclose(envelope.get(8), joined([*header, *route.items()]) + body))
