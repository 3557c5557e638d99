"""A trader who works one order through the API."""

import time
from dataclasses import dataclass, replace
from decimal import Decimal
from http import HTTPStatus
from random import Random

from fixgateway.testing.drill.client import Answer, Client
from fixgateway.testing.drill.ordering.records import Acknowledged, AcknowledgedOrder, Terms

REPEATED_SHARE = 0.05
# Between requests: at once, so that one is sent while another is unanswered, or after a while.
_PAUSES = (0, 0.1, 0.5, 1, 2)


@dataclass(frozen=True)
class Market:
    symbol: str
    middle: Decimal
    tick: Decimal
    lot: Decimal


class Trader:
    def __init__(self, name: str, venue: str, market: Market, client: Client, promises: Acknowledged) -> None:
        self._name, self._venue, self._market, self._client, self._promises = name, venue, market, client, promises
        self._chance = Random(name)

    def work(self) -> None:
        """Every order that may rest is canceled in the end, so few are open at a time."""
        terms = self._terms()
        order = self._place(terms)
        ref, path = order["cl_ord_id"], f"/orders/{order['id']}"
        if terms.price is None:
            return
        for _ in range(self._chance.choice((0, 0, 1, 1, 2))):
            self._pause()
            more = self._market.lot * self._chance.randint(1, 3)
            terms = replace(terms, quantity=terms.quantity + more, price=self._price(terms.side))
            self._replace(ref, path, terms)
        self._pause()
        self._promises.cancels_asked[ref] = time.time()
        if (answer := self._post(f"{path}/cancel")).ok:
            self._promises.cancels[ref] = answer.at

    def _terms(self) -> Terms:
        side = self._chance.choice(("buy", "sell"))
        price = None if self._chance.random() < 0.1 else self._price(side)
        return Terms(self._market.symbol, side, self._market.lot * self._chance.randint(2, 9), price)

    def _price(self, side: str) -> Decimal:
        """Some reach across the middle, and trade with the other traders' orders."""
        return self._market.middle + self._market.tick * self._chance.randint(-4, 1) * (1 if side == "buy" else -1)

    def _place(self, terms: Terms) -> dict[str, str]:
        ticket = {"venue": self._venue, "symbol": terms.symbol, "side": terms.side, "quantity": f"{terms.quantity:f}"}
        if terms.price is None:
            ticket |= {"type": "market", "time_in_force": "ioc"}
        else:
            lasting = self._chance.choices(("gtc", "day", "ioc"), (6, 3, 1))[0]
            ticket |= {"type": "limit", "price": f"{terms.price:f}", "time_in_force": lasting}
        asked_at = time.time()
        answer = self._post("/orders", ticket, self._name)
        if not answer.ok:
            raise RuntimeError(f"An order was refused: {answer.body}")
        manner = ticket["type"], ticket["time_in_force"]
        self._promises.orders[answer.body["cl_ord_id"]] = AcknowledgedOrder(terms, asked_at, answer.at, manner)
        if self._chance.random() < REPEATED_SHARE:  # as if the answer had been lost
            self._promises.repeated.append(self._name)
            again = self._post("/orders", ticket, self._name).body
            if again["id"] != answer.body["id"]:
                self._promises.twins.append(again["cl_ord_id"])
        return dict(answer.body)

    def _replace(self, ref: str, path: str, terms: Terms) -> None:
        asked_at = time.time()
        answer = self._post(f"{path}/replace", {"quantity": f"{terms.quantity:f}", "price": f"{terms.price:f}"})
        if answer.retries:
            self._promises.replaces_repeated.add((ref, terms))
        if answer.ok:
            self._promises.replaces[ref, terms] = AcknowledgedOrder(terms, asked_at, answer.at)

    def _pause(self) -> None:
        self._client.stopping.wait(self._chance.choice(_PAUSES))

    def _post(self, path: str, body: object = None, key: str = "") -> Answer:
        answer = self._client.post(path, body, key=key)
        if answer.retries:
            self._promises.repeated.append(path)
        if answer.status == HTTPStatus.CONFLICT:
            self._promises.refused.append(path)
        elif not answer.ok:
            raise RuntimeError(f"POST {path} got {answer.status}: {answer.body}")
        return answer
