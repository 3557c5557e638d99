"""Reads a QuoteRequest(R)."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

from desk.common.words import quoted, span
from desk.trading.book.messages import QuoteRequest, RequestedMaturity, Security
from fixgateway.protocol import codes
from fixgateway.protocol.dictionary import label, tags
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_quantity, as_time
from fixgateway.protocol.security import read_frequency, read_redemptions, read_security, security_type
from fixgateway.protocol.wire import BadMessage, Field, whole_number

# Where the firm time cannot be read, a quote must not be shown as free too soon.
UNKNOWN_FIRM_TIME = timedelta(days=7)
LONGEST_FIRM_TIME = timedelta(days=3660)
MAX_UNREAD_NAMED = 20

_SECONDS_IN_UNIT = {
    "": Decimal(1),
    "0": Decimal(1),
    "1": Decimal("1e-1"),
    "2": Decimal("1e-2"),
    "3": Decimal("1e-3"),
    "4": Decimal("1e-6"),
    "5": Decimal("1e-9"),
    "10": Decimal(60),
    "11": Decimal(3600),
    "12": Decimal(86400),
    "13": Decimal(604800),
}
# Months and years have no fixed length, so they are taken at their longest.
_MOST_SECONDS_IN_UNIT = {"14": Decimal(31 * 86400), "15": Decimal(366 * 86400)}
_YES_OR_NO = {"YES": True, "Y": True, "NO": False, "N": False}
_VARIANCE_NAMES = ("TRDVAR", "TRADVAR")
_COUNT, _SECURITY_ID = tags("NoRelatedSym SecurityID")
_BEFORE_SECURITY_ID = tags("Symbol SecurityIDSource")
_ENTRY_TAGS = frozenset(
    tags(
        "Symbol SecurityID SecurityIDSource NoSecurityAltID SecurityAltID SecurityAltIDSource Product SecurityType"
        " CouponType CouponRate NoEvents EventType EventDate EventPx QuoteType Side SettlType SettlDate NoStipulations"
        " StipulationType StipulationValue NoQuoteQualifiers QuoteQualifier QuotePriceType ResponseTime"
        " ExposureDuration ExposureDurationUnit Currency MaturityDate DatedDate CouponFrequencyPeriod"
        " CouponFrequencyUnit CouponDayCount"
    )
)
_NO_TERM = frozenset(tags("TransactTime QuoteReqID NoRelatedSym"))
_ONCE_IN_AN_ENTRY = tags("CouponRate ResponseTime ExposureDuration ExposureDurationUnit")


def read_request(fields: Fields) -> QuoteRequest:
    request_id = fields.required("QuoteReqID", as_identifier)
    fields.check_limit("NoRelatedSym", len(fields.all("SecurityID")))
    entries = _entries(fields.fields)
    stated = fields.text("NoRelatedSym")
    if not entries or (stated and whole_number(stated) != len(entries)):
        count = f"is {quoted(stated)}" if stated else "is missing"
        raise BadMessage(f"{label(_COUNT)} {count}, and {len(entries)} entries with a {label(_SECURITY_ID)} follow")
    maturities: dict[str, RequestedMaturity] = {}
    unread = _unread(fields.fields, entries)
    for place, entry in enumerate(entries, 1):
        maturity = _maturity(Fields(entry, fields.oddities, f" of maturity {place}"), unread)
        if maturities.get(maturity.security.id, maturity) != maturity:
            fields.odd(
                "SecurityID", f"{quoted(maturity.security.id)} comes twice with different terms; the later were taken"
            )
        maturities[maturity.security.id] = maturity
    return QuoteRequest(request_id, tuple(maturities.values()))


def _entries(fields: Sequence[Field]) -> list[Sequence[Field]]:
    """Split at each SecurityID, the one identifier that an entry must have. Unknown tags have no say in where."""
    body = [field for field in fields if field[0] in _ENTRY_TAGS or field[0] == _COUNT]
    found = [tag for tag, _ in body]
    anchors = [place for place, tag in enumerate(found) if tag == _SECURITY_ID]
    if not anchors:
        return []
    first = found.index(_COUNT) + 1 if _COUNT in found[: anchors[0]] else 0
    starts = [first]
    for previous, anchor in pairwise(anchors):
        start = anchor
        if found[first] in found[previous + 1 : anchor]:
            start = anchor - 1 - found[previous + 1 : anchor][::-1].index(found[first])
        else:
            while start - 1 > previous + 2 and found[start - 1] in _BEFORE_SECURITY_ID:
                start -= 1
        starts.append(start)
    return [body[start:end] for start, end in pairwise([*starts, len(body)])]


def _unread(fields: Sequence[Field], entries: Sequence[Sequence[Field]]) -> tuple[str, ...]:
    """For the whole request, since an unknown tag does not say which entry it is in."""
    left = Counter(tag for tag, _ in fields) - Counter(tag for entry in entries for tag, _ in entry)
    found = sorted(left.keys() - _NO_TERM)
    more = [f"{len(found) - MAX_UNREAD_NAMED:,} more"] if len(found) > MAX_UNREAD_NAMED else []
    return (*map(label, found[:MAX_UNREAD_NAMED]), *more)


def _maturity(fields: Fields, unread: tuple[str, ...]) -> RequestedMaturity:
    counts = Counter(tag for tag, _ in fields.fields)
    if twice := [tag for tag in _ONCE_IN_AN_ENTRY if counts[tag] > 1]:
        raise BadMessage(f"{label(twice[0])}{fields.where} comes twice")
    security_id = fields.required("SecurityID", as_identifier)
    due_in = fields.required("ResponseTime", as_time)
    stipulations = {entry.text("StipulationType"): entry for entry in fields.group("NoStipulations")}
    variance = next((stipulations[name] for name in _VARIANCE_NAMES if name in stipulations), None)
    maturity = RequestedMaturity(
        security=read_security(fields) or Security(security_id),
        due_in=due_in,
        firm_until=due_in + _firm_time(fields),
        product=fields.word("Product", codes.PRODUCT),
        security_type=security_type(fields),
        coupon_type=fields.word("CouponType", codes.COUPON_TYPE),
        coupon=fields.optional("CouponRate", as_quantity),
        redemptions=read_redemptions(fields),
        quote_type=fields.word("QuoteType", codes.QUOTE_TYPE),
        side=fields.word("Side", codes.SIDE),
        settlement_type=fields.word("SettlType", codes.SETTLEMENT_TYPE),
        settlement_date=fields.optional("SettlDate", as_date),
        bank_qualified=_flag(stipulations.get("BANKQUAL")),
        amt=_flag(stipulations.get("AMT")),
        variance=variance.optional("StipulationValue", _as_percentage) if variance else None,
        other_stipulations=tuple(
            (name, entry.text("StipulationValue"))
            for name, entry in stipulations.items()
            if name not in ("BANKQUAL", "AMT", *_VARIANCE_NAMES)
        ),
        qualifiers=tuple(entry.word("QuoteQualifier", codes.QUALIFIER) for entry in fields.group("NoQuoteQualifiers")),
        price_type=fields.word("QuotePriceType", codes.QUOTE_PRICE_TYPE),
        maturity_date=fields.optional("MaturityDate", as_date),
        dated_date=fields.optional("DatedDate", as_date),
        frequency=read_frequency(fields),
        day_count=fields.word("CouponDayCount", codes.DAY_COUNT),
        currency=fields.text("Currency"),
        unread=unread,
    )
    if surprises := maturity.surprises:
        fields.oddities.append(f"In the request for {quoted(security_id)}, {' and '.join(surprises)}")
    return maturity


def _firm_time(fields: Fields) -> timedelta:
    duration, unit = fields.optional("ExposureDuration", as_quantity), fields.text("ExposureDurationUnit")
    seconds = _SECONDS_IN_UNIT.get(unit) or _MOST_SECONDS_IN_UNIT.get(unit)
    if duration is None or seconds is None:
        name = "ExposureDuration" if duration is None else "ExposureDurationUnit"
        what = "gives no firm time" if duration is None else f"{quoted(unit)} is unknown"
        fields.odd(name, f"{what}, so quotes count as firm for {span(UNKNOWN_FIRM_TIME)}")
        return UNKNOWN_FIRM_TIME
    if unit in _MOST_SECONDS_IN_UNIT:
        fields.odd("ExposureDurationUnit", "has no fixed length, so the firm time is taken at its longest")
    if duration * seconds > LONGEST_FIRM_TIME.total_seconds():
        fields.odd("ExposureDuration", "is more than ten years, and was taken as ten")
        return LONGEST_FIRM_TIME
    return timedelta(microseconds=int(duration * seconds * 1_000_000))


def _flag(stipulation: Fields | None) -> bool | None:
    return stipulation.optional("StipulationValue", _as_yes_or_no) if stipulation else None


def _as_yes_or_no(text: str) -> bool:
    if (answer := _YES_OR_NO.get(text.strip().upper())) is None:
        raise ValueError("is neither YES nor NO")
    return answer


def _as_percentage(text: str) -> Decimal:
    return as_quantity(text.strip().removesuffix("%").strip())
