"""QuickFIX sees only a message's envelope: its header, and a ticket that stands for the body.

With a dictionary QuickFIX rejects the venues' own samples, which uses up their numbers and loses them. Without one it
sorts a body's fields and so breaks repeating groups. Keeping bodies away from it avoids both.
"""

from collections.abc import Sequence
from datetime import UTC, datetime

from fixgateway.protocol.wire import Field, Message, frame, parse, timestamp, whole_number

TICKET = 9999
FIX_50_SP2 = "9"
_NUMBERS_BY_TYPE = {"2": (7, 16), "4": (36,)}
_TEXTS_BY_TYPE = {"A": (141,), "0": (112,), "1": (112,), "4": (123,)}


def seal(message: Message, ticket: int) -> str:
    """The engine's copy of a message: what the session layer needs of it, in a form that QuickFIX accepts."""
    # A wrong clock at the venue is no reason to lose its word, so the engine is given ours.
    now = timestamp(datetime.now(UTC))
    # QuickFIX counts a Reject without looking for a gap before it, and so would skip a lost message.
    kind = "j" if message.type == "3" else _plain(message.type)
    fields = [(35, kind), (34, str(message.number)), (52, now)]
    fields += [(tag, _plain(message.get(tag))) for tag in (49, 56)]
    if message.get(43) == "Y":
        fields += [(43, "Y"), (122, now)]
    fields += _session_fields(message)
    return frame(_plain(message.get(8)), [*fields, (TICKET, str(ticket))]).decode()


def seal_for_resend(message: Message, ticket: int) -> str:
    """A sent message as the engine's store holds it. Its own time is kept, since that becomes OrigSendingTime."""
    header = [(tag, message.get(tag)) for tag in (35, 34, 49, 52, 56, 97) if message.get(tag)]
    return frame(message.get(8), [*header, (TICKET, str(ticket))]).decode()


def unseal(envelope: Message, body: Sequence[Field]) -> Message:
    """The message for the wire: the engine's header around the body that the ticket stood for."""
    header = [field for field in envelope.fields if field[0] not in (8, 9, 10, TICKET)]
    return parse(frame(envelope.get(8), [*header, *body]))


def _session_fields(message: Message) -> list[Field]:
    fields = [(tag, message.get(tag)) for tag in _TEXTS_BY_TYPE.get(message.type, ()) if message.get(tag)]
    fields = [(tag, value) for tag, value in fields if tag == 112 or value == "Y"]
    numbers = {tag: whole_number(message.get(tag)) for tag in _NUMBERS_BY_TYPE.get(message.type, ())}
    fields += [(tag, str(number)) for tag, number in numbers.items() if number is not None]
    if message.type == "A":
        fields += [(98, "0"), (108, str(whole_number(message.get(108)) or 0))]
        if message.get(8).startswith("FIXT"):
            fields.append((1137, FIX_50_SP2))  # QuickFIX drops a Logon without it, and the venues send none
    return fields


def _plain(text: str) -> str:
    return text or "?"
