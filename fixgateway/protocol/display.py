"""Journalled messages for people to read, with the ids that say what each is about."""

from desk.records.shown import IdKind, Shown
from fixgateway.protocol.hiding import hide_secrets
from fixgateway.protocol.wire import Message, parse, whole_number

TITLES = {
    "0": "Heartbeat",
    "1": "Test request",
    "2": "Resend request",
    "3": "Reject",
    "4": "Sequence reset",
    "5": "Logout",
    "A": "Logon",
    "8": "Execution report",
    "9": "Order cancel reject",
    "D": "New order single",
    "F": "Order cancel request",
    "G": "Order replace request",
    "H": "Order status request",
    "J": "Allocation instruction",
    "P": "Allocation instruction acknowledgement",
    "Q": "Don't know trade",
    "R": "Quote request",
    "S": "Quote",
    "T": "Settlement instructions",
    "Z": "Quote cancel",
    "j": "Business message reject",
    "AD": "Trade capture report request",
    "AE": "Trade capture report",
    "AG": "Quote request reject",
    "AI": "Quote status report",
    "AJ": "Quote response",
    "AK": "Confirmation",
    "AQ": "Trade capture report request acknowledgement",
    "AR": "Trade capture report acknowledgement",
    "AS": "Allocation report",
    "AT": "Allocation report acknowledgement",
    "AU": "Confirmation acknowledgement",
    "AV": "Settlement instruction request",
    "BH": "Confirmation request",
    "BN": "Execution acknowledgement",
}
_ID_TAGS: dict[IdKind, tuple[int, ...]] = {
    "request": (131,),
    "security": (48, 55, 455),
    "quote": (117,),
    "hit": (11, 41),
    "order": (37,),
    "execution": (17, 19),
    "allocation": (70, 72),
    "line": (467,),
    "thread": (571, 664, 755, 772, 791, 795, 859),
}
_PLACEHOLDERS = {"", "[N/A]", "N/A", "NONE", "MANUAL"}
_LOGON, _REJECTS = "A", ("3", "j")


def show(raw: bytes) -> Shown | None:
    """None for a Logon, which may hold a password, and for the session's other housekeeping."""
    message = parse(hide_secrets(raw))
    if _LOGON in message.all(35) or (message.is_session and message.type not in _REJECTS):
        return None
    return Shown(
        title=TITLES.get(message.type, f"Message of type {message.type}"),
        text=printable(str(message)),
        ids=ids_in(message),
        rejects=(whole_number(message.get(45)) or 0) if message.type in _REJECTS else 0,
    )


def ids_in(message: Message) -> dict[IdKind, frozenset[str]]:
    return {
        kind: frozenset(value for tag, value in message.fields if tag in tags) - _PLACEHOLDERS
        for kind, tags in _ID_TAGS.items()
    }


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(each if each.isprintable() else "\ufffd" for each in text)
