"""Starts parts in stages, restarts those that die or freeze, and stops them in reverse order."""

import time
from dataclasses import dataclass, field
from typing import Self

from desk.common.errors import Refusal
from desk.hosting.local.console import say
from desk.hosting.local.logs import rotate
from desk.hosting.local.part import Part, describe_exit

_TICK = 0.05
_FIRST_DELAY = 0.2
_LONGEST_DELAY = 5.0
_SETTLED_AFTER = 15.0  # a part that lived this long is not failing in a loop
_SLOW_START = 15.0
FROZEN_AFTER = 15.0
_SLOWER_TO_START = 4


def restart_delay(last_delay: float, seconds_lived: float) -> float:
    if seconds_lived >= _SETTLED_AFTER:
        return _FIRST_DELAY
    return min(max(2 * last_delay, _FIRST_DELAY), _LONGEST_DELAY)


@dataclass
class _Watch:
    part: Part
    started_at: float = field(default_factory=time.monotonic)
    ready: bool = False
    has_been_ready: bool = False
    delay: float = 0
    restart_at: float | None = None


class Supervisor:
    def __init__(self) -> None:
        self._stages: list[list[_Watch]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._stages:
            _stop([watch.part for watch in self._stages.pop()])

    def start(self, *parts: Part) -> None:
        """Start these together and wait until all are ready. One that ends before it is ready is a `Refusal`."""
        stage = [_Watch(part) for part in parts]
        self._stages.append(stage)
        for part in parts:
            part.start()
        complain_at = time.monotonic() + _SLOW_START
        while waiting := [watch.part for watch in stage if not watch.ready]:
            if time.monotonic() >= complain_at:
                complain_at += _SLOW_START
                say(f"Still waiting for {', '.join(part.name for part in waiting)}")
                for part in waiting:
                    part.release_output()
            self.tend()

    def tend(self) -> None:
        """Wait a moment, then look at every part once."""
        time.sleep(_TICK)
        for stage in self._stages:
            for watch in stage:
                _tend(watch)
                rotate(watch.part.log)


def _tend(watch: _Watch) -> None:
    part, now = watch.part, time.monotonic()
    if watch.restart_at is not None:
        if now >= watch.restart_at:
            _restart(watch)
    elif (status := part.exit_status()) is not None:
        if not watch.has_been_ready:
            raise Refusal(part.explain_failed_start(status))
        _schedule_restart(watch, describe_exit(status))
    elif watch.has_been_ready and part.seconds_silent() > FROZEN_AFTER * (1 if watch.ready else _SLOWER_TO_START):
        _schedule_restart(watch, f"gave no sign of life for {part.seconds_silent():.0f} s and was killed")
    elif not watch.ready and part.is_ready():
        if watch.has_been_ready:
            say(f"{part.name} is back")
        watch.ready = watch.has_been_ready = True


def _schedule_restart(watch: _Watch, what_happened: str) -> None:
    watch.part.clear_away()
    now = time.monotonic()
    watch.delay = restart_delay(watch.delay, now - watch.started_at)
    watch.ready, watch.restart_at = False, now + watch.delay
    say(f"{watch.part.name} {what_happened}; starting it again in {watch.delay:g} s")


def _restart(watch: _Watch) -> None:
    watch.started_at, watch.restart_at = time.monotonic(), None
    try:
        watch.part.start()
    except OSError as error:  # a full disk, say: no reason to take the other parts down
        _schedule_restart(watch, f"could not be started ({error.strerror})")


def _stop(parts: list[Part]) -> None:
    asked_at = time.monotonic()
    for part in parts:
        part.ask_to_stop()
    for part in parts:
        if not part.await_stop(max(0, asked_at + part.seconds_to_stop - time.monotonic())):
            say(f"{part.name} did not stop within {part.seconds_to_stop:g} s; killing it")
        part.clear_away()
