"""Reads a bond's ExecutionReport(8)."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import TypeVar

from desk.book.messages import DOLLARS, ExecutionReport, Identifier, Security
from desk.common.numbers import plain
from desk.common.words import quoted
from fixgateway.protocol import codes
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_number, as_quantity, as_time
from fixgateway.protocol.security import read_frequency, read_redemptions, read_security, security_type

MAX_UNREAD_TAGS = 50

_TRADE_CANCEL, _TRADE_CORRECTION = "H", "G"
_PERCENT_OF_PAR, _YIELD = "1", "9"
# Terms that would change the money, and that the desk cannot book, each with the value at which it changes nothing.
_NOT_BOOKED = {12: 0, 137: 0, 228: 1}
_READ = frozenset(
    {6, 11, 14, 15, 17, 19, 22, 31, 32, 37, 38, 39, 44, 48, 54, 55, 58, 60, 64, 75, 118, 120, 150, 151, 159, 167, 223}
    | {229, 235, 236, 381, 423, 454, 455, 456, 460, 541, 864, 865, 866, 867, 873, 1946, 1948, 1949, 1950, *_NOT_BOOKED}
)

T = TypeVar("T")


class _Terms:
    """Reads a trade's terms. One that is stated and cannot be used becomes a break, so nobody approves it unseen."""

    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.doubts: list[tuple[str, str]] = []

    def read(self, tag: int, read: Callable[[str], T], word: str = "terms") -> T | None:
        value = self.fields.optional(tag, read)
        if value is None and self.fields.text(tag):
            self.doubt(word, tag, "could not be read")
        return value

    def doubt(self, word: str, tag: int, what: str) -> None:
        self.doubts.append((word, f"{codes.name(tag)}, {quoted(self.fields.text(tag))}, {what}."))

    def agreed(self, word: str, figures: dict[int, Decimal | None]) -> Decimal | None:
        """The first that is stated, of several that should be the same."""
        stated = {tag: figure for tag, figure in figures.items() if figure is not None}
        first = next(iter(stated.values()), None)
        for tag, figure in stated.items():
            if first is not None and figure != first:
                self.doubt(word, tag, f"is not the {plain(first)} that was booked")
        return first


def read_execution(fields: Fields, sent_on: date) -> ExecutionReport:
    """`sent_on` stands in for a missing trade date, which is part of an execution's key."""
    terms, security, (status, par) = _Terms(fields), read_security(fields), _outcome(fields)
    price, yield_ = _price_and_yield(terms)
    _check_extras(terms, par)
    currencies = [fields.text(15), fields.text(120)]
    return ExecutionReport(
        exec_id=fields.required(17, as_identifier),
        order_id=fields.required(37, as_identifier),
        status=status,
        par=par,
        trade_date=terms.read(75, as_date) or sent_on,
        security=security,
        order_ref=fields.optional(11, as_identifier) or "",
        amends=fields.optional(19, as_identifier) or "",
        exec_type=fields.word(150, codes.EXEC_TYPE),
        cusip=_cusip(security),
        product=fields.word(460, codes.PRODUCT),
        security_type=security_type(fields),
        maturity_date=terms.read(541, as_date),
        coupon=terms.read(223, as_quantity),
        coupon_type=fields.word(1946, codes.COUPON_TYPE),
        redemptions=read_redemptions(fields),
        frequency=_frequency(terms),
        day_count=fields.word(1950, codes.DAY_COUNT),
        dated_date=terms.read(873, as_date),
        settlement_date=terms.read(64, as_date),
        origination_date=fields.optional(229, as_date),
        side=fields.word(54, codes.SIDE),
        order_par=terms.read(38, as_quantity, "par"),
        leaves=terms.read(151, as_quantity, "par"),
        price_type=fields.word(423, codes.PRICE_TYPE),
        price=price,
        yield_type=fields.text(235),
        yield_=yield_,
        currency=next((one for one in currencies if one not in ("", DOLLARS)), max(currencies)),
        gross=terms.read(381, as_number, "gross"),
        accrued=terms.read(159, as_number, "accrued"),
        net_money=terms.read(118, as_number, "net"),
        transacted_at=fields.optional(60, as_time),
        text=fields.text(58),
        doubts=tuple(terms.doubts),
        unread=tuple(sorted({tag for tag, _ in fields.fields} - _READ)[:MAX_UNREAD_TAGS]),
    )


def _outcome(fields: Fields) -> tuple[str, Decimal]:
    """The order's status and par. A trade cancel ends it, whatever OrdStatus says."""
    exec_type = fields.text(150)
    status = "cancelled" if exec_type == _TRADE_CANCEL else fields.required(39, codes.ORDER_STATUS.word)
    if status in ("cancelled", "rejected", "expired"):
        return status, fields.optional(14, as_quantity) or Decimal(0)
    par = fields.required(14, as_quantity)
    if exec_type == _TRADE_CORRECTION and not par:
        return "cancelled", par
    if fields.text(39) not in codes.ORDER_STATUS:
        fields.odd(39, f"{quoted(fields.text(39))} is not in the spec; {'its par is' if par else 'nothing is'} booked")
        status = "filled" if par else status
    if exec_type and exec_type not in codes.EXEC_TYPE:
        fields.odd(150, f"{quoted(exec_type)} is not in the spec; {codes.name(39)} was followed")
    return status, par


def _price_and_yield(terms: _Terms) -> tuple[Decimal | None, Decimal | None]:
    fields, price_type = terms.fields, terms.fields.text(423) or _PERCENT_OF_PAR
    word = "yield" if price_type == _YIELD else "price"
    # Many engines fill AvgPx and LastPx with 0 for want of a value. A correction gives its new price in them.
    order_price = {44: terms.read(44, as_quantity, word)}
    trade_prices = {tag: terms.read(tag, as_quantity, word) or None for tag in (31, 6)}
    prices = trade_prices | order_price if fields.text(150) == _TRADE_CORRECTION else order_price | trade_prices
    yields = {236: terms.read(236, as_number, "yield")}
    if price_type == _YIELD:
        return None, terms.agreed(word, yields | prices)
    if price_type != _PERCENT_OF_PAR:
        terms.doubt(word, 423, "is neither a percentage of par nor a yield, so the price was not read")
        return None, yields[236]
    return terms.agreed(word, prices), yields[236]


def _check_extras(terms: _Terms, par: Decimal) -> None:
    last = terms.read(32, as_quantity, "par")
    if last and (last > par or (last < par and terms.fields.text(150) == _TRADE_CORRECTION)):
        terms.doubt("par", 32, f"is not the {plain(par)} that was booked")
    for tag, harmless in _NOT_BOOKED.items():
        if terms.read(tag, as_number, "net") not in (None, harmless):
            terms.doubt("net", tag, "is not in the money that the desk books")


def _frequency(terms: _Terms) -> int | None:
    frequency = read_frequency(terms.fields)
    if frequency is None and (terms.fields.text(1948) or terms.fields.text(1949)):
        terms.doubts.append(("terms", "Its coupon frequency could not be read."))
    return frequency


def _cusip(security: Security | None) -> str:
    named = [Identifier(security.id, security.source), *security.alternates] if security else []
    return next((identifier.value for identifier in named if identifier.source == "CUSIP"), "")
