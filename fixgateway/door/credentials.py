"""Logon credentials, which go no further than the door: theirs are checked and masked, ours added at the socket."""

import hashlib
import hmac
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fixgateway.door.framing import Garbled
from fixgateway.protocol.dictionary import data_tag_after_length
from fixgateway.protocol.wire import SOH, Field, Message, enclose, frame, parse

USERNAME, PASSWORD = 553, 554

_LOGON = re.compile(rb"8=[^\x01]*\x019=\d+\x0135=A\x01")
_PASSWORDS = re.compile(rb"(\x010*(?:554|925|1402|1404)=)([^\x01]+)")
# Some engines put a password or a signature in a Logon's SecureData(91) or RawData(96).
_LOGON_SECRETS = re.compile(rb"\x01(?:0*(90|95|1401|1403)=0*(\d{1,9})\x01)?0*(91|96|554|925|1402|1404)=([^\x01]*)")
_MASKED_PASSWORD = re.compile(rb"(\x010*(?:554|925)=)\*+")
_TEXT = re.compile(rb"(\x0158=)([^\x01]+)")
_LONGEST_TAG = len(b"\x01000001404=")


@dataclass(frozen=True)
class Secret:
    text: str = field(repr=False)


def fault_in(logon: Message, username: str, password: Secret | None) -> str:
    """The fault in a Logon's credentials, if any. Both are always compared, in constant time."""
    wanted = {"Username(553)": (USERNAME, username), "Password(554)": (PASSWORD, password.text if password else "")}
    return " and ".join(
        f"its {name} is {'wrong' if logon.get(tag) else 'missing'}"
        for name, (tag, right) in wanted.items()
        if right and not hmac.compare_digest(_digest(logon.get(tag)), _digest(right))
    )


def with_logon_fields(raw: bytes, extra: Sequence[Field]) -> bytes:
    """A Logon gains the fields, in place of any with their tags. Other messages are left as they are."""
    if not extra or not _LOGON.match(raw):
        return raw
    logon, left_out = parse(raw), {8, 9, 10, *(tag for tag, _ in extra)}
    return frame(logon.get(8), [*(one for one in logon.verbatim if one[0] not in left_out), *extra])


class Mask:
    """Hides the secrets in one connection's frames, which must pass through it in order."""

    def __init__(self, password: Secret | None = None) -> None:
        self._password = password.text.encode() if password else b""
        # Garbled bytes are handed on as they come, so they can stop in the middle of a password.
        self._open_field = SOH

    def over(self, found: Message | Garbled) -> Message | Garbled:
        opening, self._open_field = self._open_field, SOH
        if isinstance(found, Garbled):
            raw = opening + found.raw
            self._open_field = raw[raw.rfind(SOH) :][:_LONGEST_TAG] if SOH in raw else b""
            return replace(found, raw=_starred(raw)[len(opening) :])
        raw = _starred(found.raw) if found.type == "A" else _PASSWORDS.sub(_stars, found.raw)
        if self._password and found.type in ("3", "5", "j"):  # a refusal may quote what it refuses
            raw = _TEXT.sub(lambda text: text[1] + text[2].replace(self._password, b"***"), raw)
        if raw == found.raw:
            return found
        # Even a password's length is kept out.
        payload = _MASKED_PASSWORD.sub(rb"\1***", raw).split(SOH, 2)[2][: -len(b"10=000\x01")]
        return parse(enclose(found.get(8), payload))


def _stars(secret: re.Match[bytes]) -> bytes:
    return secret[1] + b"*" * len(secret[2])


def _starred(raw: bytes) -> bytes:
    masked, place = bytearray(raw), 0
    while secret := _LOGON_SECRETS.search(raw, place):
        start, place = secret.span(4)
        is_data = secret[1] and data_tag_after_length()[int(secret[1])] == int(secret[3])
        if is_data and (end := start + int(secret[2])) > place and raw.startswith(SOH, end):
            place = end
        masked[start:place] = b"*" * (place - start)
    # A wrong length must not carry the mask over the trailer.
    return bytes(masked[:-8] + raw[-8:] if re.fullmatch(rb"\x0110=\d{3}\x01", raw[-8:]) else masked)


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()
