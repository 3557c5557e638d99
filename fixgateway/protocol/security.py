"""The Instrument block: its identifiers both ways, and a bond's terms."""

from desk.bonds.terms import AT_MATURITY, FREQUENCIES
from desk.book.messages import Identifier, Redemption, Security
from desk.common.words import quoted
from fixgateway.protocol.codes import ID_SOURCE, REDEMPTION
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_quantity
from fixgateway.protocol.wire import Field, whole_number

# FIX's own stand-in. Symbol opens each entry of a group, so it cannot be left out there.
NO_SYMBOL = "[N/A]"
_MONTHS_IN_UNIT = {"Mo": 1, "Yr": 12}
_WHOLE_TERM = "T"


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


def read_redemptions(fields: Fields) -> tuple[Redemption, ...]:
    return tuple(
        Redemption(event.word(865, REDEMPTION), event.optional(866, as_date), event.optional(867, as_quantity))
        for event in fields.group(864, (865, 866, 867))
    )


def read_frequency(fields: Fields) -> int | None:
    """Coupons a year. FIX gives the time between two."""
    period, unit = fields.text(1948), fields.text(1949)
    if not (period or unit):
        return None
    if unit == _WHOLE_TERM:
        return AT_MATURITY
    months = (whole_number(period) or 0) * _MONTHS_IN_UNIT.get(unit, 0)
    if frequency := next((count for count in FREQUENCIES if count * months == 12), None):
        return frequency
    fields.odd(1948, f"is {quoted(f'{period} {unit}')}, not a number of months that divides a year, and was left out")
    return None


def write_security(security: Security) -> list[Field]:
    fields = [(55, security.symbol or NO_SYMBOL), (48, security.id), (22, ID_SOURCE.code(security.source))]
    if security.alternates:
        fields.append((454, str(len(security.alternates))))
    for alternate in security.alternates:
        fields += [(455, alternate.value), (456, ID_SOURCE.code(alternate.source))]
    return [(tag, value) for tag, value in fields if value]
