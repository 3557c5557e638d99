from datetime import date
from decimal import Decimal

import pytest

from desk.bonds.pricing import Bond, Call, CannotPrice
from desk.bonds.risk import dv01, modified_duration

SETTLEMENT = date(2021, 1, 1)
TEN_YEAR = Bond(date(2031, 1, 1), Decimal(5))


def test_a_zeros_duration_is_its_life_discounted_by_one_period():
    assert modified_duration(Bond(date(2031, 1, 1), Decimal(0)), SETTLEMENT, Decimal(4)) == Decimal("9.804")


def test_a_par_bonds_duration_and_dv01_follow_the_annuity_formula():
    # (1 - 1.025 ** -20) / 0.05 = 7.794581
    assert modified_duration(TEN_YEAR, SETTLEMENT, Decimal(5)) == Decimal("7.795")
    assert dv01(TEN_YEAR, SETTLEMENT, Decimal(5), 1_000_000) == Decimal("779.46")


def test_a_bond_priced_to_its_call_has_the_risk_of_one_that_matures_then():
    callable_bond = Bond(date(2051, 1, 1), Decimal(5), calls=(Call(date(2031, 1, 1), Decimal(100)),))
    assert dv01(callable_bond, SETTLEMENT, Decimal(3), 100_000) == dv01(TEN_YEAR, SETTLEMENT, Decimal(3), 100_000)
    assert modified_duration(callable_bond, SETTLEMENT, Decimal(6)) > 14


def test_risk_refuses_what_pricing_refuses():
    with pytest.raises(CannotPrice, match="yield"):
        dv01(TEN_YEAR, SETTLEMENT, Decimal("NaN"), 5000)
