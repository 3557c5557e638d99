from desk.benchmark.deals import MATURITIES, Offering, callable_deals
from desk.benchmark.measure import Measure, time_each
from desk.bonds.pricing import price_from_yield

ROUNDS = 500


def _price(deal: list[Offering]) -> None:
    for offering in deal:
        price_from_yield(offering.bond, offering.settlement, offering.yield_)


MEASURE = Measure(
    title=f"A {MATURITIES}-maturity callable deal, priced to worst",
    goal_ms=20,
    run=lambda: time_each(_price, callable_deals(ROUNDS)),
)
