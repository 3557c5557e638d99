"""Sends a notice when the database is down or full. It never touches the database, which may be frozen."""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

from desk.core.alarms.delivery.message import Message, Sender, attempt

RETRY_SECONDS = 10


@dataclass(frozen=True)
class Outage:
    headline: str
    effect: str
    ending: str


class OutageNotifier:
    def __init__(self, sender: Sender, outages: Callable[[], Collection[Outage]]) -> None:
        self._sender = sender
        self._outages = outages
        self._told: set[Outage] = set()
        self._retry_at = 0.0

    def turn(self) -> None:
        """Each is told once when it begins, and once when it ends."""
        present = set(self._outages())
        for outage in present ^ self._told:
            if time.monotonic() < self._retry_at:
                return
            _, failed = attempt(self._sender, _word_of(outage, stands=outage in present))
            if failed:
                self._retry_at = time.monotonic() + RETRY_SECONDS
            else:
                self._told ^= {outage}


def _word_of(outage: Outage, *, stands: bool) -> Message:
    if stands:
        return Message(f"Alarm: {outage.headline}", f"Alarm: {outage.headline}. {outage.effect}")
    return Message(f"Cleared: {outage.headline}", f"Cleared: {outage.ending}")
