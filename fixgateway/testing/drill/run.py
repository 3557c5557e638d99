"""One drill, from an empty folder to its verdict."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError, connection

from fixgateway.testing.drill.faults import Fault, can_land, inflict
from fixgateway.testing.drill.target import Target
from fixgateway.testing.drill.threads import Threads
from fixgateway.testing.drill.verdict import Verdict
from fixgateway.testing.drill.wire import judge_session
from fixgateway.testing.drill.workload import Workload

# A desk that does no trading for this long has not come back by itself.
RECOVERY_SECONDS = 90
SAMPLE_SECONDS = 0.25

log = logging.getLogger(__name__)


@dataclass
class InflictedFault:
    fault: Fault
    at: float
    over_at: float = math.inf


@dataclass
class Outcome:
    verdict: Verdict = field(default_factory=Verdict)
    strikes: list[InflictedFault] = field(default_factory=list)
    # How much happened at each venue, by label.
    traffic: dict[str, dict[str, int]] = field(default_factory=dict)
    # When the desk sent each Logon, to any venue.
    logons: list[float] = field(default_factory=list)
    seconds: float = 0


class Drill:
    def __init__(self, home: Path, workloads: Sequence[Workload], say: Callable[[str], None]) -> None:
        self._home, self._workloads, self._say = home, workloads, say
        self._target, self._threads, self._outcome = Target(home), Threads(), Outcome()

    def run(self, faults: Sequence[Fault], sabotages: Sequence[str]) -> Outcome:
        threads, outcome = self._threads, self._outcome
        with self._target.running("\n".join(workload.venue_table for workload in self._workloads), sabotages):
            began = time.monotonic()
            try:
                threads.start("sampler", self._keep_sampling)
                for workload in self._workloads:
                    threads.start("relay", partial(workload.relay.run, threads.stopping))
                    workload.start(self._target, threads)
                self._trade_through(faults)
                self._settle()
            finally:
                threads.stop()
            outcome.seconds = time.monotonic() - began
            outcome.verdict.shortfalls += threads.failures
            self._judge()
        return outcome

    def _trade_through(self, faults: Sequence[Fault]) -> None:
        for number, fault in enumerate(faults, 1):
            if not self._await_turn(fault, number / (len(faults) + 1)):
                return
            strike = InflictedFault(fault, time.time())
            self._outcome.strikes.append(strike)
            self._threads.start("fault", partial(self._strike, strike))
            line = f"fault {number} of {len(faults)}: {fault}{', overlapping' if fault.overlaps else ''}"
            log.info(line)
            self._say(line)
        self._await_traffic(1)

    def _await_turn(self, fault: Fault, progress: float) -> bool:
        if not fault.overlaps and not self._await_traffic(progress):
            return False
        time.sleep(fault.delay)
        # Just after a message, the next ones are likeliest to be in flight.
        if not fault.overlaps and not self._await_flow():
            return False
        return self._await(lambda: can_land(fault, self._target), f"{fault.part} was not running")

    def _await_traffic(self, progress: float) -> bool:
        """Until this much is done, and every venue has seen trading since the last fault."""
        since = time.time()
        while self._await(partial(self._all_traded, since), "a venue got nothing that a trader had sent"):
            if all(workload.progress >= progress for workload in self._workloads):
                return True
            since = min(workload.last_traffic_at for workload in self._workloads)
        return False

    def _all_traded(self, since: float) -> bool:
        return all(workload.last_traffic_at > since for workload in self._workloads)

    def _await_flow(self) -> bool:
        asked_at = time.time()

        def flowing() -> bool:
            return any(workload.last_traffic_at > asked_at for workload in self._workloads)

        return self._await(flowing, "nothing that a trader sent reached a venue")

    def _await(self, condition: Callable[[], bool], trouble: str) -> bool:
        if not (met := self._threads.wait_until(condition, RECOVERY_SECONDS)) and not self._threads.failures:
            self._outcome.verdict.shortfalls.append(f"The desk did not recover: for {RECOVERY_SECONDS} s {trouble}.")
        return met

    def _strike(self, strike: InflictedFault) -> None:
        inflict(strike.fault, self._target, self._workloads, self._threads.stopping)
        strike.over_at = time.time()

    def _settle(self) -> None:
        self._say("Letting the last sales close")
        for workload in self._workloads:
            workload.wind_down()

        def settled() -> bool:
            over = all(strike.over_at < math.inf for strike in self._outcome.strikes)
            return over and all(workload.is_settled() for workload in self._workloads)

        self._await(settled, "after the last fault, something was still open")

    def _keep_sampling(self) -> None:
        while not self._threads.stopping.wait(SAMPLE_SECONDS):
            try:
                self._target.note_who_is_in_charge()
                for workload in self._workloads:
                    workload.sample()
            except (InterfaceError, OperationalError):
                connection.close()  # PostgreSQL has been killed, and the next turn connects again
        connection.close()

    def _judge(self) -> None:
        connection.close()  # it may date from before a kill
        for workload in self._workloads:
            departures = workload.relay.departures
            lines = (f"{each.latest:.6f} connection {each.connection} {each.message}\n" for each in departures)
            (self._home / f"wire-{workload.name}.log").write_text("".join(lines))
            verdict = Verdict()
            try:
                verdict.add(workload.judge())
            except DatabaseError as error:
                verdict.shortfalls.append(f"The book could not be read, so it was not compared: {error}")
            verdict.add(judge_session(departures))
            self._outcome.verdict.add(verdict.at(workload.name))
            self._outcome.traffic[workload.name] = verdict.figures
            self._outcome.logons += [each.latest for each in departures if each.message.type == "A"]
