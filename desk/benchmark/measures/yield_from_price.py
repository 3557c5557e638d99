from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from desk.benchmark.deals import callable_deals
from desk.benchmark.measure import Measure, time_each
from desk.bonds.pricing import Bond, price_from_yield, yield_from_price

ROUNDS = 2000


def _priced_bonds() -> Iterator[tuple[Bond, date, Decimal]]:
    """Each deal's longest bond, which has every call ahead of it and so the most yields to solve for."""
    for *_, longest in callable_deals(ROUNDS):
        yield longest.bond, longest.settlement, price_from_yield(longest.bond, longest.settlement, longest.yield_).price


MEASURE = Measure(
    title="A 30-year callable bond's yield to worst, from its price",
    goal_ms=1,
    run=lambda: time_each(lambda case: yield_from_price(*case), _priced_bonds()),
)
