"""Placing, replacing and canceling direct orders at one exchange."""

import contextlib
import math
import threading
import time
from bisect import bisect_right
from functools import partial
from random import Random

from desk.hosting.local.network import free_loopback_port
from fixgateway.testing.drill.client import Client, Stopped
from fixgateway.testing.drill.ordering import book
from fixgateway.testing.drill.ordering.comparison import LEAST_OF_EACH, LEAST_TAKEN, Comparison
from fixgateway.testing.drill.ordering.records import Acknowledged, Book
from fixgateway.testing.drill.ordering.trader import Trader
from fixgateway.testing.drill.ordering.venue import MARKETS, RecordingExchange
from fixgateway.testing.drill.relay import Relay
from fixgateway.testing.drill.target import Target
from fixgateway.testing.drill.threads import Threads
from fixgateway.testing.drill.verdict import Verdict

DIALECTS = tuple(MARKETS)
# The mean time between orders. On a busy machine it grows with the desk's lag, or none would leave in time.
_EVERY_SECONDS, _SLOWEST_SECONDS = 0.7, 15
# A few are placed while the link is down, since an order that has to wait is the one that could leave late.
_MOST_SINCE_A_RECEIPT = 3
_MOST_AT_WORK = 6


class Ordering:
    def __init__(self, dialect: str, seed: int, orders: int) -> None:
        self.name = dialect
        self.relay = Relay(free_loopback_port())
        self._seed, self._wanted = seed, orders
        self._venue = RecordingExchange(dialect, seed)
        self._promises, self._book = Acknowledged(), Book()
        self._threads: list[threading.Thread] = []
        self._closing = threading.Event()
        # Since when neither side has had anything more to say.
        self._quiet_since = math.inf

    @property
    def venue_table(self) -> str:
        return self._venue.table(self.relay.desk_port)

    @property
    def progress(self) -> float:
        done = self._venue.carried_out
        rarest = min(done["G"], done["F"], self._venue.trades_made)
        return min(len(self._promises.orders), done["D"] / LEAST_TAKEN, rarest / LEAST_OF_EACH) / self._wanted

    @property
    def last_traffic_at(self) -> float:
        return self._venue.last_taken_at

    def start(self, target: Target, threads: Threads) -> None:
        client = Client(target.port, target.add_person(f"{self.name}-trader"), threads.stopping)
        threads.start("exchange", partial(self._venue.run, self.relay.port, threads.stopping))
        self._threads.append(threads.start("order flow", partial(self._keep_ordering, client, threads)))

    def reset_numbers(self) -> None:
        self._venue.reset_wanted.set()

    def sample(self) -> None:
        venue, now = self._venue, time.time()
        all_said = self._closing.is_set() and not any(t.is_alive() for t in self._threads) and venue.has_all_receipts
        book.sample(self._book, self.name)
        quiet = all_said and not book.has_more_to_send(self.name) and venue.last_word_at < min(self._quiet_since, now)
        self._quiet_since = min(self._quiet_since, time.time()) if quiet else math.inf

    def wind_down(self) -> None:
        self._closing.set()
        self._venue.is_open = False

    def is_settled(self) -> bool:
        return self._venue.last_word_at < self._quiet_since < self._venue.heard_up_to

    def judge(self) -> Verdict:
        book.read_whole(self._book, self.name)
        return Comparison(self._promises, self._venue.record, self._book, self.relay.departures).verdict(self._wanted)

    def _keep_ordering(self, client: Client, threads: Threads) -> None:
        chance, venue, began = Random(f"{self._seed}/{self.name}/flow"), self._venue, list[float]()
        while not self._closing.is_set():
            self._threads = [thread for thread in self._threads if thread.is_alive()]
            unheard = len(began) - bisect_right(began, venue.heard_up_to)
            if venue.heard_up_to and unheard < _MOST_SINCE_A_RECEIPT and len(self._threads) <= _MOST_AT_WORK:
                began.append(time.time())
                name = f"{self._seed}/{self.name}/{len(began)}"
                trader = Trader(name, self.name, MARKETS[self.name], client, self._promises)
                self._threads.append(threads.start("trader", partial(_work, trader)))
            if not threads.wait_until(partial(self._is_time, time.time(), chance.uniform(0.5, 1.5)), math.inf):
                return

    def _is_time(self, since: float, luck: float) -> bool:
        every = min(_EVERY_SECONDS + (2 * self._venue.lag) ** 2, _SLOWEST_SECONDS)
        return self._closing.is_set() or time.time() > since + every * luck


def _work(trader: Trader) -> None:
    with contextlib.suppress(Stopped):
        trader.work()
