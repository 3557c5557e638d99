from datetime import date
from decimal import Decimal

import pytest

from desk.trading.book.messages import PassReason
from desk.trading.book.quoting.typed_values import BadValue, read_date, read_par, read_pass_reason, read_yield


@pytest.mark.parametrize(
    "text", ["1500000", "1,500,000", " $1,500,000.00 ", "1500M", "1,500m", "1500k", "1.5MM", "1.5 mm", "1.5E+06"]
)
def test_par_is_read_as_traders_write_it(text):
    assert str(read_par(text, 5000)) == "1500000"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("0", "above zero"),
        ("-5000", "negative"),
        ("365001", "multiple of the denomination, 5,000"),
        ("5000.0000000000000000000000000001", "multiple"),
        ("1.5M", "for millions write MM"),
        ("250.000", "decimals or thousands"),
        ("5000,00", "not an amount"),
        ("NaN", "not a value"),
        ("\uff15\uff10\uff10\uff10", "not an amount"),
        ("5000\x0138=1", "not an amount"),
        ("9" * 25, "not an amount"),
        ("20,000MM", "at most"),
    ],
)
def test_a_bad_par_is_refused_with_its_cause(text, cause):
    with pytest.raises(BadValue, match=cause):
        read_par(text, 5000)


@pytest.mark.parametrize("text", ["4.125", "4.12500", " 4.125 % ", "04.125", "4 1/8", "4⅛"])
def test_a_yield_is_a_percentage(text):
    assert read_yield(text) == Decimal("4.125")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2.3615", "three decimals"),
        ("2..36", "not a rate"),
        ("TBD", "not a value"),
        ("236", "below 100"),
        ("0", "above zero"),
        ("-1", "neg"),
    ],
)
def test_a_bad_yield_is_refused_with_its_cause(text, cause):
    with pytest.raises(BadValue, match=cause):
        read_yield(text)


@pytest.mark.parametrize("text", ["06/01/2034", "6/1/34", "2034-06-01", "1-Jun-34", "June 1, 2034"])
def test_a_date_has_its_month_first(text):
    assert read_date(text) == date(2034, 6, 1)


def test_a_date_typed_without_its_slashes_is_not_taken_for_a_count_of_days():
    with pytest.raises(BadValue, match="not a date"):
        read_date("60134")


def test_a_date_with_its_day_first_is_refused():
    with pytest.raises(BadValue, match="month comes first"):
        read_date("15/06/2034")


@pytest.mark.parametrize("text", ["8", "no_market", "No market"])
def test_a_reason_to_pass_is_a_name_or_a_number(text):
    assert read_pass_reason(text) == PassReason.NO_MARKET
