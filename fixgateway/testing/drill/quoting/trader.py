"""A trader who works one sale through the API."""

import logging
import math
import time
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from http import HTTPStatus
from random import Random
from typing import Any

from fixgateway.testing.drill.client import Answer, Client
from fixgateway.testing.drill.quoting.records import LAST_MOMENT_SECONDS, Acknowledged, Terms
from fixgateway.testing.simulator.sales import DENOMINATION, Maturity, Sale

# Few and large, since the desk spends as much on a request as on four of its quotes.
STEPS = 6
REPEATED_SHARE, SINGLE_SHARE = 0.05, 0.1
# How long before due-in each of the last three requests is made, at least and at most.
LAST_MOMENTS = ((LAST_MOMENT_SECONDS - 0.03, LAST_MOMENT_SECONDS), (0, 0.3), (0, 0.1))
# A maturity whose cancel is still unproven would have its whole batch refused.
REST_SECONDS = 1.5
# The same holds for the cancel in an amendment, so requests are spread out.
GAP_SECONDS = 0.3
BUSY_SECONDS = 0.7

log = logging.getLogger(__name__)


class Trader:
    def __init__(self, sale: Sale, client: Client, promises: Acknowledged, lag: Callable[[], float]) -> None:
        self._lag = lag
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
        kinds: list[Callable[[], None]] = [self._quote, self._cancel, self._pass, self._cancel_deal]
        moves = chance.choices(kinds, [14, 3, 1, 0.5], k=STEPS)
        slot = (self._due_in - LAST_MOMENT_SECONDS - now) / STEPS
        moments = [now + slot * (step + chance.uniform(0, 0.4)) for step in range(STEPS)]
        # A large batch would still be in the web process at due-in.
        last: Callable[[], None] = partial(self._quote, most=4)
        moves = [self._quote, *moves[1:], partial(self._quote, most=1), chance.choice([last, self._cancel]), last]
        moments += [self._due_in - chance.uniform(*span) for span in LAST_MOMENTS]
        for move, moment in zip(moves, moments, strict=True):
            if self._client.stopping.wait(max(0, moment - time.time())) or time.time() > self._due_in + 0.5:
                return
            move()

    def try_last_moment(self) -> None:
        """One quote and nothing else, so that even a busy desk has time for it."""
        moment = self._due_in - LAST_MOMENTS[0][0]
        if self._find_deal() and not self._client.stopping.wait(max(0, moment - time.time())):
            self._quote(most=1)

    def _find_deal(self) -> bool:
        while time.time() < self._due_in and not self._client.stopping.wait(0.1):
            if found := self._client.get(f"/deals?request={self._request}").body["items"]:
                self._deal = f"/deals/{found[0]['id']}"
                return True
        return False

    def _quote(self, most: int = 100) -> None:
        """Amends where there is a live quote."""
        chance, promises = self._chance, self._promises
        if not (rested := [each for each in self._maturities if self._resting_until.get(each.alid, 0) < time.time()]):
            return
        size = 1 if chance.random() < SINGLE_SHARE else max(1, len(rested) - chance.randint(0, 3))
        if (lag := self._lag()) > BUSY_SECONDS:  # on a busy machine, one large batch would swamp the desk
            most = min(most, math.ceil(2 / lag))
        chosen = chance.sample(rested, min(size, most))
        lines = {maturity.alid: self._line(maturity) for maturity in chosen}
        self._batches += 1
        body, key = {"quotes": list(lines.values())}, f"{self._sale.id}-{self._batches}"
        asked_at = time.time()
        answer = self._post(f"{self._deal}/quotes", body, key)
        if not answer.ok:
            return
        for quote in answer.body["quotes"]:
            line = lines[quote["security_id"]]
            promises.quotes[quote["id"]] = Terms(line["security_id"], Decimal(line["par"]), Decimal(line["yield"]))
            promises.times[quote["id"]] = asked_at, answer.at
            self._live[line["security_id"]] = quote["id"]
            if line["replaces"]:
                promises.cancels.setdefault(line["replaces"], answer.at)
                self._resting_until[line["security_id"]] = answer.at + GAP_SECONDS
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
            self._resting_until |= dict.fromkeys(self._live, time.time() + REST_SECONDS)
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
            log.info("Refused: %s: %.200s", path, answer.body)
            self._look_again()
        elif not answer.ok:
            raise RuntimeError(f"POST {path} got {answer.status}: {answer.body}")
        return answer

    def _look_again(self) -> None:
        if time.time() < self._due_in:
            maturities = self._client.get(self._deal).body["maturities"]
            self._live = {}
            for maturity in maturities:
                for quote in maturity["live_quotes"]:
                    if quote["status"] == "cancelling":
                        self._resting_until[maturity["security_id"]] = time.time() + GAP_SECONDS
                    else:
                        self._live[maturity["security_id"]] = quote["id"]
