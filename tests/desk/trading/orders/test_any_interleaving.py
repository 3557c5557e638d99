"""A correct venue, whose reports come late, twice and out of order, while a trader replaces and cancels."""

import random

import pytest

from desk.common.errors import Conflict, Invalid
from desk.trading.orders.actions import trading
from tests.support.exchange import execution_report

STEPS = 30


class Venue:
    """One order's truth. `told` holds what the desk has yet to read, each with whether it left the order open."""

    def __init__(self, order, chance):
        self.asked, self.chance = order, chance
        self.quantity, self.trades, self.canceled = 10, {}, False
        self.told, self.count = [], 0
        self.tell(order, "150=0")

    @property
    def filled(self):
        return sum(self.trades.values())

    @property
    def is_open(self):
        return not self.canceled and self.filled < self.quantity

    @property
    def status(self):
        return 4 if self.canceled else 2 if not self.is_open else 1 if self.filled else 0

    def tell(self, asked, fields):
        self.count += 1
        leaves = self.quantity - self.filled if self.is_open else 0
        totals = f"17=E{self.count}|39={self.status}|38={self.quantity}|14={self.filled}|151={leaves}"
        self.told.append((self.count, execution_report(asked, f"{fields}|{totals}")))

    def trade(self):
        if self.is_open:
            size = self.trades[f"E{self.count + 1}"] = self.chance.randint(1, min(5, self.quantity - self.filled))
            self.tell(self.asked, f"150=F|32={size}|31=10")

    def amend(self):
        if self.trades:
            name = self.chance.choice(list(self.trades))
            if size := self.chance.randrange(self.trades.pop(name)):
                self.trades[f"E{self.count + 1}"] = size
            self.tell(self.asked, f"150=G|19={name}|32={size}" if size else f"150=H|19={name}")

    def answer(self, asked):
        message, known = asked.message, asked.message[41] == self.asked.ref
        if known and message[35] == "F" and self.is_open:
            self.canceled = True
            self.tell(asked, "150=4")
        elif known and message[35] == "G" and self.takes(int(message[38])):
            self.asked, self.quantity = asked, int(message[38])
            self.tell(asked, "150=5")
        else:
            why = f"39={self.status}|102=0" if known else "39=8|102=1"
            self.told.append((0, f"35=9|37=NONE|11={asked.ref}|41={message[41]}|{why}"))

    def takes(self, quantity):
        return not self.canceled and quantity > self.filled and self.chance.random() < 0.7


def trade_at_random(bench, order, chance):
    try:
        if chance.random() < 0.2:
            trading.cancel_order(user=bench.trader, order_id=order.id)
        else:
            changes = {"quantity": str(chance.randint(5, 25))}
            trading.replace_order(trader=bench.trader, order_id=order.id, changes=changes)
    except (Conflict, Invalid):
        pass


@pytest.mark.parametrize("seed", range(10))
def test_filled_is_the_venues_and_an_order_that_is_open_there_is_not_shown_closed(bench, seed):
    """Odd seeds shuffle the reports. Even ones cancel and correct trades, whose order cannot be told once shuffled."""
    chance, shuffled = random.Random(seed), seed % 2
    order = bench.place(quantity="10")
    venue, requests, read = Venue(order, chance), [], []

    def deliver():
        number, text = venue.told.pop(chance.randrange(len(venue.told)) if shuffled else 0)
        bench.tell("alo", text)
        read.append((number, text))
        if chance.random() < 0.3:
            bench.tell("alo", chance.choice(read)[1], chance.choice(["", "43=Y", "97=Y"]))
        requests.extend(bench.send(order))
        # Until it has the latest report, the desk cannot know that the order has been reopened.
        if max(read)[0] == venue.count:
            shown = bench.order(order)
            assert int(shown["filled"]) == venue.filled
            assert shown["open"] or not venue.is_open

    for _ in range(STEPS):
        step = chance.choice(["trade", "ask", "answer", "deliver", "deliver", "deliver" if shuffled else "amend"])
        if step == "ask":
            trade_at_random(bench, order, chance)
            requests.extend(bench.send(order))
        elif step == "answer" and requests:
            venue.answer(requests.pop(0))
        elif step == "deliver" and venue.told:
            deliver()
        elif step in ("trade", "amend"):
            getattr(venue, step)()
    while venue.told or requests:
        deliver() if venue.told else venue.answer(requests.pop(0))
    assert bench.order(order)("open", "quantity") == (venue.is_open, str(venue.quantity))
    assert sum(quantity for quantity, _ in bench.fills(order)) == venue.filled
