"""How a bond's value moves with its yield, measured to the date that it is priced to."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext
from functools import lru_cache

from desk.bonds.discounting import ARITHMETIC, worst_at
from desk.bonds.pricing import CENT, THOUSANDTH
from desk.bonds.terms import PAR, Bond, checked_par, checked_rate, checked_terms

_BASIS_POINT = Decimal("0.01")
_NUDGE = Decimal("0.000001")


def modified_duration(bond: Bond, settlement: date | None, yield_: Decimal) -> Decimal:
    """In years, to three decimals."""
    with localcontext(ARITHMETIC):
        value, loss_per_point = _sensitivity(bond, settlement, yield_)
        return (100 * loss_per_point / value).quantize(THOUSANDTH, ROUND_HALF_UP)


def dv01(bond: Bond, settlement: date | None, yield_: Decimal, par: Decimal | int) -> Decimal:
    """The dollars that this par loses when the yield rises by one basis point."""
    with localcontext(ARITHMETIC):
        _, loss_per_point = _sensitivity(bond, settlement, yield_)
        return (loss_per_point * _BASIS_POINT * checked_par(par) / PAR).quantize(CENT, ROUND_HALF_UP)


@lru_cache(maxsize=32)  # a bid's duration and DV01 are asked for together
def _sensitivity(bond: Bond, settlement: date | None, yield_: Decimal) -> tuple[Decimal, Decimal]:
    """The value of 100 par with accrued interest, and how fast it falls for each point of yield."""
    _, worst = worst_at(checked_terms(bond, settlement), checked_rate("yield", yield_))
    fall = worst.value_at(yield_ - _NUDGE) - worst.value_at(yield_ + _NUDGE)
    return worst.value_at(yield_), fall / (2 * _NUDGE)
