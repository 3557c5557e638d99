from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal, localcontext

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.bonds.daycount import DayCount, add_months
from desk.bonds.pricing import (
    Bond,
    Call,
    CannotPrice,
    accrued_interest,
    price_from_yield,
    principal,
    yield_from_price,
)
from desk.bonds.terms import FREQUENCIES

day = date.fromisoformat
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)

SETTLEMENT = day("2026-09-03")
CALLABLE = Bond(day("2046-06-01"), Decimal(5), calls=(Call(day("2036-06-01"), Decimal(100)),))


@pytest.mark.parametrize(
    ("coupon", "maturity", "settlement", "yield_", "price"),
    [
        ("3", "2026-05-15", "2023-05-25", "2.36", "101.826"),
        ("5", "2031-01-01", "2021-01-01", "1.00", "137.974"),
        ("5", "2036-06-01", "2026-09-03", "5.00", "99.992"),
        ("5", "2036-06-01", "2026-06-01", "5.00", "100.000"),
        ("5", "2036-06-01", "2026-06-01", "0", "150.000"),
    ],
)
def test_a_price_is_truncated_to_three_decimals_and_gives_its_yield_back(coupon, maturity, settlement, yield_, price):
    bond = Bond(day(maturity), Decimal(coupon))
    assert str(price_from_yield(bond, day(settlement), Decimal(yield_)).price) == price
    assert yield_from_price(bond, day(settlement), Decimal(price)).yield_ == Decimal(yield_)


def test_principal_is_rounded_to_the_cent():
    assert str(principal(365_000, Decimal("101.826"))) == "371664.90"
    assert str(principal(Decimal(500), Decimal("100.001"))) == "500.01"


def test_the_last_period_is_discounted_by_simple_interest():
    bond = Bond(day("2032-02-15"), Decimal(5), calls=(Call(day("2025-02-15"), Decimal(100)),))
    valuation = price_from_yield(bond, day("2024-12-09"), Decimal("4.159"))
    assert (valuation.price, valuation.priced_to) == (Decimal("100.141"), day("2025-02-15"))


@pytest.mark.parametrize("maturity", ["1995-01-01", "1997-01-01"])
def test_a_zero_yields_to_its_redemption_price(maturity):
    bond = Bond(day(maturity), Decimal(0), calls=(Call(day("1995-01-01"), Decimal("65.811")),))
    valuation = yield_from_price(bond, day("1987-06-24"), Decimal("24.9"))
    assert (valuation.yield_, valuation.priced_to) == (Decimal("13.352"), day("1995-01-01"))


@pytest.mark.parametrize(("yield_", "priced_to"), [("4", "2036-06-01"), ("5", "2046-06-01"), ("6", "2046-06-01")])
def test_only_a_premium_bond_is_priced_to_its_par_call(yield_, priced_to):
    assert price_from_yield(CALLABLE, SETTLEMENT, Decimal(yield_)).priced_to == day(priced_to)


def test_the_worst_call_need_not_be_the_first():
    bond = replace(CALLABLE, calls=(Call(day("2034-06-01"), Decimal(103)), *CALLABLE.calls))
    assert price_from_yield(bond, SETTLEMENT, Decimal("4.5")).priced_to == day("2036-06-01")


def test_calls_before_settlement_or_after_maturity_play_no_part():
    bond = Bond(day("2030-06-01"), Decimal(5), calls=(Call(SETTLEMENT, Decimal(100)), Call(day("2036-06-01"), None)))
    assert price_from_yield(bond, SETTLEMENT, Decimal(3)).priced_to == bond.maturity


def test_an_odd_first_coupon_changes_accrued_interest_but_not_the_price():
    odd = replace(CALLABLE, dated=SETTLEMENT, first_coupon=day("2027-06-01"))
    regular, new = (price_from_yield(bond, SETTLEMENT, Decimal(4)) for bond in (CALLABLE, odd))
    assert new.price == regular.price
    assert (new.accrued, regular.accrued) == (0, Decimal("1.277778"))


@pytest.mark.parametrize(
    ("first_coupon", "settlement", "interest"),
    [
        ("2027-06-01", "2026-08-20", "0.00"),
        ("2027-06-01", "2026-09-13", "138.89"),
        ("2027-06-01", "2027-01-03", "1666.67"),
        ("2027-06-01", "2027-06-01", "0.00"),
        ("2027-06-01", "2027-12-11", "138.89"),
        (None, "2026-09-13", "138.89"),
        (None, "2027-01-03", "1666.67"),
        (None, "2027-09-03", "5000.00"),
        (None, "2027-12-11", "138.89"),
    ],
)
def test_interest_accrues_from_the_dated_date_until_the_first_coupon(first_coupon, settlement, interest):
    bond = replace(CALLABLE, dated=day("2026-09-03"), first_coupon=first_coupon and day(first_coupon))
    assert str(accrued_interest(bond, day(settlement), 100_000)) == interest


def test_a_note_pays_all_its_interest_at_maturity():
    note = Bond(day("2027-07-01"), Decimal(4), dated=day("2026-07-01"), pays_at_maturity=True)
    valuation = price_from_yield(note, day("2026-10-01"), Decimal(3))
    # 104 / (1 + 0.03 * 270 / 360) - 1 = 100.71149
    assert (valuation.price, valuation.accrued) == (Decimal("100.711"), 1)
    assert yield_from_price(note, day("2026-10-01"), Decimal("100.7114")).yield_ == 3


NOTE = {"maturity": day("2027-09-01"), "coupon": Decimal(4), "pays_at_maturity": True}
TENDER = {"maturity": day("2057-02-01"), "tender": Call(day("2032-02-01"), None)}


@pytest.mark.parametrize(
    ("terms", "settlement", "yield_", "price", "interest"),
    [
        ({"dated": day("2027-01-15")}, "2027-02-10", "3", "117.130", "3472.22"),
        (TENDER, "2027-02-01", "3.2", "108.256", "0.00"),
        (TENDER | {"maturity": None, "calls": CALLABLE.calls}, "2027-02-01", "3.2", "108.256", "0.00"),
        ({"frequency": 1}, "2027-02-01", "3", "117.060", "0.00"),
        (NOTE | {"day_count": "actual/365"}, "2027-03-01", "3", "100.492", "3068.49"),
        # (100 + 4 * 212 / 360) / (1 + 0.03 * 184 / 360) - 4 * 28 / 360
        (NOTE | {"day_count": "actual/360"}, "2027-03-01", "3", "100.498", "3111.11"),
        # 334 / 365 + 31 / 366 of a year has run, and 29 / 366 is left.
        (
            NOTE | {"day_count": "actual/actual", "maturity": day("2028-03-01")},
            "2028-02-01",
            "3",
            "100.069",
            "39990.72",
        ),
        (
            {"pays_at_maturity": True, "maturity": day("2030-02-01"), "first_coupon": day("2027-08-01")},
            *("2027-02-01", "3", "105.697", "0.00"),
        ),
        # 41 days since 1 March, a date that the first coupon sets.
        ({"first_coupon": day("2027-09-01")}, "2028-04-12", "0", "144.013", "5694.44"),
        # The first coupon is on the cycle of a bond due at a month's end, so the next is on 31 August.
        ({"maturity": day("2037-08-31"), "first_coupon": day("2027-02-28")}, "2027-08-31", "0", "150.000", "0.00"),
        # 17 of the 184 days before 1 February, and 9 of the 181 after it.
        ({"dated": day("2027-01-15"), "day_count": "actual/actual"}, "2027-02-10", "0", "149.875", "3552.88"),
    ],
)
def test_each_kind_of_bond_has_its_price_and_its_interest_on_a_million(terms, settlement, yield_, price, interest):
    bond = Bond(**{"maturity": day("2037-02-01"), "coupon": Decimal(5), "dated": day("2027-02-01")} | terms)
    assert str(price_from_yield(bond, day(settlement), Decimal(yield_)).price) == price
    assert str(accrued_interest(bond, day(settlement), 1_000_000)) == interest


@pytest.mark.parametrize("frequency", [1, 2, 3, 4, 6, 12])
def test_any_frequency_prices_as_the_sum_of_its_discounted_payments(frequency):
    bond = Bond(day("2037-02-01"), Decimal(5), frequency=frequency)
    gone = 9 * frequency / 360
    payments = [5 / frequency + (100 if n == 10 * frequency else 0) for n in range(1, 10 * frequency + 1)]
    value = sum(payment / (1 + 0.03 / frequency) ** (n - gone) for n, payment in enumerate(payments, 1))
    price = price_from_yield(bond, day("2027-02-10"), Decimal(3)).price
    assert 0 <= value - 5 * 9 / 360 - float(price) < 0.001
    assert yield_from_price(bond, day("2027-02-10"), price).yield_ == 3


def test_half_a_cent_of_interest_rounds_up():
    bond = Bond(day("2037-02-01"), Decimal("4.125"), dated=day("2027-02-01"))
    assert str(accrued_interest(bond, day("2027-02-05"), 15_000)) == "6.88"


def test_the_callers_decimal_context_changes_nothing():
    expected = price_from_yield(CALLABLE, SETTLEMENT, Decimal(4))
    with localcontext(prec=3):
        assert price_from_yield(CALLABLE, SETTLEMENT, Decimal(4)) == expected


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"maturity": None}, "the maturity date is missing"),
        ({"maturity": None, "coupon": None}, "the maturity date and the coupon are missing"),
        ({"pays_at_maturity": True}, "the dated date is missing"),
        ({"pays_at_maturity": True, "dated": day("2027-01-01")}, "before the note's dated date"),
        ({"maturity": SETTLEMENT}, "not before maturity"),
        ({"maturity": date.max}, "the maturity date 9999-12-31 is not in the years"),
        ({"dated": day("2050-01-01")}, "dated date 2050-01-01 is not before maturity"),
        ({"dated": SETTLEMENT, "first_coupon": SETTLEMENT}, "not after the dated date"),
        ({"tender": Call(None, Decimal(100))}, "the tender date is missing"),
        ({"tender": Call(SETTLEMENT, None)}, "not before tender"),
        ({"tender": Call(day("2050-01-01"), None)}, "after maturity"),
        ({"tender": Call(day("2030-06-01"), Decimal(0))}, "the price of the tender must"),
        ({"frequency": 5}, "the frequency must be one of"),
        ({"day_count": "code 12"}, "the day count, code 12, is not one of"),
        ({"calls": (Call(None, Decimal(100)),)}, "the date of a call is missing"),
        ({"calls": (Call(day("2036-06-01"), None),)}, "the price of the call on 2036-06-01 is missing"),
        ({"calls": CALLABLE.calls * 501}, "at most 500 calls"),
    ],
)
def test_bad_terms_say_what_is_wrong_or_missing(changes, cause):
    with pytest.raises(CannotPrice, match=cause):
        price_from_yield(replace(CALLABLE, **changes), SETTLEMENT, Decimal(4))


@pytest.mark.parametrize(
    "absurd", [Decimal(text) for text in ["NaN", "sNaN", "Infinity", "-1", "1e999999999"]], ids=str
)
def test_an_absurd_number_is_refused_by_name(absurd):
    with pytest.raises(CannotPrice, match="the yield must"):
        price_from_yield(CALLABLE, SETTLEMENT, absurd)
    with pytest.raises(CannotPrice, match="the price must"):
        yield_from_price(CALLABLE, SETTLEMENT, absurd)
    with pytest.raises(CannotPrice, match="the coupon must"):
        price_from_yield(replace(CALLABLE, coupon=absurd), SETTLEMENT, Decimal(4))
    with pytest.raises(CannotPrice, match="the par must"):
        principal(absurd, Decimal(100))


@pytest.mark.parametrize(("price", "cause"), [("160", "below zero to 2036-06-01"), ("0.5", "no yield up to 100")])
def test_a_price_that_no_sane_yield_gives_is_refused(price, cause):
    with pytest.raises(CannotPrice, match=cause):
        yield_from_price(CALLABLE, SETTLEMENT, Decimal(price))


@st.composite
def bonds_at_settlement(draw, shortest_days):
    settlement = draw(st.dates(date(2000, 1, 1), date(2050, 1, 1)))
    first_call = settlement + timedelta(draw(st.integers(shortest_days, 4000)))
    call_prices = draw(st.lists(st.decimals(100, 103, places=1), max_size=3))
    calls = tuple(Call(add_months(first_call, 12 * year), price) for year, price in enumerate(call_prices))
    maturity = add_months(first_call, 6 * draw(st.integers(0, 50)))
    coupon = draw(st.decimals(0, 10, places=3))
    frequency, day_count = draw(st.sampled_from(list(FREQUENCIES))), draw(st.sampled_from(DayCount))
    return Bond(maturity, coupon, dated=settlement, calls=calls, frequency=frequency, day_count=day_count), settlement


@seeded
@given(bonds_at_settlement(shortest_days=3 * 365), st.decimals(0, 7, places=3))
def test_a_yield_comes_back_from_its_price(bond_at, yield_):
    price = price_from_yield(*bond_at, yield_).price
    # Truncating the price can only raise the yield.
    assert 0 <= yield_from_price(*bond_at, price).yield_ - yield_ <= Decimal("0.001")


@seeded
@given(bonds_at_settlement(shortest_days=200), st.decimals(75, 99, places=3))
def test_a_price_lies_within_the_rounding_of_its_yield(bond_at, price):
    yield_, half = yield_from_price(*bond_at, price).yield_, Decimal("0.0005")
    assert price_from_yield(*bond_at, yield_ + half).price <= price <= price_from_yield(*bond_at, yield_ - half).price


@seeded
@given(
    bonds_at_settlement(shortest_days=1), st.decimals(0, 1100), st.sampled_from([price_from_yield, yield_from_price])
)
def test_any_number_gets_a_valuation_or_a_refusal(bond_at, number, value):
    try:
        valuation = value(*bond_at, number)
    except CannotPrice:
        return
    assert valuation.price > 0
    assert 0 <= valuation.yield_ <= 100
