from datetime import date
from decimal import Decimal

import pytest

from desk.sheets.curve import read_curve
from desk.sheets.errors import BadSheet


@pytest.mark.parametrize(
    "sheet",
    [
        "AAA scale as of 05/03/2028\nTenor,Yield\n10Y,3.1\n6M,2.4%\n1,2.5",
        "Close of May 3, 2028\n\nTerm AAA AA\n6 Mo 2.40 2.50\n1 Yr 2.50 2.60\n10 Yr 3.10 3.25",
        "Date;Years;Rate\n2028-05-03;0,5;2,4\n2028-05-03;1;2,5\n2028-05-03;10;3,1",
        "Date,6 Mo,1 Yr,10 Yr\n05/02/2028,2.3,2.4,3\n05/03/2028,2.4,2.5,3.1",
        "As of 5/3/28\nTenor\t6M\t1Y\t10Y\nYield\t2.4\t2.5\t3.1",
    ],
)
def test_tenors_come_in_years_and_in_order(sheet):
    curve = read_curve(sheet)
    assert curve.as_of == date(2028, 5, 3)
    assert [(float(point.tenor), float(point.yield_)) for point in curve.points] == [(0.5, 2.4), (1, 2.5), (10, 3.1)]


def test_a_point_may_be_a_year_or_a_date():
    by_year, by_date = read_curve("2029\t2.5\n2030\t2.6"), read_curve("Maturity,MMD\n6/1/29,2.5")
    assert (by_year.as_of, [(point.tenor, point.year) for point in by_year.points]) == (
        None,
        [(None, 2029), (None, 2030)],
    )
    assert (by_date.points[0].maturity, by_date.points[0].yield_) == (date(2029, 6, 1), Decimal("2.5"))


def test_a_point_with_no_yield_is_left_out_with_a_note():
    curve = read_curve("Tenor,Yield\n1,2.5\n2,")
    assert (len(curve.points), curve.notes) == (1, ["Left out, having no yield: row 3."])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2.5\n12M,2.6", "Row 3: is the same point as row 2"),
        ("1,2.5\n2030,2.6", "Row 3: has a year, but row 2 has a tenor"),
        ("1,0.025\n2,0.026", "could be 2.5% or 0.025%"),
        ("long,4.5", "Row 2: Tenor “long” is not a tenor"),
        ("1,250", "above 25%"),
    ],
)
def test_a_doubtful_curve_is_refused(rows, message):
    with pytest.raises(BadSheet, match=message):
        read_curve(f"Tenor,Yield\n{rows}")
