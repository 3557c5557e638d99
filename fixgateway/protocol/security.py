"""The Instrument block: its identifiers both ways, and a bond's terms."""

from desk.bonds.terms import AT_MATURITY, FREQUENCIES
from desk.common.words import quoted
from desk.trading.book.messages import Identifier, Redemption, Security
from fixgateway.protocol.codes import ID_SOURCE, REDEMPTION
from fixgateway.protocol.reading import Fields, as_date, as_quantity
from fixgateway.protocol.wire import whole_number
from fixgateway.protocol.writing import Body

# FIX's own stand-in. Symbol opens each entry of a group, so it cannot be left out there.
NO_SYMBOL = "[N/A]"
_MONTHS_IN_UNIT = {"Mo": 1, "Yr": 12}
_WHOLE_TERM = "T"


def read_security(fields: Fields) -> Security | None:
    alternates = tuple(
        Identifier(value, entry.word("SecurityAltIDSource", ID_SOURCE))
        for entry in fields.group("NoSecurityAltID")
        if (value := entry.identifier("SecurityAltID"))
    )
    if security_id := fields.identifier("SecurityID"):
        return Security(security_id, fields.word("SecurityIDSource", ID_SOURCE), fields.text("Symbol"), alternates)
    return (
        Security(alternates[0].value, alternates[0].source, fields.text("Symbol"), alternates) if alternates else None
    )


def cusip_of(security: Security | None) -> str:
    named = [Identifier(security.id, security.source), *security.alternates] if security else []
    return next((identifier.value for identifier in named if identifier.source == "CUSIP"), "")


def security_type(fields: Fields) -> str:
    """The spec's samples write GO with a zero."""
    return "GO" if fields.text("SecurityType") == "G0" else fields.text("SecurityType")


def read_redemptions(fields: Fields) -> tuple[Redemption, ...]:
    return tuple(
        Redemption(
            event.word("EventType", REDEMPTION),
            event.optional("EventDate", as_date),
            event.optional("EventPx", as_quantity),
        )
        for event in fields.group("NoEvents")
    )


def read_frequency(fields: Fields) -> int | None:
    """Coupons a year. FIX gives the time between two."""
    period, unit = fields.text("CouponFrequencyPeriod"), fields.text("CouponFrequencyUnit")
    if not (period or unit):
        return None
    if unit == _WHOLE_TERM:
        return AT_MATURITY
    months = (whole_number(period) or 0) * _MONTHS_IN_UNIT.get(unit, 0)
    if frequency := next((count for count in FREQUENCIES if count * months == 12), None):
        return frequency
    stated = quoted(f"{period} {unit}")
    fields.odd("CouponFrequencyPeriod", f"is {stated}, not a number of months that divides a year, and was left out")
    return None


def write_security(security: Security) -> Body:
    return {
        "Symbol": security.symbol or NO_SYMBOL,
        "SecurityID": security.id,
        "SecurityIDSource": ID_SOURCE.code(security.source),
        "NoSecurityAltID": [
            {"SecurityAltID": alternate.value, "SecurityAltIDSource": ID_SOURCE.code(alternate.source)}
            for alternate in security.alternates
        ],
    }
