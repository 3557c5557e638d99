"""How a bond's value moves with its yield, measured to the date that it is priced to."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext

from desk.bonds.discounting import ARITHMETIC, worst_at
from desk.bonds.pricing import CENT, THOUSANDTH
from desk.bonds.terms import PAR, Bond, checked_par, checked_rate, checked_terms

_BASIS_POINT = Decimal("0.01")
_NUDGE = Decimal("0.000001")


def modified_duration(bond: Bond, settlement: date | None, yield_: Decimal) -> Decimal:
    """In years, to three decimals."""
    return duration_and_dv01(bond, settlement, yield_, PAR)[0]


def dv01(bond: Bond, settlement: date | None, yield_: Decimal, par: Decimal | int) -> Decimal:
    """The dollars that this par loses when the yield rises by one basis point."""
    return duration_and_dv01(bond, settlement, yield_, par)[1]


def duration_and_dv01(
    bond: Bond, settlement: date | None, yield_: Decimal, par: Decimal | int
) -> tuple[Decimal, Decimal]:
    """Both, for the work of one."""
    with localcontext(ARITHMETIC):
        _, worst = worst_at(checked_terms(bond, settlement), checked_rate("yield", yield_))
        loss_per_point = (worst.value_at(yield_ - _NUDGE) - worst.value_at(yield_ + _NUDGE)) / (2 * _NUDGE)
        duration = 100 * loss_per_point / worst.value_at(yield_)
        loss = loss_per_point * _BASIS_POINT * checked_par(par) / PAR
        return duration.quantize(THOUSANDTH, ROUND_HALF_UP), loss.quantize(CENT, ROUND_HALF_UP)
