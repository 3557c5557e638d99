"""Reads an exchange's ExecutionReport(8) and OrderCancelReject(9)."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal

from desk.common.numbers import plain
from desk.orders import exact
from desk.orders.dialect import Dialect
from desk.orders.fields import YES
from desk.orders.messages import ChangeRefusal, Happening, OrderReport
from fixgateway.protocol import order_codes as codes
from fixgateway.protocol.codes import name as name_of
from fixgateway.protocol.reading import MAX_IDENTIFIER_LENGTH, Fields, as_date, as_identifier, as_number, as_quantity

_TERMS = {"quantity": 38, "cash_quantity": 152, "price": 44, "stop_price": 99, "max_floor": 111}
_NO_ID = ("NONE", "N/A", "[N/A]", "0")
_UNKNOWN_ORDER, _DUPLICATE, _UNKNOWN_ORDER_TO_CHANGE = "5", "6", "1"
_CORPORATE_ACTION = "0"
_LONG_NUMBER = re.compile(r"-?\d{0,15}\.\d{19,60}", re.ASCII)
_MOST_UNREAD, _LONGEST_UNREAD = 40, 100
# A value that is not in a table is an identifier, and is compared as it is.
_FIXED_TERMS: dict[str, tuple[int, Mapping[str, str] | None]] = {
    "type": (40, codes.ORDER_TYPES),
    "time_in_force": (59, codes.TIMES_IN_FORCE),
    "price_type": (423, codes.PRICE_TYPES),
    "handling": (21, codes.HANDLINGS),
    "account": (1, None),
    "self_match_id": (2362, None),
    "currency": (15, None),
    "settlement_currency": (120, None),
    "security_id": (48, None),
    "security_exchange": (207, None),
    "issuer": (106, None),
    "destination": (100, None),
}
# What is acted on, compared, or kept with a trade as a plain fact. Any other tag is shown as not read.
_READ = {
    *_TERMS.values(),
    *(tag for tag, _ in _FIXED_TERMS.values()),
    *(6, 11, 14, 17, 19, 31, 32, 37, 39, 41, 54, 55, 58, 75, 103, 150, 151, 378, 432, 790),
    *(29, 30, 60, 375, 382, 851, 768, 769, 770, 453, 448, 447, 452),
}


def read_order_report(fields: Fields, dialect: Dialect) -> OrderReport:
    happening = fields.required(150, lambda code: codes.HAPPENINGS.get(code, f"report of kind {code[:10]}"))
    if happening == Happening.REJECTED and fields.text(790):
        happening = Happening.NO_STATUS
    last_quantity, last_price = _last_trade(fields)
    terms = {name: plain(number) for name, tag in _TERMS.items() if (number := fields.optional(tag, _as_size))}
    if expiry := fields.optional(432, as_date):
        terms["expire_date"] = expiry.isoformat()
    reasons = [
        _word(fields, 103, {**codes.ORDER_REFUSALS, **dialect.reject_reasons}),
        _word(fields, 378, codes.RESTATEMENTS),
    ]
    parties = fields.group(453, (448, 447, 452))
    return OrderReport(
        exec_id=fields.text(17) if happening == Happening.STATUS else fields.required(17, as_identifier),
        happening=happening,
        status=_status(fields),
        ref=fields.text(11),
        original_ref=fields.text(41),
        venue_order_id=_order_id(fields),
        amends=fields.text(19),
        symbol=fields.optional(55, as_identifier) or "",
        side=_word(fields, 54, codes.SIDES),
        terms=terms,
        fixed_terms=_fixed_terms(fields, parties),
        filled=fields.optional(14, _as_size),
        leaves=fields.optional(151, _as_size),
        average_price=fields.optional(6, _as_price),
        last_quantity=last_quantity,
        last_price=last_price,
        trade_date=fields.optional(75, as_date),
        reason=_reason(fields, *reasons),
        no_such_order=fields.text(103) == _UNKNOWN_ORDER,
        duplicate=fields.text(103) == _DUPLICATE,
        corporate_action=happening == Happening.RESTATED and fields.text(378) == _CORPORATE_ACTION,
        gives_cause=bool(fields.text(378)),
        particulars=_particulars(fields, parties),
        unread=_unread(fields),
    )


def read_change_refusal(fields: Fields, dialect: Dialect) -> ChangeRefusal:
    # ALO may give its code in either field.
    reasons = [_word(fields, 102, {**codes.CHANGE_REFUSALS, **dialect.reject_reasons})]
    reasons.append(_word(fields, 103, {**codes.ORDER_REFUSALS, **dialect.reject_reasons}))
    return ChangeRefusal(
        kind=codes.CHANGES.get(fields.text(434), ""),
        ref=fields.text(11),
        original_ref=fields.text(41),
        venue_order_id=_order_id(fields),
        status=_status(fields),
        reason=_reason(fields, *reasons) or "no reason given",
        no_such_order=fields.text(102) == _UNKNOWN_ORDER_TO_CHANGE,
    )


def _shortened(text: str) -> str:
    """A venue may write more decimals than any order has, in an average or as trailing zeros."""
    return plain(exact.rounded(Decimal(text))) if _LONG_NUMBER.fullmatch(text) else text


def _as_price(text: str) -> Decimal:
    return as_number(_shortened(text))


def _as_size(text: str) -> Decimal:
    return as_quantity(_shortened(text))


def _last_trade(fields: Fields) -> tuple[Decimal | None, Decimal | None]:
    """LastQty stands by itself, or once for each contra broker; LastPx likewise."""
    quantities, prices = _each(fields, 32, _as_size), _each(fields, 31, _as_price)
    price = prices[0] if prices else None
    if len(quantities) < 2 or len(quantities) != sum(tag == 375 for tag, _ in fields.fields):
        # With more of them than brokers, one is the whole trade's, and so the largest.
        return max(quantities, default=None), price
    if len(prices) == len(quantities):
        price = exact.average_price(list(zip(quantities, prices, strict=True)))
    return exact.total(quantities), price


def _each(fields: Fields, tag: int, read: Callable[[str], Decimal]) -> list[Decimal]:
    """An unreadable one does not cost the report, whose running total still shows the trade."""
    numbers = [Fields([field], fields.oddities).optional(tag, read) for field in fields.fields if field[0] == tag]
    return [number for number in numbers if number is not None]


def _status(fields: Fields) -> str:
    if fields.text(39) not in codes.STATUSES:
        fields.odd(39, "is missing or unknown")
    return codes.STATUSES.get(fields.text(39), "")


def _order_id(fields: Fields) -> str:
    return "" if fields.text(37).upper() in _NO_ID else fields.optional(37, as_identifier) or ""


def _word(fields: Fields, tag: int, words: Mapping[str, str]) -> str:
    return words.get(code, f"code {code[:10]}") if (code := fields.text(tag)) else ""


def _reason(fields: Fields, *words: str) -> str:
    return ": ".join(dict.fromkeys(filter(None, [*words, fields.text(58)])))


def _fixed_terms(fields: Fields, parties: list[Fields]) -> dict[str, str]:
    said = {
        name: _word(fields, tag, words) if words else fields.text(tag) for name, (tag, words) in _FIXED_TERMS.items()
    }
    for party in parties:
        if name := codes.PARTY_TERMS.get(party.text(452)):
            said[name] = party.text(448)
    if fields.text(18):
        said["all_or_none"] = YES if "G" in fields.text(18).split() else "no"
    return {name: text[:MAX_IDENTIFIER_LENGTH] for name, text in said.items() if text}


def _unread(fields: Fields) -> dict[str, str]:
    labels = {tag: label for label, tag in codes.PARTICULARS.items()}
    values: dict[int, list[str]] = {}
    for tag, value in fields.fields:
        if tag not in _READ and (tag, value) != (18, "G") and (tag in values or len(values) < _MOST_UNREAD):
            values.setdefault(tag, []).append(value)
    return {labels.get(tag) or name_of(tag): ", ".join(own)[:_LONGEST_UNREAD] for tag, own in values.items()}


def _particulars(fields: Fields, parties: list[Fields]) -> dict[str, str]:
    said = {label: fields.text(tag) for label, tag in codes.PARTICULARS.items()}
    said["Contra broker"] = ", ".join(value for tag, value in fields.fields if tag == 375)
    said["Liquidity"], said["Capacity"] = _word(fields, 851, codes.LIQUIDITY), _word(fields, 29, codes.CAPACITIES)
    for stamp in fields.group(768, (769, 770)):
        said[_word(stamp, 770, codes.TIMESTAMPS) or "Regulatory time"] = stamp.text(769)
    for party in parties:
        said[_word(party, 452, codes.PARTY_ROLES) or "Party"] = party.text(448)
    return {label: text for label, text in said.items() if text}
