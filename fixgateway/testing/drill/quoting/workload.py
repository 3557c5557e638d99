"""Quoting, amending, cancelling and passing on short sales, and allocating their fills."""

import contextlib
import threading
from functools import partial

from desk.hosting.local.network import free_loopback_port
from fixgateway.testing.drill.allocating import comparison as allocating
from fixgateway.testing.drill.allocating.admin import Admin
from fixgateway.testing.drill.client import Client, Stopped
from fixgateway.testing.drill.overtaking import Overtaking
from fixgateway.testing.drill.quoting import book
from fixgateway.testing.drill.quoting.comparison import LEAST_TAKEN, Comparison, last_moment_quotes
from fixgateway.testing.drill.quoting.records import Acknowledged, Book
from fixgateway.testing.drill.quoting.trader import Trader
from fixgateway.testing.drill.quoting.venue import RecordingUnderwriter
from fixgateway.testing.drill.relay import Relay
from fixgateway.testing.drill.target import Target
from fixgateway.testing.drill.threads import Threads
from fixgateway.testing.drill.verdict import Verdict
from fixgateway.testing.simulator.sales import Sale

TRADERS = 4
# A run goes on for up to this many more sales, until a quote has tried the last moment before due-in.
_MOST_TRIES = 40


class Quoting:
    def __init__(self, seed: int, quotes: int) -> None:
        self.relay = Relay(free_loopback_port())
        self._wanted = quotes
        self._venue = RecordingUnderwriter(seed, self._hand_to_trader)
        self.name = self._venue.name
        self._promises, self._book = Acknowledged(), Book()
        self._traders: list[threading.Thread] = []
        self._admin = Admin(seed)
        self._tries = 0
        self._closing = self._book_is_closed = False

    @property
    def venue_table(self) -> str:
        return f"{self._venue.table(self.relay.desk_port)}post_trade = true\n"

    @property
    def progress(self) -> float:
        return 0.99 if self._lacks_only_last_moment() else self._share_traded

    @property
    def last_traffic_at(self) -> float:
        return self._venue.last_taken_at

    def start(self, target: Target, threads: Threads) -> None:
        tokens = [target.add_person(f"trader{number}") for number in range(1, TRADERS + 1)]
        self._clients = [Client(target.port, token, threads.stopping) for token in tokens]
        self._threads, self._book.freezes = threads, target.freezes
        self._admin.start(target, threads)
        threads.start("venue", partial(self._venue.run, self.relay.port, threads.stopping))

    def reset_numbers(self) -> None:
        self._venue.reset_wanted.set()

    def sample(self) -> None:
        all_said = self._closing and self._venue.is_finished and not any(t.is_alive() for t in self._traders)
        book.sample(self._book)
        self._book_is_closed = all_said and not book.has_live_quotes()
        self._admin.sample(dealer_is_done=all_said)

    def wind_down(self) -> None:
        self._venue.announcing, self._closing = False, True

    def is_settled(self) -> bool:
        return self._book_is_closed and self._venue.is_finished and self._venue.heard_up_to > self._admin.idle_since

    def judge(self) -> Verdict:
        book.read_whole(self._book)
        record = self._venue.record
        verdict = Comparison(self._promises, record, self._book, self.relay.departures).verdict(self._wanted)
        verdict.add(allocating.Comparison(self._admin.acknowledged, record, allocating.Book.read()).verdict())
        return verdict

    @property
    def _share_traded(self) -> float:
        return min(len(self._promises.quotes), len(self._venue.quotes_taken) / LEAST_TAKEN) / self._wanted

    def _lacks_only_last_moment(self) -> bool:
        return self._share_traded >= 1 and self._tries < _MOST_TRIES and not self._last_moment_was_tried()

    def _last_moment_was_tried(self) -> bool:
        record = self._venue.record
        overtaking = Overtaking(list(record.outbox_runs), record.resets)
        return any(
            ref in self._venue.quotes_taken or (ref not in self._promises.cancels and overtaking.was_skipped(*times))
            for ref, *times in last_moment_quotes(self._promises, record)
        )

    def _hand_to_trader(self, sale: Sale) -> None:
        trader = Trader(sale, self._clients[len(self._traders) % TRADERS], self._promises, lambda: self._venue.lag)
        only_last_moment = self._lacks_only_last_moment()
        self._tries += only_last_moment

        def work() -> None:
            with contextlib.suppress(Stopped):
                (trader.try_last_moment if only_last_moment else trader.work)()

        self._traders.append(self._threads.start("trader", work))
