"""The arithmetic alone, on made-up deals. Each differs from the others, so that no cache could answer for it."""

import random
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from desk.bonds.pricing import Bond, Call, price_from_yield, yield_from_price
from fixgateway.testing.benchmark.figures import Figure, p99_under, part_of, time_each
from fixgateway.testing.benchmark.sales import MATURITIES
from fixgateway.testing.benchmark.stage import Stage

DEALS, YIELDS = 500, 2000
_CALL_PRICES_BY_YEAR = {8: 102, 9: 101, 10: 100}


@dataclass(frozen=True)
class Offering:
    bond: Bond
    settlement: date
    yield_: Decimal

    def price(self) -> Decimal:
        return price_from_yield(self.bond, self.settlement, self.yield_).price


async def prices(_stage: Stage, share: float) -> AsyncIterator[Figure]:
    deals = time_each(lambda deal: [offering.price() for offering in deal], callable_deals(part_of(DEALS, share)))
    yield Figure(f"A {MATURITIES}-maturity callable deal, priced to worst", deals, [p99_under(20)])
    # The longest bond has every call ahead of it, and so the most yields to solve for.
    longest = ((one.bond, one.settlement, one.price()) for *_, one in callable_deals(part_of(YIELDS, share)))
    yields = time_each(lambda case: yield_from_price(*case), longest)
    yield Figure("A 30-year bond's yield to worst, from its price", yields, [p99_under(1)])


def callable_deals(count: int) -> Iterator[list[Offering]]:
    """Serial bonds of 1 to 30 years, with three calls. Every run gets the same deals."""
    dice = random.Random(0)
    for number in range(count):
        settlement = date(2026, 1, 1) + timedelta(days=number)
        due = date(settlement.year + 1, dice.randint(1, 12), dice.choice((1, 15)))
        calls = [Call(due.replace(year=due.year + n - 1), Decimal(price)) for n, price in _CALL_PRICES_BY_YEAR.items()]
        yield [
            Offering(
                Bond(due.replace(year=due.year + n), Decimal(dice.randint(24, 44)) / 8, settlement, calls=calls),
                settlement,
                Decimal(dice.randint(2000, 5000)) / 1000,
            )
            for n in range(MATURITIES)
        ]
