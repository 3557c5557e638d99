"""Made-up deals for the measures. Each differs from the others, so that no cache could answer for it."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from desk.bonds.pricing import Bond, Call

MATURITIES = 30
_CALL_PRICES_BY_YEAR = {8: 102, 9: 101, 10: 100}


@dataclass(frozen=True)
class Offering:
    bond: Bond
    settlement: date
    yield_: Decimal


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
