"""The faults: which come in what order, by the seed alone, and how each is inflicted."""

import signal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from random import Random
from threading import Event

from psutil import Process

from desk.hosting.local.processes import signal_all
from fixgateway.testing.drill.relay import Relay, Way
from fixgateway.testing.drill.target import GATEWAY, STANDBY, Target
from fixgateway.testing.drill.workload import Workload

LINK, VENUE = "link", "venue"
OVERLAPPING_SHARE = 0.2


class Blow(Enum):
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


_OTHERS = (STANDBY, "web", "timers", "postgres", "redis")
# How many of each are in a pack. Faults are dealt from shuffled packs, so a run of that length has every kind.
_PACK = {
    (Blow.KILL, GATEWAY): 7,
    (Blow.FREEZE, GATEWAY): 3,
    (Blow.LONG_FREEZE, GATEWAY): 3,
    **{(Blow.KILL, part): 2 for part in _OTHERS},
    **{(blow, part): 1 for blow in (Blow.FREEZE, Blow.LONG_FREEZE) for part in _OTHERS},
    (Blow.CUT, LINK): 3,
    **{(blow, LINK): 2 for blow in (Blow.HALF_CLOSE, Blow.STALL, Blow.SILENCE, Blow.TEAR, Blow.TEAR_AND_CUT)},
    (Blow.RESET, VENUE): 4,
}
_SECONDS = {
    Blow.FREEZE: (0.2, 2.0),
    Blow.LONG_FREEZE: (5.0, 22.0),
    Blow.STALL: (0.5, 6.0),
    Blow.SILENCE: (0.5, 7.0),
    Blow.RESET: (0.0, 2.5),
}
_UNTIL_THE_VENUE_HANGS_UP_SECONDS = 0.2
_BOTH_WAYS = tuple(Way)


@dataclass(frozen=True)
class Fault:
    blow: Blow
    part: str
    seconds: float
    ways: tuple[Way, ...]
    # Where in the bytes a tear falls.
    share: float
    # It does not wait for the desk to recover from the one before.
    overlaps: bool
    delay: float

    @property
    def kind(self) -> str:
        return f"{self.part} {self.blow.value}"

    @property
    def unseats_gateway(self) -> bool:
        return self.part == GATEWAY and self.blow is not Blow.FREEZE

    def __str__(self) -> str:
        way = (
            f" {self.ways[0].value}"
            if self.part in (LINK, VENUE) and self.blow is not Blow.CUT and not self.ways[1:]
            else ""
        )
        kind = f"{self.kind}, after a silence" if self.blow is Blow.RESET else self.kind
        return f"{kind}{way}{f' for {self.seconds:.1f} s' if self.seconds else ''}"


def plan_faults(seed: int, count: int) -> list[Fault]:
    """A shorter plan is the start of a longer one. The first fault always kills the gateway."""
    chance = Random(f"{seed}/faults")
    kinds, faults = _deal(chance), list[Fault]()
    while len(faults) < count:
        blow, part = next(kinds)
        ways = [(way,) for way in Way] + ([_BOTH_WAYS] * 2 if blow in (Blow.STALL, Blow.SILENCE) else [])
        faults.append(
            Fault(
                blow,
                part,
                seconds=chance.uniform(*_SECONDS.get(blow, (0, 0))),
                ways=chance.choice(ways),
                share=chance.uniform(0.05, 0.95),
                overlaps=bool(faults) and chance.random() < OVERLAPPING_SHARE,
                delay=chance.uniform(0, 1),
            )
        )
    return faults


def _deal(chance: Random) -> Iterator[tuple[Blow, str]]:
    yield Blow.KILL, GATEWAY
    pack = [kind for kind, copies in _PACK.items() for _ in range(copies)]
    while True:
        yield from chance.sample(pack, len(pack))


def can_land(fault: Fault, target: Target) -> bool:
    return fault.part in (LINK, VENUE) or bool(target.processes(fault.part))


def inflict(fault: Fault, target: Target, workloads: Sequence[Workload], stopping: Event) -> None:
    """Returns when the fault is over. A fault of the link or the venue strikes every one of them."""
    match fault.blow:
        case Blow.KILL:
            signal_all(target.processes(fault.part)[:1], signal.SIGKILL)  # clearing away its children is the desk's job
        case Blow.FREEZE | Blow.LONG_FREEZE:
            _freeze(fault, target, stopping)
        case _:
            for workload in workloads:
                _harm_link(fault, workload.relay)
            stopping.wait(fault.seconds)
            for workload in workloads if fault.blow is Blow.RESET else ():
                workload.reset_numbers()


def _harm_link(fault: Fault, relay: Relay) -> None:
    match fault.blow:
        case Blow.CUT:
            relay.cut()
        case Blow.HALF_CLOSE:
            relay.half_close(fault.ways[0])
        case Blow.STALL | Blow.SILENCE:
            (relay.stall if fault.blow is Blow.STALL else relay.silence)(fault.ways, fault.seconds)
        case Blow.TEAR | Blow.TEAR_AND_CUT:
            relay.tear(fault.ways[0], fault.share, then_cut=fault.blow is Blow.TEAR_AND_CUT)
        case Blow.RESET:  # with nothing in flight, a reset would have nothing to destroy
            relay.silence(fault.ways, fault.seconds + _UNTIL_THE_VENUE_HANGS_UP_SECONDS)


def _freeze(fault: Fault, target: Target, stopping: Event) -> None:
    frozen: set[Process] = set()
    try:
        for _ in range(2):  # again, for a child that was born meanwhile
            family = target.processes(fault.part)
            if not frozen or frozen.intersection(family):
                frozen.update(family)
                signal_all(family, signal.SIGSTOP)
        stopping.wait(fault.seconds)
    finally:
        signal_all(frozen, signal.SIGCONT)
