"""The exchange: it takes orders, works them and reports. The caller supplies the time."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import localcontext
from random import Random

from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator.exchange import checking
from fixgateway.testing.simulator.exchange.admission import admitted
from fixgateway.testing.simulator.exchange.alo import Alo
from fixgateway.testing.simulator.exchange.crowd import BROKERS
from fixgateway.testing.simulator.exchange.dialect import Dialect, echo
from fixgateway.testing.simulator.exchange.digital_assets import DigitalAssets
from fixgateway.testing.simulator.exchange.listings import EXACT, down_to, price_list, written
from fixgateway.testing.simulator.exchange.matcher import Matcher, MatcherState
from fixgateway.testing.simulator.exchange.orders import (
    Cause,
    ExchangeOrder,
    ExecType,
    Refused,
    Report,
    Status,
    Terms,
    TimeInForce,
    Trade,
    Unasked,
)
from fixgateway.testing.simulator.exchange.slips import AFTER_SECONDS, Planned, Slip, Slips
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.sales import trade_date

DIALECTS: dict[str, Dialect] = {"alo": Alo(), "digital-assets": DigitalAssets()}
MOST_OPEN_ORDERS = 500
REMEMBERED = 500
_REFS_PER_REMEMBERED = 10
_UNSUPPORTED_MESSAGE = "3"

log = logging.getLogger(__name__)


@dataclass
class Exchange(MatcherState):
    """Afterwards, `orders` and `trades` hold its own record of the desk's business."""

    profile: str = "alo"
    seed: int = 0
    slips: Slips = field(default_factory=Slips)
    remembers: int | None = REMEMBERED  # ended orders, and trades; None for all
    used_refs: dict[str, str] = field(default_factory=dict)  # each ClOrdID's OrderID, or "" if it was refused
    planned: list[Planned] = field(default_factory=list)
    throws: int = 0
    today: date | None = None
    outbox: list[Outgoing] = field(default_factory=list)

    @property
    def dialect(self) -> Dialect:
        return DIALECTS[self.profile]

    @property
    def open_orders(self) -> list[ExchangeOrder]:
        return [order for order in self.orders.values() if not order.ended]

    def answer(self, message: Message, now: datetime) -> list[Outgoing]:
        with self._speaking(now) as said:
            if message.type in self.dialect.layouts:
                self._take(message, now)
            elif message.type == "j":
                log.warning("The desk rejected a message: %s", message.get(58))
            else:
                about = [(45, str(message.number)), (372, message.type), (380, _UNSUPPORTED_MESSAGE)]
                said.append(Outgoing("j", [*about, (58, "This exchange does not take that kind of message")]))
        return said

    def advance(self, now: datetime) -> list[Outgoing]:
        """The fills, expiries and slips that have come due. A symbol with no open order stands still."""
        with self._speaking(now) as said:
            for symbol in sorted({order.terms.symbol for order in self.open_orders}):
                self._floor(symbol, now).advance()
            due = [plan for plan in self.planned if plan.at <= now]
            self.planned = [plan for plan in self.planned if plan.at > now]
            for plan in due:
                self._slip(plan, now)
        return said

    def cancel_on_disconnect(self, now: datetime) -> list[Outgoing]:
        with self._speaking(now) as said:
            for order in self.open_orders:
                self._floor(order.terms.symbol, now).cancel(order, Unasked.DISCONNECTED)
        return said

    @contextmanager
    def _speaking(self, now: datetime) -> Iterator[list[Outgoing]]:
        with localcontext(EXACT):
            self._expire(now)
            yield self.outbox
        if self.outbox:
            self._forget()
        self.outbox = []

    def _take(self, message: Message, now: datetime) -> None:
        try:
            self.dialect.check(message)
        except checking.Malformed as fault:
            log.warning("Rejected message %d: %s", message.number, fault)
            about = [(45, str(message.number)), (371, str(fault.tag)), (372, message.type), (373, str(fault.reason))]
            self.outbox.append(Outgoing("3", [*about, (58, str(fault))]))
            return
        order = self._find(message)
        try:
            if message.type == "H":
                self._report(ExecType.STATUS, _same(order, message), now, echoing=message)
            elif message.get(11) in self.used_refs and message.get(97) == "Y":
                log.info("Ignored a repeat of %s", message.get(11))
            else:
                self._carry_out(message, order, now)
        except Refused as refused:
            log.info("Refused %s: %s", message.get(11), refused)
            if message.type in ("F", "G"):
                self.outbox.append(Outgoing("9", self.dialect.change_refusal(message, order, refused, now)))
            else:
                body = self.dialect.order_refusal(message, self.mint.serial(now), refused, order)
                self.outbox.append(Outgoing("8", body))

    def _find(self, message: Message) -> ExchangeOrder | None:
        ref = message.get(41 if message.type in ("F", "G") else 11)
        return self.orders.get(self.used_refs.get(ref, "") if ref else message.get(37))

    def _carry_out(self, message: Message, order: ExchangeOrder | None, now: datetime) -> None:
        if message.get(11) in self.used_refs:
            raise Refused(Cause.DUPLICATE, "Duplicate ClOrdID(11)")
        self.used_refs[message.get(11)] = ""
        self.dialect.check_request(message)
        if message.type == "D":
            self._enter(message, now)
            return
        order = _same(order, message)
        if message.type == "F":
            self._maybe_cross(order, now)
        if order.ended:
            raise Refused(Cause.TOO_LATE, f"Too late: the order is {order.ended.name.lower()}")
        if message.get(41) not in ("", order.refs[-1]):
            raise Refused(Cause.OTHER, f"OrigClOrdID(41) must be the order's latest, {order.refs[-1]}")
        if message.type == "G":
            self._replace(order, message, now)
        else:
            order.ended = Status.CANCELED
            self._report(ExecType.CANCELED, order, now, original_ref=self._rename(order, message))

    def _enter(self, message: Message, now: datetime) -> None:
        terms, listings = self.dialect.terms(message), self.dialect.listings
        if terms.symbol not in listings:
            raise Refused(Cause.SYMBOL, f"Unknown symbol. These trade here: {price_list(listings)}")
        if len(self.open_orders) >= MOST_OPEN_ORDERS:
            raise Refused(Cause.TOO_MANY, f"No more than {MOST_OPEN_ORDERS} orders may be open")
        floor = self._floor(terms.symbol, now)
        floor.advance()
        if not terms.kind.has_limit:
            floor.restock(self._dice())
        terms = admitted(terms, listings[terms.symbol], floor.book, trade_date(now))
        order = ExchangeOrder(self.mint.serial(now), [message.get(11)], terms, now)
        self.orders[order.id], self.used_refs[message.get(11)] = order, order.id
        self._report(ExecType.NEW, order, now)
        floor.work(order)
        self._plan((Slip.UNSOLICITED_CANCEL, Slip.RESTATEMENT), order.id, now)

    def _replace(self, order: ExchangeOrder, message: Message, now: datetime) -> None:
        old, floor = order.terms, self._floor(order.terms.symbol, now)
        asked = self.dialect.replaced(old, message)
        order.terms = new = admitted(asked, self.dialect.listings[old.symbol], floor.book, trade_date(now), order)
        order.triggered &= (new.kind, new.stop) == (old.kind, old.stop)
        order.shown = min(order.shown, order.leaves, new.max_floor or order.leaves)
        self._report(ExecType.REPLACED, order, now, original_ref=self._rename(order, message))
        if _loses_place(old, new):
            floor.work(order)

    def _rename(self, order: ExchangeOrder, message: Message) -> str:
        """Gives the ClOrdID that it had."""
        order.refs.append(message.get(11))
        self.used_refs[message.get(11)] = order.id
        if self.remembers:
            del order.refs[1 : -self.remembers - 1]
        return order.refs[-2]

    def _expire(self, now: datetime) -> None:
        today = trade_date(now)
        if today == self.today:
            return
        self.today = today
        for order in self.open_orders:
            if (
                order.terms.life is not TimeInForce.GTC
                and (order.terms.last_day or trade_date(order.entered_at)) < today
            ):
                order.ended = Status.EXPIRED
                self._report(ExecType.EXPIRED, order, now)

    def _forget(self) -> None:
        if not self.remembers:
            return
        for order_id in [order.id for order in self.orders.values() if order.ended][: -self.remembers]:
            del self.orders[order_id]
        for exec_id in list(self.trades)[: -self.remembers]:
            del self.trades[exec_id]
        for ref in list(self.used_refs)[: -self.remembers * _REFS_PER_REMEMBERED]:
            order = self.orders.get(self.used_refs[ref])
            if not order or ref != order.refs[-1]:
                del self.used_refs[ref]

    def _floor(self, symbol: str, now: datetime) -> Matcher:
        return Matcher(self, self.dialect.listings[symbol], self.seed, now, self._tell)

    def _report(
        self,
        happening: ExecType,
        order: ExchangeOrder,
        now: datetime,
        *,
        original_ref: str = "",
        unasked: Unasked | None = None,
        echoing: Message | None = None,
    ) -> None:
        extra = echo(echoing, 790) if echoing else []
        self._tell(Report(self.mint.serial(now), happening, order, now, original_ref, None, unasked, extra))

    def _tell(self, report: Report) -> None:
        order, trade = report.order, report.trade
        detail = f" {written(trade.quantity)} at {written(trade.price)}" if trade else ""
        log.info("Order %s in %s: %s%s", order.refs[-1], order.terms.symbol, report.happening.name.lower(), detail)
        body = self.dialect.report(report)
        self.outbox.append(Outgoing("8", body))
        if self.slips.share and self.slips.pick([Slip.REPEAT], self._dice()):
            self.outbox.append(Outgoing("8", body, possible_resend=True))
        if report.happening is ExecType.TRADE:
            self._plan((Slip.TRADE_CANCEL, Slip.TRADE_CORRECTION), report.exec_id, report.at)

    def _dice(self) -> Random:
        self.throws += 1
        return Random(f"{self.seed}/throw/{self.throws}")

    def _plan(self, possible: tuple[Slip, ...], subject: str, now: datetime) -> None:
        possible = tuple(slip for slip in possible if slip in self.dialect.slips)
        if self.slips.share and (slip := self.slips.pick(possible, dice := self._dice())):
            self.planned.append(Planned(slip, subject, now + timedelta(seconds=dice.uniform(*AFTER_SECONDS))))

    def _slip(self, plan: Planned, now: datetime) -> None:
        trade = self.trades.get(plan.subject)
        order = self.orders.get(trade.order_id if trade else plan.subject)
        if not order or (order.ended and not trade):
            return
        log.info("Erring in order %s: %s", order.refs[-1], plan.slip.value)
        if trade:
            self._amend(order, trade, now, breaks=plan.slip is Slip.TRADE_CANCEL)
        elif plan.slip is Slip.UNSOLICITED_CANCEL:
            self._floor(order.terms.symbol, now).cancel(order, Unasked.SUPERVISION)
        else:
            cut = 0 if order.terms.cash else down_to(order.leaves / 4, self.dialect.listings[order.terms.symbol].step)
            order.terms = replace(order.terms, quantity=order.terms.quantity - cut)
            order.shown = min(order.shown, order.leaves)
            self._report(ExecType.RESTATED, order, now, unasked=Unasked.REDUCED if cut else Unasked.RENEWED)

    def _amend(self, order: ExchangeOrder, trade: Trade, now: datetime, *, breaks: bool) -> None:
        """A correction is by one tick in the desk's favour, so that it breaks no limit."""
        exec_id = self.mint.serial(now)
        order.count(-trade.quantity, trade.price)
        if breaks:
            trade.broken = True
            if not order.terms.max_floor:
                order.shown = order.leaves
        else:
            tick = self.dialect.listings[order.terms.symbol].tick
            trade.price, trade.corrected_by = trade.price + (-tick if order.terms.buys else tick), exec_id
            order.count(trade.quantity, trade.price)
        self._tell(Report(exec_id, ExecType.TRADE_CANCEL if breaks else ExecType.TRADE_CORRECT, order, now, "", trade))

    def _maybe_cross(self, order: ExchangeOrder, now: datetime) -> None:
        """Someone trades with half of it, or with all, just ahead of its cancel."""
        terms = order.terms
        if order.ended or order.awaits_trigger or not terms.price or not self.slips.share:
            return
        if self.slips.pick([Slip.CROSSING_FILL], dice := self._dice()):
            log.info("Erring in order %s: %s", order.refs[-1], Slip.CROSSING_FILL.value)
            half = down_to(order.leaves / 2, self.dialect.listings[terms.symbol].step)
            quantity = half if half and not terms.all_or_none and dice.random() < 0.5 else order.leaves
            self._floor(terms.symbol, now).fill(order, quantity, terms.price, BROKERS[0], added_liquidity=True)


def _same(order: ExchangeOrder | None, message: Message) -> ExchangeOrder:
    """The order, if the request describes it truly."""
    if order is None:
        raise Refused(Cause.UNKNOWN_ORDER, "Unknown order")
    if message.get(55) != order.terms.symbol:
        raise Refused(Cause.SYMBOL, f"Symbol(55) must be the order's, {order.terms.symbol}")
    if checking.buys(message) != order.terms.buys:
        raise Refused(Cause.SIDE, "Side(54) must be the order's")
    return order


def _loses_place(old: Terms, new: Terms) -> bool:
    grows = new.quantity > old.quantity or (new.max_floor or 0) > (old.max_floor or 0)
    changes = any(getattr(old, name) != getattr(new, name) for name in ("price", "stop", "kind", "all_or_none"))
    return grows or changes or new.life is TimeInForce.IOC
