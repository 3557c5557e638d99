"""The faults: which come in what order, by the seed alone, and how each is inflicted."""

import signal
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from random import Random
from threading import Event

from psutil import Process

from desk.hosting.local.processes import signal_all
from fixgateway.testing.drill.relay import Direction, Relay
from fixgateway.testing.drill.target import GATEWAY, STANDBY, Target
from fixgateway.testing.drill.workload import Workload

LINK, VENUE = "link", "venue"
OVERLAPPING_SHARE = 0.2


class FaultAction(Enum):
    KILL = "kill"
    FREEZE = "freeze"
    LONG_FREEZE = "long freeze"
    CUT = "cut"
    HALF_CLOSE = "half-close"
    STALL = "stall"
    SILENCE = "silence"
    TEAR = "tear"
    TEAR_AND_CUT = "tear and cut"
    RESET = "sequence reset"


_OTHERS = (STANDBY, "web", "timers", "worker", "postgres", "redis")
_LOCKING_DEALS = ("web", "timers", "worker")
# How many of each are in a pack. Faults are dealt from shuffled packs, so a run of that length has every kind.
_PACK = {
    (FaultAction.KILL, GATEWAY): 7,
    (FaultAction.FREEZE, GATEWAY): 3,
    (FaultAction.LONG_FREEZE, GATEWAY): 3,
    **{(FaultAction.KILL, part): 2 for part in _OTHERS},
    **{(action, part): 1 for action in (FaultAction.FREEZE, FaultAction.LONG_FREEZE) for part in _OTHERS},
    (FaultAction.CUT, LINK): 3,
    **{
        (action, LINK): 2
        for action in (
            FaultAction.HALF_CLOSE,
            FaultAction.STALL,
            FaultAction.SILENCE,
            FaultAction.TEAR,
            FaultAction.TEAR_AND_CUT,
        )
    },
    (FaultAction.RESET, VENUE): 4,
}
_SECONDS = {
    FaultAction.FREEZE: (0.2, 2.0),
    FaultAction.LONG_FREEZE: (5.0, 22.0),
    FaultAction.STALL: (0.5, 6.0),
    FaultAction.SILENCE: (0.5, 7.0),
    FaultAction.RESET: (0.0, 2.5),
}
_UNTIL_THE_VENUE_HANGS_UP_SECONDS = 0.2
_BOTH_WAYS = tuple(Direction)


@dataclass(frozen=True)
class Fault:
    action: FaultAction
    part: str
    seconds: float
    ways: tuple[Direction, ...]
    # Where in the bytes a tear falls.
    share: float
    # It does not wait for the desk to recover from the one before.
    overlaps: bool
    delay: float

    @property
    def kind(self) -> str:
        return f"{self.part} {self.action.value}"

    @property
    def unseats_gateway(self) -> bool:
        return self.part == GATEWAY and self.action is not FaultAction.FREEZE

    def __str__(self) -> str:
        way = (
            f" {self.ways[0].value}"
            if self.part in (LINK, VENUE) and self.action is not FaultAction.CUT and not self.ways[1:]
            else ""
        )
        kind = f"{self.kind}, after a silence" if self.action is FaultAction.RESET else self.kind
        return f"{kind}{way}{f' for {self.seconds:.1f} s' if self.seconds else ''}"


def plan_faults(seed: int, count: int) -> list[Fault]:
    """A shorter plan is the start of a longer one. The first fault always kills the gateway."""
    chance = Random(f"{seed}/faults")
    kinds, faults = _deal(chance), list[Fault]()
    while len(faults) < count:
        action, part = next(kinds)
        ways = [(way,) for way in Direction] + (
            [_BOTH_WAYS] * 2 if action in (FaultAction.STALL, FaultAction.SILENCE) else []
        )
        faults.append(
            Fault(
                action,
                part,
                seconds=chance.uniform(*_SECONDS.get(action, (0, 0))),
                ways=chance.choice(ways),
                share=chance.uniform(0.05, 0.95),
                overlaps=bool(faults) and chance.random() < OVERLAPPING_SHARE,
                delay=chance.uniform(0, 1),
            )
        )
    return faults


def _deal(chance: Random) -> Iterator[tuple[FaultAction, str]]:
    yield FaultAction.KILL, GATEWAY
    pack = [kind for kind, copies in _PACK.items() for _ in range(copies)]
    while True:
        yield from chance.sample(pack, len(pack))


def can_land(fault: Fault, target: Target) -> bool:
    return fault.part in (LINK, VENUE) or bool(target.processes(fault.part))


def inflict(fault: Fault, target: Target, workloads: Sequence[Workload], stopping: Event) -> None:
    """Returns when the fault is over. A fault of the link or the venue strikes every one of them."""
    match fault.action:
        case FaultAction.KILL:
            signal_all(target.processes(fault.part)[:1], signal.SIGKILL)  # clearing away its children is the desk's job
        case FaultAction.FREEZE | FaultAction.LONG_FREEZE:
            _freeze(fault, target, stopping)
        case _:
            for workload in workloads:
                _harm_link(fault, workload.relay)
            stopping.wait(fault.seconds)
            for workload in workloads if fault.action is FaultAction.RESET else ():
                workload.reset_numbers()


def _harm_link(fault: Fault, relay: Relay) -> None:
    match fault.action:
        case FaultAction.CUT:
            relay.cut()
        case FaultAction.HALF_CLOSE:
            relay.half_close(fault.ways[0])
        case FaultAction.STALL | FaultAction.SILENCE:
            (relay.stall if fault.action is FaultAction.STALL else relay.silence)(fault.ways, fault.seconds)
        case FaultAction.TEAR | FaultAction.TEAR_AND_CUT:
            relay.tear(fault.ways[0], fault.share, then_cut=fault.action is FaultAction.TEAR_AND_CUT)
        case FaultAction.RESET:  # with nothing in flight, a reset would have nothing to destroy
            relay.silence(fault.ways, fault.seconds + _UNTIL_THE_VENUE_HANGS_UP_SECONDS)


def _freeze(fault: Fault, target: Target, stopping: Event) -> None:
    frozen, began = set[Process](), time.time()
    try:
        for _ in range(2):  # again, for a child that was born meanwhile
            family = target.processes(fault.part)
            if not frozen or frozen.intersection(family):
                frozen.update(family)
                signal_all(family, signal.SIGSTOP)
        stopping.wait(fault.seconds)
    finally:
        signal_all(frozen, signal.SIGCONT)
        if fault.part in _LOCKING_DEALS:
            target.freezes.append((began, time.time()))
