"""The identifiers of the Instrument block, both ways."""

from desk.book.messages import Identifier, Security
from fixgateway.protocol.codes import ID_SOURCE
from fixgateway.protocol.reading import Fields, as_identifier
from fixgateway.protocol.wire import Field

# FIX's own stand-in. Symbol opens each entry of a group, so it cannot be left out there.
NO_SYMBOL = "[N/A]"


def read_security(fields: Fields) -> Security | None:
    alternates = tuple(
        Identifier(value, entry.word(456, ID_SOURCE))
        for entry in fields.group(454, (455, 456))
        if (value := entry.optional(455, as_identifier))
    )
    if security_id := fields.optional(48, as_identifier):
        return Security(security_id, fields.word(22, ID_SOURCE), fields.text(55), alternates)
    return Security(alternates[0].value, alternates[0].source, fields.text(55), alternates) if alternates else None


def security_type(fields: Fields) -> str:
    """The spec's samples write GO with a zero."""
    return "GO" if fields.text(167) == "G0" else fields.text(167)


def write_security(security: Security) -> list[Field]:
    fields = [(55, security.symbol or NO_SYMBOL), (48, security.id), (22, ID_SOURCE.code(security.source))]
    if security.alternates:
        fields.append((454, str(len(security.alternates))))
    for alternate in security.alternates:
        fields += [(455, alternate.value), (456, ID_SOURCE.code(alternate.source))]
    return [(tag, value) for tag, value in fields if value]
