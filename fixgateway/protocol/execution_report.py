"""Reads a bond's ExecutionReport(8)."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import TypeVar

from desk.common.numbers import plain
from desk.common.words import quoted
from desk.trading.book.messages import DOLLARS, ExecutionReport
from fixgateway.protocol import codes
from fixgateway.protocol.dictionary import label, tags
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_number, as_quantity, as_time
from fixgateway.protocol.security import cusip_of, read_frequency, read_redemptions, read_security, security_type

MAX_UNREAD_TAGS = 50

_TRADE_CANCEL, _TRADE_CORRECTION = "H", "G"
_PERCENT_OF_PAR, _YIELD = "1", "9"
# Terms that would change the money, and that the desk cannot book, each with the value at which it changes nothing.
_NOT_BOOKED = {"Commission": 0, "MiscFeeAmt": 0, "Factor": 1}
_READ = frozenset(
    tags(
        "AvgPx ClOrdID CumQty Currency ExecID ExecRefID SecurityIDSource LastPx LastQty OrderID OrderQty OrdStatus"
        " Price SecurityID Side Symbol Text TransactTime SettlDate TradeDate NetMoney SettlCurrency ExecType LeavesQty"
        " AccruedInterestAmt SecurityType CouponRate TradeOriginationDate YieldType Yield GrossTradeAmt PriceType"
        " NoSecurityAltID SecurityAltID SecurityAltIDSource Product MaturityDate NoEvents EventType EventDate EventPx"
        " DatedDate CouponType CouponFrequencyPeriod CouponFrequencyUnit CouponDayCount Commission MiscFeeAmt Factor"
    )
)

T = TypeVar("T")


class _Terms:
    """Reads a trade's terms. One that is stated and cannot be used becomes a break, so nobody approves it unseen."""

    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.doubts: list[tuple[str, str]] = []

    def read(self, name: str, read: Callable[[str], T], word: str = "terms") -> T | None:
        value = self.fields.optional(name, read)
        if value is None and self.fields.text(name):
            self.doubt(word, name, "could not be read")
        return value

    def doubt(self, word: str, name: str, what: str) -> None:
        self.doubts.append((word, f"{label(name)}, {quoted(self.fields.text(name))}, {what}."))

    def agreed(self, word: str, figures: dict[str, Decimal | None]) -> Decimal | None:
        """The first that is stated, of several that should be the same."""
        stated = {name: figure for name, figure in figures.items() if figure is not None}
        first = next(iter(stated.values()), None)
        for name, figure in stated.items():
            if first is not None and figure != first:
                self.doubt(word, name, f"is not the {plain(first)} that was booked")
        return first


def read_execution(fields: Fields, sent_on: date) -> ExecutionReport:
    """`sent_on` replaces a missing trade date, which is part of an execution's key."""
    terms, security, (status, par) = _Terms(fields), read_security(fields), _outcome(fields)
    price, yield_ = _price_and_yield(terms)
    _check_extras(terms, par)
    currencies = [fields.text("Currency"), fields.text("SettlCurrency")]
    return ExecutionReport(
        exec_id=fields.required("ExecID", as_identifier),
        order_id=fields.required("OrderID", as_identifier),
        status=status,
        par=par,
        trade_date=terms.read("TradeDate", as_date) or sent_on,
        security=security,
        order_ref=fields.identifier("ClOrdID"),
        amends=fields.identifier("ExecRefID"),
        exec_type=fields.word("ExecType", codes.EXEC_TYPE),
        cusip=cusip_of(security),
        product=fields.word("Product", codes.PRODUCT),
        security_type=security_type(fields),
        maturity_date=terms.read("MaturityDate", as_date),
        coupon=terms.read("CouponRate", as_quantity),
        coupon_type=fields.word("CouponType", codes.COUPON_TYPE),
        redemptions=read_redemptions(fields),
        frequency=_frequency(terms),
        day_count=fields.word("CouponDayCount", codes.DAY_COUNT),
        dated_date=terms.read("DatedDate", as_date),
        settlement_date=terms.read("SettlDate", as_date),
        origination_date=fields.optional("TradeOriginationDate", as_date),
        side=fields.word("Side", codes.SIDE),
        order_par=terms.read("OrderQty", as_quantity, "par"),
        leaves=terms.read("LeavesQty", as_quantity, "par"),
        price_type=fields.word("PriceType", codes.PRICE_TYPE),
        price=price,
        yield_type=fields.text("YieldType"),
        yield_=yield_,
        currency=next((one for one in currencies if one not in ("", DOLLARS)), max(currencies)),
        gross=terms.read("GrossTradeAmt", as_number, "gross"),
        accrued=terms.read("AccruedInterestAmt", as_number, "accrued"),
        net_money=terms.read("NetMoney", as_number, "net"),
        transacted_at=fields.optional("TransactTime", as_time),
        text=fields.text("Text"),
        doubts=tuple(terms.doubts),
        unread=tuple(sorted({tag for tag, _ in fields.fields} - _READ)[:MAX_UNREAD_TAGS]),
    )


def _outcome(fields: Fields) -> tuple[str, Decimal]:
    """The order's status and par. A trade cancel ends it, whatever OrdStatus says."""
    exec_type = fields.text("ExecType")
    status = "cancelled" if exec_type == _TRADE_CANCEL else fields.required("OrdStatus", codes.ORDER_STATUS.word)
    if status in ("cancelled", "rejected", "expired"):
        return status, fields.optional("CumQty", as_quantity) or Decimal(0)
    par = fields.required("CumQty", as_quantity)
    if exec_type == _TRADE_CORRECTION and not par:
        return "cancelled", par
    if (stated := fields.text("OrdStatus")) not in codes.ORDER_STATUS:
        fields.odd("OrdStatus", f"{quoted(stated)} is not in the spec; {'its par is' if par else 'nothing is'} booked")
        status = "filled" if par else status
    if exec_type and exec_type not in codes.EXEC_TYPE:
        fields.odd("ExecType", f"{quoted(exec_type)} is not in the spec; {label('OrdStatus')} was followed")
    return status, par


def _price_and_yield(terms: _Terms) -> tuple[Decimal | None, Decimal | None]:
    fields, price_type = terms.fields, terms.fields.text("PriceType") or _PERCENT_OF_PAR
    word = "yield" if price_type == _YIELD else "price"
    # Many engines fill AvgPx and LastPx with 0 for want of a value. A correction gives its new price in them.
    order_price = {"Price": terms.read("Price", as_quantity, word)}
    trade_prices = {name: terms.read(name, as_quantity, word) or None for name in ("LastPx", "AvgPx")}
    prices = trade_prices | order_price if fields.text("ExecType") == _TRADE_CORRECTION else order_price | trade_prices
    yields = {"Yield": terms.read("Yield", as_number, "yield")}
    if price_type == _YIELD:
        return None, terms.agreed(word, yields | prices)
    if price_type != _PERCENT_OF_PAR:
        terms.doubt(word, "PriceType", "is neither a percentage of par nor a yield, so the price was not read")
        return None, yields["Yield"]
    return terms.agreed(word, prices), yields["Yield"]


def _check_extras(terms: _Terms, par: Decimal) -> None:
    last = terms.read("LastQty", as_quantity, "par")
    if last and (last > par or (last < par and terms.fields.text("ExecType") == _TRADE_CORRECTION)):
        terms.doubt("par", "LastQty", f"is not the {plain(par)} that was booked")
    for name, harmless in _NOT_BOOKED.items():
        if terms.read(name, as_number, "net") not in (None, harmless):
            terms.doubt("net", name, "is not in the money that the desk books")


def _frequency(terms: _Terms) -> int | None:
    frequency = read_frequency(terms.fields)
    if frequency is None and (terms.fields.text("CouponFrequencyPeriod") or terms.fields.text("CouponFrequencyUnit")):
        terms.doubts.append(("terms", "Its coupon frequency could not be read."))
    return frequency
