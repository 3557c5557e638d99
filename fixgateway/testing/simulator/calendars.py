"""When sales come: at a steady pace, or staged for the demo."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from random import Random
from typing import Protocol

from fixgateway.testing.simulator.sales import Plan

LOST_SHARE = 0.2
REQUEST_EACH_SHARE = 0.1
TENDER_EVERY = 7


class Calendar(Protocol):
    def plans(self, now: datetime) -> list[Plan]:
        """The sales to announce now. The first call has at least one."""


@dataclass(frozen=True)
class Pace:
    """In seconds."""

    every: float = 60
    due_in: float = 120
    firm: int = 60
    sales: int | None = None


class SteadyCalendar:
    def __init__(self, pace: Pace, chance: Random) -> None:
        self._pace = pace
        self._chance = chance
        self._announced = 0
        self._next: datetime | None = None

    def plans(self, now: datetime) -> list[Plan]:
        pace, chance = self._pace, self._chance
        if self._announced == pace.sales or (self._next and now < self._next):
            return []
        self._announced += 1
        self._next = now + timedelta(seconds=pace.every)
        plan = Plan(
            due_in=_whole_second(now, pace.due_in),
            firm_seconds=pace.firm,
            award_after=pace.firm * chance.uniform(0.2, 0.5),
            execute_after=min(3, pace.firm / 10),
            wins=chance.random() >= LOST_SHARE,
            request_each=chance.random() < REQUEST_EACH_SHARE,
            tender=self._announced % TENDER_EVERY == 0,
        )
        return [plan]


class DemoCalendar:
    """Opens with a sale in every phase. Then one comes due every 100 s, so a newcomer never waits long for a fill."""

    BEAT = 100
    NOTICE = 150
    SHORTEST_NOTICE = 30
    STRAY_EVERY = 12
    REQUEST_EACH_EVERY = 9
    # The sales due in after 100 s, 5 minutes and 40 minutes, with their numbers of maturities.
    OPENING_BEATS = {1: 30, 3: None, 24: None}

    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._opened: datetime | None = None
        self._beat = 1

    def plans(self, now: datetime) -> list[Plan]:
        if self._opened is None:
            self._opened = now
            return self._opening(now)
        elapsed = (now - self._opened).total_seconds()
        plans = []
        while (ahead := self._beat * self.BEAT - elapsed) <= self.NOTICE:
            if ahead >= self.SHORTEST_NOTICE and self._beat not in self.OPENING_BEATS:
                split = self._beat % self.REQUEST_EACH_EVERY == 0
                plans.append(self._on_beat(self._opened, self._beat, 10 if split else None, request_each=split))
            self._beat += 1
        return plans

    def _opening(self, now: datetime) -> list[Plan]:
        closed = Plan(_whole_second(now, -900), firm_seconds=600, award_after=60)
        firm = Plan(_whole_second(now, -120), firm_seconds=900, award_after=840)
        # A second apart, or a desk would take the two for parts of one sale.
        filled_at_once = Plan(
            _whole_second(now, 4), firm_seconds=20, award_after=2, execute_after=2, stray_execution=True, staged=True
        )
        firm_for_minutes = Plan(_whole_second(now, 5), firm_seconds=480, award_after=360)
        still_open = [self._on_beat(now, beat, maturities) for beat, maturities in self.OPENING_BEATS.items()]
        return [closed, firm, filled_at_once, firm_for_minutes, *still_open]

    def _on_beat(self, opened: datetime, beat: int, maturities: int | None, *, request_each: bool = False) -> Plan:
        return Plan(
            due_in=_whole_second(opened, beat * self.BEAT),
            firm_seconds=120,
            award_after=self._chance.uniform(15, 25),
            maturities=maturities,
            request_each=request_each,
            tender=beat % TENDER_EVERY == 0,
            stray_execution=beat % self.STRAY_EVERY == 0,
        )


def _whole_second(start: datetime, seconds: float) -> datetime:
    """Rounded up, so that nobody gets less time than was promised."""
    return (start + timedelta(seconds=seconds, microseconds=999_999)).replace(microsecond=0)
