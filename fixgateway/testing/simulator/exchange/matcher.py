"""Where orders meet: it works each one against its book, and reports what becomes of the desk's."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random

from fixgateway.testing.simulator.exchange.book import Book
from fixgateway.testing.simulator.exchange.crowd import Crowd
from fixgateway.testing.simulator.exchange.listings import Listing
from fixgateway.testing.simulator.exchange.orders import (
    ExchangeOrder,
    ExecType,
    Report,
    Status,
    TimeInForce,
    Trade,
    Unasked,
)
from fixgateway.testing.simulator.id_generator import IdGenerator

TURN = timedelta(seconds=1)
OWN_BROKER = "900"

log = logging.getLogger(__name__)


@dataclass
class MatcherState:
    """All of the floor that outlives a message."""

    orders: dict[str, ExchangeOrder] = field(default_factory=dict)  # the desk's, by OrderID
    trades: dict[str, Trade] = field(default_factory=dict)  # by ExecID
    crowds: dict[str, Crowd] = field(default_factory=dict)  # by symbol
    mint: IdGenerator = field(default_factory=IdGenerator)
    places_given: int = 0


class Matcher:
    """One symbol at one moment."""

    def __init__(self, held: MatcherState, listing: Listing, seed: int, now: datetime, tell: Callable[[Report], None]):
        self._held, self._listing, self._seed, self._now, self._tell = held, listing, seed, now, tell
        self._crowd = held.crowds.setdefault(listing.symbol, Crowd())
        self._prints: list[Decimal] = []

    @property
    def book(self) -> Book:
        return Book([*self._open_orders(), *self._crowd.quotes])

    def advance(self) -> None:
        """If a turn is due, the price drifts, the market maker quotes afresh and takers may come."""
        crowd, listing = self._crowd, self._listing
        if crowd.turned_at and timedelta(0) <= self._now - crowd.turned_at < TURN:
            return
        dice = crowd.turn(listing, self._seed, self._now)
        self.restock(dice)
        for buys in (True, False):
            heads = [order for _, order in Book(self._open_orders()).queue(buys=buys)[:1]]
            if heads and (taker := crowd.taker(listing, heads[0], dice, self._now)):
                self._match(taker)
        for order in self._open_orders():
            # No one quote may be large enough for it, and yet several together.
            if order.terms.all_or_none and order.leaves and not order.awaits_trigger:
                self._match(order)
        self._trigger_stops()

    def restock(self, dice: Random) -> None:
        self._crowd.quotes = []
        quotes = self._crowd.fresh_quotes(self._listing, dice, self._now)
        for quote in quotes:
            self._queue(quote)
            self._match(quote)
        self._crowd.quotes = quotes

    def work(self, order: ExchangeOrder) -> None:
        """For an order that is new, or that has lost its place."""
        self._queue(order)
        if not order.awaits_trigger:
            self._match(order)
        self._trigger_stops()

    def fill(
        self, order: ExchangeOrder, quantity: Decimal, price: Decimal, contra: str, *, added_liquidity: bool
    ) -> None:
        order.count(quantity, price)
        order.shown -= quantity
        if order.shown <= 0:
            self._queue(order)
        if order.refs:
            exec_id = self._held.mint.serial(self._now)
            trade = Trade(exec_id, order.id, quantity, price, self._now, added_liquidity, contra)
            self._held.trades[exec_id] = trade
            self._tell(Report(exec_id, ExecType.TRADE, order, self._now, trade=trade))

    def cancel(self, order: ExchangeOrder, why: Unasked) -> None:
        order.ended = Status.CANCELED
        if order.refs:
            self._tell(Report(self._held.mint.serial(self._now), ExecType.CANCELED, order, self._now, unasked=why))

    def _open_orders(self) -> list[ExchangeOrder]:
        symbol = self._listing.symbol
        return [order for order in self._held.orders.values() if not order.ended and order.terms.symbol == symbol]

    def _queue(self, order: ExchangeOrder) -> None:
        """To the back of its price's queue, showing all that it may."""
        self._held.places_given += 1
        order.priority = self._held.places_given
        order.shown = min(order.leaves, order.terms.max_floor or order.leaves)

    def _match(self, order: ExchangeOrder) -> None:
        matches, meets_itself = self.book.matches(order)
        for match in matches:
            self.fill(order, match.quantity, match.price, _broker(match.resting), added_liquidity=False)
            self.fill(match.resting, match.quantity, match.price, _broker(order), added_liquidity=True)
            self._prints.append(match.price)
        if order.ended:
            return
        if meets_itself:
            self.cancel(order, Unasked.SELF_MATCH)
        elif order.terms.life in (TimeInForce.IOC, TimeInForce.FOK) or not order.terms.kind.has_limit:
            self.cancel(order, Unasked.NOT_AT_ONCE)
        elif matches:
            self._queue(order)

    def _trigger_stops(self) -> None:
        """The drifting price sets a stop off, and so does a trade, even another stop's."""
        self._prints.append(self._crowd.price(self._listing))
        while self._prints:
            lowest, highest = min(self._prints), max(self._prints)
            self._prints = []
            for order in self._open_orders():
                stop = order.terms.stop
                if stop and order.awaits_trigger and (highest >= stop if order.terms.buys else lowest <= stop):
                    log.info("Order %s has reached its stop", order.refs[-1])
                    order.triggered = True
                    self._queue(order)
                    self._match(order)


def _broker(order: ExchangeOrder) -> str:
    return OWN_BROKER if order.refs else order.id
