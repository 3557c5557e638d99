"""The FIX message set for digital assets, from the exchange's side."""

from datetime import datetime

from fixgateway.protocol.wire import Field, Message, timestamp
from fixgateway.testing.simulator.exchange import checking
from fixgateway.testing.simulator.exchange.checking import MISSING, Layout, Malformed
from fixgateway.testing.simulator.exchange.dialect import Dialect, identity, present, refused_change, totals
from fixgateway.testing.simulator.exchange.listings import TOKENS
from fixgateway.testing.simulator.exchange.orders import (
    ZERO,
    Cause,
    ExchangeOrder,
    ExecType,
    Kind,
    Refused,
    Report,
    Status,
    Terms,
    TimeInForce,
    Unasked,
)
from fixgateway.testing.simulator.exchange.slips import Slip

MARKET = "XSIM"
_PARTY = Layout((), (448, 447, 452), {802: Layout((), (523, 803))})
_GROUPS = {453: _PARTY, 454: Layout((), (455, 456, 2957))}
_STAMPED = {**_GROUPS, 768: Layout((), (769, 770))}
_INSTRUMENT = (48, 22, 167, 207, 106)
_SIZED = (*_INSTRUMENT, 38, 152, 58)
_WORKING = (*_SIZED, 21, 18, 100, 1133, 423, 44, 99, 15, 2897, 59, 120, 2899)
_ECHOED = {*_INSTRUMENT, 454, 455, 456, 2957, 21, 423, 15, 2897, 120, 2899, 453, *_PARTY.tags}
_SOURCES = ("1", "2", "4", "6", "S", "Y")
_CODES = {
    **dict.fromkeys((22, 456, 2897, 2899), _SOURCES),
    18: ("G",),
    21: ("1", "2", "3"),
    40: ("1", "2", "3", "4"),
    54: ("1", "2"),
    59: ("0", "1", "3"),
    167: ("DIGITAL",),
    423: ("2", "3"),
    447: ("C", "D", "N"),
    452: ("1", "3"),
    770: ("1", "2", "3"),
    803: ("1",),
    1133: ("D", "G"),
}
_SOURCE_OF = {22: 48, 1133: 100, 2897: 15, 2899: 120}
_CHANGE_REFUSALS = {Cause.TOO_LATE: "0", Cause.UNKNOWN_ORDER: "1"}
_RESTATEMENTS = {Unasked.RENEWED: "1", Unasked.REDUCED: "2"}
_ISO_CURRENCY, _AGENT, _EXECUTION_TIME, _TIME_IN = "6", "1", "1", "2"


class DigitalAssets(Dialect):
    comp_id = "DIGITAL"
    listings = TOKENS
    layouts = {
        "D": Layout((11, 55, 54, 60, 40), _WORKING, _STAMPED),
        "G": Layout((11, 55, 54, 60, 40), (37, 41, *_WORKING), _STAMPED),
        "F": Layout((11, 55, 54, 60), (37, 41, *_SIZED), _GROUPS),
        "H": Layout((55, 54), (37, 11, 790, *_INSTRUMENT), _GROUPS),
    }
    # The message set does not say how to answer a status request about an unknown order, so 5 is FIX's own code.
    order_refusals = {Cause.OTHER: "0", Cause.SYMBOL: "1", Cause.UNKNOWN_ORDER: "5"}
    slips = tuple(Slip)

    def check(self, message: Message) -> None:
        self.layouts[message.type].check(message.body, _CODES)
        either = {"D": [(38, 152)], "H": [(11, 37)]}.get(message.type, [(38, 152), (41, 37)])
        for tag, other in either:
            if not message.get(tag) and not message.get(other):
                raise Malformed(tag, MISSING, f"or tag {other} is required")
        for source, tag in _SOURCE_OF.items():
            if message.get(source) and not message.get(tag):
                raise Malformed(tag, MISSING, f"is required with tag {source}")

    def check_request(self, message: Message) -> None:
        if message.get(38) and message.get(152):
            raise Refused(Cause.QUANTITY, "Give OrderQty(38) or CashOrderQty(152), not both")

    def terms(self, message: Message) -> Terms:
        return Terms(
            symbol=message.get(55),
            buys=checking.buys(message),
            quantity=checking.positive(message, 38, "OrderQty", Cause.QUANTITY) or ZERO,
            cash=checking.positive(message, 152, "CashOrderQty", Cause.QUANTITY),
            kind=Kind(message.get(40)),
            price=checking.positive(message, 44, "Price", Cause.PRICE),
            stop=checking.positive(message, 99, "StopPx", Cause.PRICE),
            life=TimeInForce(message.get(59) or TimeInForce.DAY.value),
            all_or_none=bool(message.get(18)),
            echoed=tuple(field for field in message.body if field[0] in _ECHOED),
        )

    def replaced(self, terms: Terms, message: Message) -> Terms:
        return self.terms(message)

    def report(self, report: Report) -> list[Field]:
        order, terms, trade = report.order, report.order.terms, report.trade
        # The message set has no ExecType for an expiry.
        expires = report.happening is ExecType.EXPIRED
        body = [
            *identity(report, (ExecType.CANCELED if expires else report.happening).value, _status(order).value),
            *report.extra,
            *present((378, report.unasked and _RESTATEMENTS.get(report.unasked))),
            (55, terms.symbol),
            *_with_executing_firm(terms.echoed),
            *present((54, "1" if terms.buys else "2"), (38, terms.quantity), (152, terms.cash), (40, terms.kind.value)),
            *present((44, terms.price), (99, terms.stop), (59, terms.life.value), (18, "G" * terms.all_or_none)),
            *totals(order),
            (60, timestamp(report.at)),
            *present((58, "Expired at the end of its day" if expires else report.unasked and report.unasked.value)),
        ]
        stamps = [(order.entered_at, _TIME_IN)]
        if trade:
            amount = trade.quantity * trade.price
            body += present((32, trade.quantity), (1056, amount), (31, trade.price), (30, MARKET), (29, _AGENT))
            body += present((119, amount))
            if 120 not in dict(terms.echoed):
                body += [(120, self.listings[terms.symbol].currency), (2899, _ISO_CURRENCY)]
            stamps.append((trade.at, _EXECUTION_TIME))
        body.append((768, str(len(stamps))))
        return body + [field for at, kind in stamps for field in ((769, timestamp(at)), (770, kind))]

    def change_refusal(
        self, message: Message, order: ExchangeOrder | None, refused: Refused, now: datetime
    ) -> list[Field]:
        head = refused_change(message, order, _status(order) if order else Status.REJECTED)
        return [*head, (60, timestamp(now)), (102, _CHANGE_REFUSALS.get(refused.cause, "2")), (58, str(refused))]


def _status(order: ExchangeOrder) -> Status:
    return Status.CANCELED if order.status is Status.EXPIRED else order.status


def _with_executing_firm(echoed: tuple[Field, ...]) -> list[Field]:
    """The order's parties, led by the exchange itself unless the order names an executing firm."""
    fields = list(echoed)
    if (452, "1") not in fields:
        at = next((index for index, (tag, _) in enumerate(fields) if tag == 453), len(fields))
        count = int(dict(fields).get(453, "0")) + 1
        fields[at : at + 1] = [(453, str(count)), (448, MARKET), (447, "D"), (452, "1")]
    return fields
