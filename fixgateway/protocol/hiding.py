"""Takes passwords and keys out of a message's bytes before anyone reads them."""

import re

from fixgateway.protocol.wire import SOH

HIDDEN = b"(hidden)"
# Neither looks for the delimiter before the tag: garbled bytes may have lost it, and a Text may quote a Logon.
_SECRET = re.compile(rb"((?<![0-9])0*(?:91|96|554|925|1402|1404)=)[^\x01]*")
_SECRET_WITH_LENGTH = re.compile(rb"(?<![0-9])0*(90|95|1401|1403)=0*([0-9]{1,9})\x010*(91|96|1402|1404)=")
# A password whose tag has run into the digits of the value before it.
_RUN_IN_PASSWORD = re.compile(rb"([0-9](?:554|925)=).*", re.DOTALL)


def hide_secrets(raw: bytes) -> bytes:
    """Works on any bytes, whole message or not."""
    hidden = _SECRET.sub(rb"\1" + HIDDEN, _without_secret_data(raw))
    if not _RUN_IN_PASSWORD.search(hidden):
        return hidden
    pieces = (piece.partition(b"=") for piece in hidden.split(SOH))
    return SOH.join(tag + equals + _RUN_IN_PASSWORD.sub(rb"\1" + HIDDEN, value) for tag, equals, value in pieces)


def _without_secret_data(raw: bytes) -> bytes:
    """A data field may hold the delimiter, so its length says how much to take out."""
    kept, start = [], 0
    while found := _SECRET_WITH_LENGTH.search(raw, start):
        kept += [raw[start : found.start()], found[1], b"=", HIDDEN, SOH, found[3], b"="]
        start = found.end() + int(found[2])
    return b"".join([*kept, raw[start:]])
