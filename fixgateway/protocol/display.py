"""Journalled messages for people to read, with the ids that say what each is about."""

from desk.reports.records.message_summary import IdKind, MessageSummary
from fixgateway.protocol.dictionary import tags, title
from fixgateway.protocol.hiding import hide_secrets
from fixgateway.protocol.wire import Message, parse, whole_number

_ID_TAGS: dict[IdKind, tuple[int, ...]] = {
    "request": tags("QuoteReqID"),
    "security": tags("SecurityID Symbol SecurityAltID"),
    "quote": tags("QuoteID"),
    "hit": tags("ClOrdID OrigClOrdID"),
    "order": tags("OrderID"),
    "execution": tags("ExecID ExecRefID"),
    "allocation": tags("AllocID RefAllocID"),
    "line": tags("IndividualAllocID"),
    "thread": tags("TradeReportID ConfirmID AllocReportID ConfirmRefID SettlInstReqID AllocReportRefID ConfirmReqID"),
}
_PLACEHOLDERS = {"", "[N/A]", "N/A", "NONE", "MANUAL"}
_LOGON, _REJECTS = "A", ("3", "j")


def show(raw: bytes) -> MessageSummary | None:
    """None for a Logon, which may hold a password, and for the session's other housekeeping."""
    message = parse(hide_secrets(raw))
    if _LOGON in message.all(35) or (message.is_session and message.type not in _REJECTS):
        return None
    return MessageSummary(
        title=title(message.type) or f"Message of type {message.type}",
        text=printable(str(message)),
        ids=ids_in(message),
        rejects=(whole_number(message.get(45)) or 0) if message.type in _REJECTS else 0,
    )


def ids_in(message: Message) -> dict[IdKind, frozenset[str]]:
    return {
        kind: frozenset(value for tag, value in message.fields if tag in id_tags) - _PLACEHOLDERS
        for kind, id_tags in _ID_TAGS.items()
    }


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(each if each.isprintable() else "\ufffd" for each in text)
