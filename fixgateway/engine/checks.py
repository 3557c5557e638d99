"""Checks that run before QuickFIX, which would accept these messages or hang up without a reason."""

from dataclasses import dataclass

from desk.common.words import quoted
from fixgateway.protocol.dictionary import label, title
from fixgateway.protocol.wire import Field, Message, whole_number

# QuickFIX keeps it in an int.
LONGEST_HEARTBEAT = 2**31 - 1
# As codes, and as some engines' settings spell them. FIX Latest is SP2 with its extension packs.
_FIX_50_SP2 = ("9", "10", "FIX.5.0SP2", "FIX.Latest")
_MISSING, _EMPTY, _OUT_OF_RANGE, _BAD_FORMAT = "1", "4", "5", "6"
_COMP_IDS = (49, 56)


@dataclass(frozen=True)
class Parties:
    begin_string: str
    sender: str
    target: str


def logon_refusal(logon: Message, parties: Parties, test_session: bool | None) -> str:
    """Why the Logon cannot be accepted, if it cannot. With `test_session` None, it may be a test or not."""
    said = {tag: quoted(logon.get(tag), 64) for tag in (8, 49, 56, 98, 108, 1137)}
    heartbeat = whole_number(logon.get(108) or "0")
    if logon.get(8) != parties.begin_string:
        return f"BeginString(8) is {said[8]}, but this session speaks {parties.begin_string}"
    if (logon.get(49), logon.get(56)) != (parties.target, parties.sender):
        return f"The Logon is from {said[49]} to {said[56]}, not from {parties.target} to {parties.sender}"
    if logon.get(8).startswith("FIXT") and logon.get(1137) not in ("", *_FIX_50_SP2):
        return f"DefaultApplVerID(1137) is {said[1137]}, but this session speaks FIX 5.0 SP2, which is version 9"
    if logon.get(98) not in ("", "0"):
        return f"EncryptMethod(98) is {said[98]}, but only 0 is supported: for encryption, use TLS"
    if test_session is not None and logon.get(464) == ("N" if test_session else "Y"):
        return (
            f"TestMessageIndicator(464) is {logon.get(464)}, but this is a {'test' if test_session else 'live'} session"
        )
    if heartbeat is None or heartbeat > LONGEST_HEARTBEAT:
        return f"HeartBtInt(108) is {said[108]}, which is not a number of seconds"
    return ""


def not_a_logon(message: Message) -> str:
    kind = title(message.type) or "A message"
    text = f": {quoted(message.get(58), 200)}" if message.get(58) else ""
    return f"{kind} (MsgType {quoted(message.type, 10)}) came in place of a Logon{text}"


def lacks_comp_id(message: Message) -> bool:
    return not all(map(message.get, _COMP_IDS))


def reject_of(message: Message, *, next_in: int, next_out: int) -> list[Field]:
    """The body of the Reject(3) that it gets, if any."""
    if not (fault := _fault_in(message, next_in, next_out)):
        return []
    tag, reason, text = fault
    return [(45, str(message.number)), (371, str(tag)), (372, message.get_verbatim(35)), (373, reason), (58, text)]


def _fault_in(message: Message, next_in: int, next_out: int) -> tuple[int, str, str] | None:
    for tag in _COMP_IDS:
        if not message.get(tag):
            return tag, _EMPTY if message.all(tag) else _MISSING, f"{label(tag)} is missing"
    if message.type == "2":
        if (first := whole_number(message.get(7))) is None:
            return _unreadable(message, 7)
        if first > next_out:
            return 7, _OUT_OF_RANGE, f"BeginSeqNo(7) is {first}, but the last message sent was {next_out - 1}"
        if 0 < (last := whole_number(message.get(16)) or 0) < first:
            return 16, _OUT_OF_RANGE, f"EndSeqNo(16) is {last}, which is before BeginSeqNo(7)"
    if message.type == "4":
        if (new := whole_number(message.get(36))) is None:
            return _unreadable(message, 36)
        if message.skips_numbers and new < next_in:
            return 36, _OUT_OF_RANGE, f"NewSeqNo(36) is {new}, but the next number is already {next_in}"
    return None


def _unreadable(message: Message, tag: int) -> tuple[int, str, str]:
    if message.get(tag):
        return tag, _BAD_FORMAT, f"{label(tag)} is not a sequence number"
    return tag, _MISSING, f"{label(tag)} is missing"
