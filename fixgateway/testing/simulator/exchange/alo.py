"""Base Exchange's ALO order entry, from the exchange's side."""

import logging
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fixgateway.protocol.wire import Field, Message
from fixgateway.testing.simulator.exchange import checking
from fixgateway.testing.simulator.exchange.checking import Layout
from fixgateway.testing.simulator.exchange.dialect import Dialect, echo, identity, present, refused_change, totals
from fixgateway.testing.simulator.exchange.listings import SHARES
from fixgateway.testing.simulator.exchange.orders import (
    Cause,
    ExchangeOrder,
    Kind,
    Refused,
    Report,
    Status,
    Terms,
    TimeInForce,
    Unasked,
)
from fixgateway.testing.simulator.exchange.slips import Slip

_LONGEST_REF, _LONGEST_SYMBOL = 14, 8
_CENT = Decimal("0.01")
_TRADER = {453: Layout((448, 447, 452))}
_CODES = {453: ("1",), 447: ("D",), 452: ("36",)}
# The spec's table has no code for an unknown order, or for one that has ended.
_REFUSALS = {
    Cause.DUPLICATE: "6",
    Cause.OTHER: "99",
    Cause.SIDE: "1009",
    Cause.ACCOUNT: "1015",
    Cause.QUANTITY: "1019",
    Cause.PRICE_RANGE: "1020",
    Cause.TOO_MANY: "1022",
    Cause.SYMBOL: "1023",
    Cause.PRICE: "1029",
    Cause.TOO_LARGE: "1048",
    Cause.TIME_IN_FORCE: "1050",
}
_RESTATEMENTS = {Unasked.RENEWED: "1", Unasked.REDUCED: "5", Unasked.SUPERVISION: "8", Unasked.DISCONNECTED: "12"}

log = logging.getLogger(__name__)


class Alo(Dialect):
    comp_id = "ALO"
    listings = SHARES
    layouts = {
        "D": Layout((11, 54, 38, 55, 40, 60, 453), (44, 432, 59, 1, 111, 2362), _TRADER),
        "G": Layout((41, 11, 38, 44, 55, 54, 60, 40, 453), (432, 111), _TRADER),
        "F": Layout((41, 11, 55, 54, 60, 38, 453), (), _TRADER),
    }
    order_refusals = _REFUSALS
    slips = tuple(slip for slip in Slip if slip is not Slip.TRADE_CORRECTION)

    def check(self, message: Message) -> None:
        layout = self.layouts[message.type]
        known = layout.tags
        if ignored := sorted({tag for tag, _ in message.body} - known):
            log.warning("Ignored tags that are not in the spec's table for %s: %s", message.type, ignored[:20])
        layout.check([field for field in message.body if field[0] in known], _CODES)

    def check_request(self, message: Message) -> None:
        if len(message.get(11)) > _LONGEST_REF:
            raise Refused(Cause.OTHER, f"ClOrdID(11) must be {_LONGEST_REF} characters or less")
        if len(message.get(55)) > _LONGEST_SYMBOL:
            raise Refused(Cause.SYMBOL, f"Symbol(55) must be {_LONGEST_SYMBOL} characters or less")

    def terms(self, message: Message) -> Terms:
        if message.get(40) not in ("1", "2"):
            raise Refused(Cause.OTHER, "OrdType(40) must be 1 or 2")
        if (code := message.get(59) or TimeInForce.DAY.value) not in [life.value for life in TimeInForce]:
            raise Refused(Cause.TIME_IN_FORCE, "TimeInForce(59) must be 0, 1, 3, 4 or 6")
        life = TimeInForce(code)
        if message.get(432) and life is not TimeInForce.GTD:
            raise Refused(Cause.TIME_IN_FORCE, "ExpireDate(432) is only for a good-till-date order")
        checking.integer(message, 1, "Account", Cause.ACCOUNT)
        return Terms(
            symbol=message.get(55),
            buys=checking.buys(message),
            quantity=_shares(message, 38, "OrderQty"),
            kind=Kind(message.get(40)),
            price=_price(message),
            life=life,
            last_day=checking.day(message, 432, "ExpireDate", Cause.TIME_IN_FORCE) if life is TimeInForce.GTD else None,
            max_floor=_shares(message, 111, "MaxFloor") or None,
            self_match_key=checking.integer(message, 2362, "SelfMatchPreventionID", Cause.OTHER),
            echoed=tuple(echo(message, 1, 2362)),
        )

    def replaced(self, terms: Terms, message: Message) -> Terms:
        if terms.kind is not Kind.LIMIT or message.get(40) != Kind.LIMIT.value:
            raise Refused(Cause.OTHER, "Only a limit order can be replaced, and only by another")
        return replace(
            terms,
            quantity=_shares(message, 38, "OrderQty"),
            price=_price(message),
            last_day=terms.last_day and checking.day(message, 432, "ExpireDate", Cause.TIME_IN_FORCE),
            max_floor=terms.max_floor and (_shares(message, 111, "MaxFloor") or terms.max_floor),
        )

    def report(self, report: Report) -> list[Field]:
        order, terms, trade, unasked = report.order, report.order.terms, report.trade, report.unasked
        body = [
            *identity(report, report.happening.value, order.status.value),
            *present((55, terms.symbol), (38, terms.quantity), (54, "1" if terms.buys else "2")),
            *totals(order),
            *present((44, terms.price), (40, terms.kind.value), (59, terms.life.value), (111, terms.max_floor)),
            *terms.echoed,
            *present((432, f"{terms.last_day:%Y%m%d}" if terms.last_day else None)),
        ]
        if trade:
            body += present((382, "1"), (375, trade.contra), (32, trade.quantity), (31, trade.price))
            body.append((851, "1" if trade.added_liquidity else "2"))
        if unasked:
            body += [(378, _RESTATEMENTS.get(unasked, "99")), (58, unasked.value)]
        return body

    def change_refusal(
        self, message: Message, order: ExchangeOrder | None, refused: Refused, now: datetime
    ) -> list[Field]:
        head = refused_change(message, order, order.status if order else Status.REJECTED)
        return [*head, (102, _REFUSALS.get(refused.cause, _REFUSALS[Cause.OTHER])), (58, str(refused))]


def _shares(message: Message, tag: int, name: str) -> Decimal:
    """Zero where it is absent."""
    shares = checking.positive(message, tag, name, Cause.QUANTITY) or Decimal(0)
    if shares % 1:
        raise Refused(Cause.QUANTITY, f"{name}({tag}) must be a whole number of shares")
    return shares


def _price(message: Message) -> Decimal | None:
    price = checking.positive(message, 44, "Price", Cause.PRICE)
    if price and price % _CENT:
        raise Refused(Cause.PRICE, f"Price(44) must be a multiple of {_CENT}")
    return price
