"""The robot's direct orders: one now and then at each simulated exchange, so that the blotter is alive."""

import logging
from datetime import timedelta
from decimal import Decimal

from desk.common import clock
from desk.common.errors import Refusal
from desk.common.numbers import plain
from desk.core.people.models import User
from desk.core.venues.halts import require_not_halted
from desk.core.venues.models import Venue
from desk.trading.orders.actions.trading import cancel_order, place_order
from desk.trading.orders.queries import exchanges, open_orders, orders

EVERY = timedelta(seconds=60)
RESTS_FOR = timedelta(minutes=5)
# By profile: each symbol, about what the simulator trades it at, and the robot's size.
SYMBOLS = {
    "alo": [("ACME", "50", "200"), ("BOLT", "120", "100"), ("CRUX", "25", "400"), ("DYNA", "300", "30")],
    "digital-assets": [("AUR/USD", "60000", "0.125"), ("NIM/USD", "2500", "3.5"), ("PIP/USD", "0.00002", "250000000")],
}
# In turn: a limit that fills in parts, one that rests 2% away, and a market order.
_DISTANCES = (Decimal(0), Decimal("0.02"), None)

log = logging.getLogger(__name__)


class OrderFlow:
    def __init__(self, trader: User) -> None:
        self._trader = trader
        self._placed: dict[str, int] = {}
        self._began = clock.now()

    def keep_up(self) -> None:
        """Starts with one order of each kind."""
        now = clock.now()
        for venue in exchanges().filter(logged_on=True, profile__in=SYMBOLS):
            turn, due = self._placed.get(venue.name, 0), len(_DISTANCES) + (now - self._began) // EVERY
            if turn < due:
                # Turns that were missed while the link was down are not made up.
                self._placed[venue.name] = turn + 1 if turn + 1 < len(_DISTANCES) else due
                try:
                    require_not_halted(venue.pk)
                    for order in open_orders().filter(venue=venue, trader=self._trader, created_at__lt=now - RESTS_FOR):
                        cancel_order(user=self._trader, order_id=order.pk)
                    place_order(trader=self._trader, venue_name=venue.name, ticket=self._ticket(venue, turn))
                except Refusal as refusal:
                    log.info("The robot placed no order at %s: %s", venue.name, refusal)

    def _ticket(self, venue: Venue, turn: int) -> dict[str, str]:
        # Each order is in another symbol than the last, which it could otherwise trade with.
        symbols = SYMBOLS[venue.profile]
        symbol, price, quantity = symbols[(turn + turn // len(_DISTANCES)) % len(symbols)]
        # It turns round after each fill, so its position stays small however long the demo runs.
        last = orders().filter(venue=venue, trader=self._trader, terms__symbol=symbol, filled__gt=0).first()
        buys = not last or last.terms["side"] == "sell"
        ticket = {"symbol": symbol, "side": "buy" if buys else "sell", "quantity": quantity, "type": "market"}
        if (distance := _DISTANCES[turn % len(_DISTANCES)]) is not None:
            ticket |= {"type": "limit", "price": plain(Decimal(price) * (1 - distance if buys else 1 + distance))}
        return ticket
