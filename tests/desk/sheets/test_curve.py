from datetime import date
from decimal import Decimal

import pytest

from desk.sheets.curve import read_curve
from desk.sheets.errors import BadSheet


@pytest.mark.parametrize(
    "sheet",
    [
        "AAA scale as of 05/03/2028\nTenor,Yield\n6M,2.4%\n1,2.5\n10Y,3.1",
        "Close of May 3, 2028\n\nTerm AAA AA\n6 Mo 2.40 2.50\n1 Yr 2.50 2.60\n10 Yr 3.10 3.25",
        "Date;Years;Rate\n2028-05-03;0,5;2,4\n2028-05-03;1;2,5\n2028-05-03;10;3,1",
        "Date,6 Mo,1 Yr,10 Yr\n05/02/2028,2.3,2.4,3\n05/03/2028,2.4,2.5,3.1",
        "As of 5/3/28\nTenor\t6M\t1Y\t10Y\nYield\t2.4\t2.5\t3.1",
        "Date,6 Mo,1 Yr,10 Yr\n5/3/28,2.4,2.5,3.1\n12/31/98,4.5,4.5,4.6",
        "DATE,DGS6MO,DGS1,DGS10,DFF\n2028-05-03,2.4,2.5,3.1,2.3\n2028-05-04,.,.,.,2.3",
        "NEW_DATE,BC_6MONTH,BC_1YEAR,BC_10YEAR\n2028-05-03T00:00:00,2.4,2.5,3.1\n2028-05-04T00:00:00,,,",
        "Unit:,Percent,Percent,Percent\nTime Period,RIFLGFCM06_N.B,RIFLGFCY01_N.B,RIFLGFCY10_N.B\n"
        "2028-05-03,2.4,2.5,3.1\n2028-05-04,ND,ND,ND",
        "Dates\tMUNI6M Index\tMUNI1Y Index\tMUNI10Y Index\n5/3/2028\t2.4\t2.5\t3.1",
        "6 Mo,1 Yr,10 Yr,Date\n2.4,2.5,3.1,5/3/28\n2,2,3,5/2/28",
        "# Exported: 2028-05-04\nAs of 5/3/28\nTenor,Yield\n0.5,2.4\n1,2.5\n10,3.1",
        "Date,0.5,1,10\n2028-05-03,2.4,2.5,3.1",
        "Date 6 Mo 1 Yr 10 Yr\n05/03/2028 2.4 2.5 3.1\n05/02/2028 N/A 2.4 3",
        ",6M,1Y,10Y\nAA,2.5,2.6,3.3\nAAA,2.4,2.5,3.1\nAs of 3pm on 5/3/2028",
        "Yields by grade\n\tAAA\tAA\n6M\t2.4\t2.5\n1\t2.5\t2.6\n10\t3.1\t3.3\nAs of 3:00 PM ET, May 3, 2028.",
        "As of 5/3/28\nAaa Aa A\n0.5 2.4 2.5 2.6\n1 2.5 2.6 2.7\n10 3.1 3.3 3.5",
        "Date,Tenor,Yield\n5/2/28,6M,2\n5/2/28,1Y,2\n5/3/28,6M,2.4\n5/3/28,1Y,2.5\n5/3/28,10Y,3.1",
        "Maturity,5/2/2028,5/3/2028,Change\n6 Month,2.3,2.4,10\n1 Year,2.4,2.5,10\n10 Year,3,3.1,10",
        "Muni yields 5/3/28\nName\tYield\t1 Day\nMuni 6 Month Yield\t2.4%\t+1\nMuni 1 Year Yield\t2.5%\t0\n"
        "Muni 10 Year Yield\t3.1%\t-2",
        "As of 5/3/28\nTerm,AAA Municipal Curve,Ratio to UST\n6M,2.4,60%\n1Y,2.5,62%\n10Y,3.1,70%",
        "High grade scale, May 3, 2028\n6M 2.4\n1Y 2.5\n10Y 3.1\nSource: the desk",
    ],
)
def test_tenors_come_in_years_from_any_layout(sheet):
    curve = read_curve(sheet)
    assert curve.as_of == date(2028, 5, 3)
    assert [(float(point.tenor), float(point.yield_)) for point in curve.points] == [(0.5, 2.4), (1, 2.5), (10, 3.1)]


def test_points_keep_the_sheets_order_unless_tables_stand_side_by_side():
    assert [point.tenor for point in read_curve("Tenor,Yield\n10,3.1\n1,2.5").points] == [10, 1]
    side_by_side = read_curve("Tenor,Yield,Tenor,Yield\n1,2.5,3,2.7\n2,2.6,4,2.8")
    assert [point.tenor for point in side_by_side.points] == [1, 2, 3, 4]


def test_a_history_whose_days_may_come_first_is_refused():
    with pytest.raises(BadSheet, match="the day or the month first"):
        read_curve("Date,1Y,5Y\n10/09/2028,2.4,2.5\n11/09/2028,2.4,2.6")


def test_two_curves_in_one_file_are_not_mixed():
    with pytest.raises(BadSheet, match="“DGS5” and “DFII10” are points of different curves"):
        read_curve("DATE,DGS5,DFII10\n2028-05-03,3.1,1.2")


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
