"""A trader who works one sale through the API."""

import time
from decimal import Decimal
from http import HTTPStatus
from random import Random
from typing import Any

from fixgateway.drill.client import Answer, Client
from fixgateway.drill.quoting.records import Promises, Terms
from fixgateway.simulator.sales import DENOMINATION, Maturity, Sale

STEPS = 11
REPEATED_SHARE = 0.05
# How long before due-in each of the last two requests is made, at most.
LAST_MOMENTS = (0.4, 0.1)
# A maturity whose cancel is still unproven would have its whole batch refused.
REST_SECONDS = 1.5


class Trader:
    def __init__(self, sale: Sale, client: Client, promises: Promises) -> None:
        self._sale, self._client, self._promises = sale, client, promises
        self._chance = Random(f"{sale.seed}/trader")
        self._due_in = sale.plan.due_in.timestamp()
        # A sale that came as a request for each maturity is many deals, of which one is worked.
        self._request = sale.deal.requests[0]
        self._maturities = [maturity for maturity in sale.deal.maturities if maturity.request == self._request]
        self._deal = ""
        self._live: dict[str, str] = {}
        self._resting_until: dict[str, float] = {}
        self._batches = 0

    def work(self) -> None:
        if not self._find_deal():
            return
        chance, now = self._chance, time.time()
        moves = chance.choices([self._quote, self._cancel, self._pass, self._cancel_deal], [14, 4, 1.5, 0.5], k=STEPS)
        moments = sorted(chance.uniform(now, self._due_in - LAST_MOMENTS[0]) for _ in moves[1:])
        moves[0], moments = self._quote, [now, *moments]
        moves += [chance.choice([self._quote, self._cancel]), self._quote]
        moments += [self._due_in - chance.uniform(0, most) for most in LAST_MOMENTS]
        for move, moment in zip(moves, moments, strict=True):
            if self._client.stopping.wait(max(0, moment - time.time())) or time.time() > self._due_in + 0.5:
                return
            move()

    def _find_deal(self) -> bool:
        while time.time() < self._due_in and not self._client.stopping.wait(0.1):
            if found := self._client.get(f"/deals?request={self._request}").body["items"]:
                self._deal = f"/deals/{found[0]['id']}"
                return True
        return False

    def _quote(self) -> None:
        """Amends where there is a live quote."""
        chance, promises = self._chance, self._promises
        if not (rested := [each for each in self._maturities if self._resting_until.get(each.alid, 0) < time.time()]):
            return
        chosen = chance.sample(rested, min(chance.randint(1, 8), len(rested)))
        lines = {maturity.alid: self._line(maturity) for maturity in chosen}
        self._batches += 1
        body, key = {"quotes": list(lines.values())}, f"{self._sale.id}-{self._batches}"
        answer = self._post(f"{self._deal}/quotes", body, key)
        if not answer.ok:
            return
        for quote in answer.body["quotes"]:
            line = lines[quote["security_id"]]
            promises.quotes[quote["id"]] = Terms(line["security_id"], Decimal(line["par"]), Decimal(line["yield"]))
            self._live[line["security_id"]] = quote["id"]
            if line["replaces"]:
                promises.cancels.setdefault(line["replaces"], answer.at)
        if chance.random() < REPEATED_SHARE:  # as if the answer had been lost
            promises.repeated.append(key)
            again = self._client.post(f"{self._deal}/quotes", body, key=key).body.get("quotes", [])
            promises.twins += [quote["id"] for quote in again if quote["id"] not in promises.quotes]

    def _line(self, maturity: Maturity) -> dict[str, Any]:
        return {
            "security_id": maturity.alid,
            "par": str(self._chance.randint(5, 60) * DENOMINATION),
            "yield": str(maturity.scale + Decimal(self._chance.randint(-4, 14)).scaleb(-2)),
            "replaces": self._live.get(maturity.alid),
            "confirm": ["neighbours"],
        }

    def _cancel(self) -> None:
        if not self._live:
            return
        security = self._chance.choice(list(self._live))
        quote, self._resting_until[security] = self._live.pop(security), time.time() + REST_SECONDS
        answer = self._post(f"/quotes/{quote}/cancel")
        if answer.retries:
            self._promises.cancels_tried.add(quote)
        if answer.ok:
            self._promises.cancels.setdefault(quote, answer.at)

    def _cancel_deal(self) -> None:
        live = list(self._live.values())
        answer = self._post(f"{self._deal}/cancel")
        if answer.retries:
            self._promises.cancels_tried.update(live)
        if answer.ok:
            self._live.clear()
            for quote in answer.body["quotes"]:
                self._promises.cancels.setdefault(quote["id"], answer.at)

    def _pass(self) -> None:
        if free := [maturity.alid for maturity in self._maturities if maturity.alid not in self._live]:
            security = self._chance.choice(free)
            if self._post(f"{self._deal}/pass", {"security_ids": [security]}).ok:
                self._promises.passes.add(security)

    def _post(self, path: str, body: object = None, key: str = "") -> Answer:
        answer = self._client.post(path, body, key=key)
        if answer.retries:
            self._promises.repeated.append(path)
        if answer.status == HTTPStatus.CONFLICT:
            self._promises.refused.append(path)
            self._look_again()
        elif not answer.ok:
            raise RuntimeError(f"POST {path} got {answer.status}: {answer.body}")
        return answer

    def _look_again(self) -> None:
        if time.time() < self._due_in:
            maturities = self._client.get(self._deal).body["maturities"]
            self._live = {each["security_id"]: quote["id"] for each in maturities for quote in each["live_quotes"]}
