from bisect import bisect_left
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

from django.contrib.postgres.fields import ArrayField
from django.db import models

from desk.bonds.daycount import days_30_360
from desk.common import clock
from desk.common.clock import ClockTimestamp
from desk.common.local_time import clock_time

# A 30-year curve must still serve a bond that is due in 30 years and some months.
REACH_PAST_ENDS = Decimal(1)
_WEEKEND_DAYS_BEFORE = {0: 2, 6: 1}


def years_between(start: date, end: date) -> Decimal:
    return Decimal(days_30_360(start, end)) / 360


class Curve(models.Model):
    """The benchmark's yields on one day. Its points never change: a correction is a newer upload for that day."""

    name = models.TextField()
    as_of = models.DateField()
    # Years from `as_of`, ascending, and the yield at each.
    tenors = ArrayField(models.DecimalField(max_digits=9, decimal_places=6))
    yields = ArrayField(models.DecimalField(max_digits=9, decimal_places=6))
    uploaded_by = models.TextField()
    uploaded_at = models.DateTimeField(db_default=ClockTimestamp())
    withdrawn = models.BooleanField(default=False, db_default=False)

    class Meta:
        ordering = ["-as_of", "-id"]

    def __str__(self) -> str:
        return f"{self.name} of {self.as_of:%m/%d/%Y}"

    @property
    def upload(self) -> str:
        """Tells a correction from the curve that it replaced."""
        return f"{self}, uploaded by {self.uploaded_by} at {clock_time(self.uploaded_at)}"

    @cached_property
    def points(self) -> list[tuple[Decimal, Decimal]]:
        return list(zip(self.tenors, self.yields, strict=True))

    def yield_at(self, maturity: date | None) -> Decimal | None:
        """On the straight line between its two nearest points, and flat for a year past either end."""
        if maturity is None:
            return None
        tenor = years_between(self.as_of, maturity)
        if not self.tenors[0] - REACH_PAST_ENDS <= tenor <= self.tenors[-1] + REACH_PAST_ENDS:
            return None
        place = bisect_left(self.tenors, tenor)
        (short, low), (long, high) = self.points[max(place - 1, 0)], self.points[min(place, len(self.points) - 1)]
        found = low if short == long else low + (high - low) * (tenor - short) / (long - short)
        return found.quantize(Decimal("0.001"), ROUND_HALF_UP)

    def spread_of(self, maturity: date | None, yield_: Decimal) -> Decimal | None:
        """In basis points."""
        benchmark = self.yield_at(maturity)
        return None if benchmark is None else (yield_ - benchmark) * 100

    def is_stale(self, now: datetime) -> bool:
        """Benchmarks are published in the afternoon, so the last weekday's is still current."""
        today = clock.market_date(now)
        return self.as_of < today - timedelta(days=1 + _WEEKEND_DAYS_BEFORE.get(today.weekday(), 0))
