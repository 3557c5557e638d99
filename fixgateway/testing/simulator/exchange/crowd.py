"""The made-up traders in one symbol: a market maker around a drifting price, and takers who trade inside its spread."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from random import Random

from fixgateway.testing.simulator.exchange.listings import Listing, down_to
from fixgateway.testing.simulator.exchange.orders import ExchangeOrder, Terms, TimeInForce

BROKERS = ("101", "207", "315", "422")
# In basis points. The price stays so close that a limit at the listed price is always inside the spread, and in reach.
FARTHEST_DRIFT = 20
_LONGEST_STRIDE = 4
_TAKERS_REACH = 25
_LADDER = ((30, 1), (35, 2), (40, 5), (50, 20), (75, 200), (100, 20_000))  # distance, and size in lots
_TAKER_COMES = 0.7
_TAKER_WANTS_ALL = 0.3
_MOST_TAKEN_IN_LOTS = 20


@dataclass
class Crowd:
    turns: int = 0
    drift: int = 0
    turned_at: datetime | None = None
    quotes: list[ExchangeOrder] = field(default_factory=list)

    def price(self, listing: Listing, away: int = 0) -> Decimal:
        return down_to(listing.price * (10_000 + self.drift + away) / 10_000, listing.tick)

    def turn(self, listing: Listing, seed: int, now: datetime) -> Random:
        """Move the price. The dice are this turn's own, so the same seed gives the same path at any speed."""
        self.turns, self.turned_at = self.turns + 1, now
        dice = Random(f"{seed}/{listing.symbol}/{self.turns}")
        stride = dice.randint(-_LONGEST_STRIDE, _LONGEST_STRIDE)
        self.drift += stride if abs(self.drift + stride) <= FARTHEST_DRIFT else -stride
        return dice

    def fresh_quotes(self, listing: Listing, dice: Random, now: datetime) -> list[ExchangeOrder]:
        quotes = []
        for buys in (True, False):
            for distance, lots in _LADDER:
                size = down_to(listing.lot * lots * dice.randint(80, 120) / 100, listing.step)
                price = self.price(listing, -distance if buys else distance)
                quotes.append(_order(Terms(listing.symbol, buys, size, price=price), dice, now))
        return quotes

    def taker(self, listing: Listing, best: ExchangeOrder, dice: Random, now: datetime) -> ExchangeOrder | None:
        """Sized by the order at the head of the queue, so that a small one and a large one both fill in parts."""
        if dice.random() > (_TAKER_WANTS_ALL if best.terms.all_or_none else _TAKER_COMES):
            return None
        part = down_to(best.terms.quantity * dice.randint(20, 50) / 100, listing.step)
        size = min(max(part, listing.step), listing.lot * _MOST_TAKEN_IN_LOTS)
        if best.terms.all_or_none or best.terms.max_floor:
            size = best.shown
        buys = not best.terms.buys
        price = self.price(listing, _TAKERS_REACH if buys else -_TAKERS_REACH)
        return _order(Terms(listing.symbol, buys, size, price=price, life=TimeInForce.IOC), dice, now)


def _order(terms: Terms, dice: Random, now: datetime) -> ExchangeOrder:
    """With no ClOrdID, and its broker for an id."""
    return ExchangeOrder(dice.choice(BROKERS), [], terms, now)
