"""Reads a QuoteRequest(R)."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

from desk.book.messages import QuoteRequest, RequestedMaturity, Security
from desk.common.words import quoted, span
from fixgateway.protocol import codes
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
_BEFORE_SECURITY_ID = (55, 22)
_ENTRY_TAGS = frozenset(
    {55, 48, 22, 454, 455, 456, 460, 167, 1946, 223, 864, 865, 866, 867, 537, 54, 63, 64, 232, 233, 234, 735, 695, 692}
    | {1914, 1629, 1916, 15, 541, 873, 1948, 1949, 1950}
)
_NO_TERM = {60, 131, 146}
_ONCE_IN_AN_ENTRY = (223, 1914, 1629, 1916)


def read_request(fields: Fields) -> QuoteRequest:
    request_id = fields.required(131, as_identifier)
    fields.check_count(146, sum(tag == 48 for tag, _ in fields.fields))
    entries = _entries(fields.fields)
    stated = fields.text(146)
    if not entries or (stated and whole_number(stated) != len(entries)):
        count = f"is {quoted(stated)}" if stated else "is missing"
        raise BadMessage(f"{codes.name(146)} {count}, and {len(entries)} entries with a {codes.name(48)} follow")
    maturities: dict[str, RequestedMaturity] = {}
    unread = _unread(fields.fields, entries)
    for place, entry in enumerate(entries, 1):
        maturity = _maturity(Fields(entry, fields.oddities, f" of maturity {place}"), unread)
        if maturities.get(maturity.security.id, maturity) != maturity:
            fields.odd(48, f"{quoted(maturity.security.id)} comes twice with different terms; the later were taken")
        maturities[maturity.security.id] = maturity
    return QuoteRequest(request_id, tuple(maturities.values()))


def _entries(fields: Sequence[Field]) -> list[Sequence[Field]]:
    """Split at each SecurityID, the one identifier that an entry must have. Unknown tags have no say in where."""
    body = [field for field in fields if field[0] in _ENTRY_TAGS or field[0] == 146]
    tags = [tag for tag, _ in body]
    anchors = [place for place, tag in enumerate(tags) if tag == 48]
    if not anchors:
        return []
    first = tags.index(146) + 1 if 146 in tags[: anchors[0]] else 0
    starts = [first]
    for previous, anchor in pairwise(anchors):
        start = anchor
        if tags[first] in tags[previous + 1 : anchor]:
            start = anchor - 1 - tags[previous + 1 : anchor][::-1].index(tags[first])
        else:
            while start - 1 > previous + 2 and tags[start - 1] in _BEFORE_SECURITY_ID:
                start -= 1
        starts.append(start)
    return [body[start:end] for start, end in pairwise([*starts, len(body)])]


def _unread(fields: Sequence[Field], entries: Sequence[Sequence[Field]]) -> tuple[str, ...]:
    """For the whole request, since an unknown tag does not say which entry it is in."""
    left = Counter(tag for tag, _ in fields) - Counter(tag for entry in entries for tag, _ in entry)
    tags = sorted(left.keys() - _NO_TERM)
    more = [f"{len(tags) - MAX_UNREAD_NAMED:,} more"] if len(tags) > MAX_UNREAD_NAMED else []
    return (*map(codes.name, tags[:MAX_UNREAD_NAMED]), *more)


def _maturity(fields: Fields, unread: tuple[str, ...]) -> RequestedMaturity:
    counts = Counter(tag for tag, _ in fields.fields)
    if twice := [tag for tag in _ONCE_IN_AN_ENTRY if counts[tag] > 1]:
        raise BadMessage(f"{codes.name(twice[0])}{fields.where} comes twice")
    security_id = fields.required(48, as_identifier)
    due_in = fields.required(1914, as_time)
    stipulations = {entry.text(233): entry for entry in fields.group(232, (233, 234))}
    variance = next((stipulations[name] for name in _VARIANCE_NAMES if name in stipulations), None)
    maturity = RequestedMaturity(
        security=read_security(fields) or Security(security_id),
        due_in=due_in,
        firm_until=due_in + _firm_time(fields),
        product=fields.word(460, codes.PRODUCT),
        security_type=security_type(fields),
        coupon_type=fields.word(1946, codes.COUPON_TYPE),
        coupon=fields.optional(223, as_quantity),
        redemptions=read_redemptions(fields),
        quote_type=fields.word(537, codes.QUOTE_TYPE),
        side=fields.word(54, codes.SIDE),
        settlement_type=fields.word(63, codes.SETTLEMENT_TYPE),
        settlement_date=fields.optional(64, as_date),
        bank_qualified=_flag(stipulations.get("BANKQUAL")),
        amt=_flag(stipulations.get("AMT")),
        variance=variance.optional(234, _as_percentage) if variance else None,
        other_stipulations=tuple(
            (name, entry.text(234))
            for name, entry in stipulations.items()
            if name not in ("BANKQUAL", "AMT", *_VARIANCE_NAMES)
        ),
        qualifiers=tuple(entry.word(695, codes.QUALIFIER) for entry in fields.group(735, (695,))),
        price_type=fields.word(692, codes.QUOTE_PRICE_TYPE),
        maturity_date=fields.optional(541, as_date),
        dated_date=fields.optional(873, as_date),
        frequency=read_frequency(fields),
        day_count=fields.word(1950, codes.DAY_COUNT),
        currency=fields.text(15),
        unread=unread,
    )
    if surprises := maturity.surprises:
        fields.oddities.append(f"In the request for {quoted(security_id)}, {' and '.join(surprises)}")
    return maturity


def _firm_time(fields: Fields) -> timedelta:
    duration, unit = fields.optional(1629, as_quantity), fields.text(1916)
    seconds = _SECONDS_IN_UNIT.get(unit) or _MOST_SECONDS_IN_UNIT.get(unit)
    if duration is None or seconds is None:
        tag, what = (1629, "gives no firm time") if duration is None else (1916, f"{quoted(unit)} is unknown")
        fields.odd(tag, f"{what}, so quotes count as firm for {span(UNKNOWN_FIRM_TIME)}")
        return UNKNOWN_FIRM_TIME
    if unit in _MOST_SECONDS_IN_UNIT:
        fields.odd(1916, "has no fixed length, so the firm time is taken at its longest")
    if duration * seconds > LONGEST_FIRM_TIME.total_seconds():
        fields.odd(1629, "is more than ten years, and was taken as ten")
        return LONGEST_FIRM_TIME
    return timedelta(microseconds=int(duration * seconds * 1_000_000))


def _flag(stipulation: Fields | None) -> bool | None:
    return stipulation.optional(234, _as_yes_or_no) if stipulation else None


def _as_yes_or_no(text: str) -> bool:
    if (answer := _YES_OR_NO.get(text.strip().upper())) is None:
        raise ValueError("is neither YES nor NO")
    return answer


def _as_percentage(text: str) -> Decimal:
    return as_quantity(text.strip().removesuffix("%").strip())
