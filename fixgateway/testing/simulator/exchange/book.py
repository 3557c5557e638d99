"""One symbol's orders, and who trades with whom: best price first, then shown before hidden, then oldest."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from fixgateway.testing.simulator.exchange.listings import down_to
from fixgateway.testing.simulator.exchange.orders import ZERO, ExchangeOrder, TimeInForce


@dataclass(frozen=True)
class Match:
    resting: ExchangeOrder
    quantity: Decimal
    price: Decimal


class Book:
    """A view of the orders that rest now. It changes none of them."""

    def __init__(self, orders: list[ExchangeOrder]) -> None:
        self._priced = [(o.terms.price, o) for o in orders if o.terms.price and o.leaves and not o.awaits_trigger]

    def queue(self, *, buys: bool) -> list[tuple[Decimal, ExchangeOrder]]:
        side = [(price, order) for price, order in self._priced if order.terms.buys == buys]
        return sorted(side, key=lambda entry: (-entry[0] if buys else entry[0], entry[1].priority))

    def matches(self, incoming: ExchangeOrder) -> tuple[list[Match], bool]:
        """What it would trade, and whether it then meets an order with its own self-match key."""
        terms, wanted = incoming.terms, incoming.leaves
        matches: list[Match] = []
        meets_itself = False
        for price, entries in groupby(self.queue(buys=not terms.buys), key=lambda entry: entry[0]):
            beyond_limit = terms.price and (price > terms.price if terms.buys else price < terms.price)
            if beyond_limit or meets_itself or not wanted:
                break
            shares, meets_itself = _share_out(wanted, [order for _, order in entries], terms.self_match_key)
            matches += [Match(order, quantity, price) for order, quantity in shares.items()]
            wanted -= sum(shares.values())
        if wanted and (terms.all_or_none or terms.life is TimeInForce.FOK):
            return [], meets_itself
        return matches, meets_itself

    def quantity_for(self, cash: Decimal, step: Decimal, *, buys: bool) -> Decimal:
        """The most that a market order can trade without passing this amount."""
        quantity = ZERO
        for price, order in self.queue(buys=not buys):
            part = min(order.leaves, down_to(cash / price, step))
            if part == order.leaves or not order.terms.all_or_none:
                quantity, cash = quantity + part, cash - part * price
                if part < order.leaves:
                    break
        return quantity


def _share_out(
    wanted: Decimal, level: list[ExchangeOrder], self_match_key: int
) -> tuple[dict[ExchangeOrder, Decimal], bool]:
    shares: dict[ExchangeOrder, Decimal] = {}
    for hidden in (False, True):
        for order in level:
            if not wanted:
                return shares, False
            if self_match_key and order.terms.self_match_key == self_match_key:
                return shares, True
            part = min(wanted, order.leaves - order.shown if hidden else order.shown)
            if part and (part == order.leaves or not order.terms.all_or_none):
                shares[order] = shares.get(order, ZERO) + part
                wanted -= part
    return shares, False
