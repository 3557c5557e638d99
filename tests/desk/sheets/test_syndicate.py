from datetime import date
from decimal import Decimal

import pytest

from desk.sheets.allotments import read_allotments
from desk.sheets.calendars import read_calendar
from desk.sheets.errors import BadSheet
from desk.sheets.scale import read_scale
from desk.sheets.sources import open_source
from desk.sheets.syndicate import read_syndicate

MONDAY = date(2027, 3, 8)
TABLE = "MATURITY AMOUNT COUPON PRICE\n06/01/2030 500M 5.00% 2.60 {}\n06/01/2031 600M 5.00% 2.70 {}\n"


def read(text):
    parts = open_source(text)
    return read_syndicate(parts, read_scale(parts).lines, MONDAY)


@pytest.mark.parametrize(
    ("text", "until"),
    [
        ("ORDERS UNTIL 10:30AM EASTERN.", "2027-03-08 10:30 EST"),
        ("Orders tomorrow until 12 PM PT. Call at 3 PM.", "2027-03-09 12:00 PST"),
        ("Order period until today 11:30 AM, Eastern, Tuesday,\n03/16/27.", "2027-03-16 11:30 EDT"),
        ("Bids will be received until 10:00 A.M., Central Time, on Tuesday, March 9, 2027.", "2027-03-09 10:00 CST"),
        ("Retail order period until 4 PM ET today.\nOrders are due Wednesday at noon.", "2027-03-10 12:00 EST"),
        ("ORDER PERIOD: 9:30 AM - 11:00 AM ET (8:00 AM PT)", "2027-03-08 11:00 EST"),
        ("Orders due by 11:00 AM Eastern\nDelivery 03/28/2027", "2027-03-08 11:00 EST"),
        ("Orders until 10:30 AM Eastern\nAllotments expected 4:00 PM Eastern", "2027-03-08 10:30 EST"),
        ("Orders until 11:00 AM Eastern, with verbal award at 3:00 PM Eastern", "2027-03-08 11:00 EST"),
        ("Order period: 2:00 PM 03/09/2027 through 11:00 AM 03/10/2027 Eastern", "2027-03-10 11:00 EST"),
        ("Orders until 10:75 AM", None),
        ("Orders are subject to review.", None),
    ],
)
def test_the_order_period(text, until):
    found = read(f"{text}\n\n{TABLE.format('', '')}").orders_until
    assert (found and f"{found:%F %H:%M %Z}") == until


@pytest.mark.parametrize(
    ("text", "takedowns"),
    [
        (TABLE.format("0.15", "3/8"), ["0.15", "0.375"]),
        ("TAKEDOWN\n" + TABLE.format("0.15", "0.25"), ["0.15", "0.25"]),
        (TABLE.format("0.15", "0.25"), []),
        ("Maturity,Amount,Coupon,Takedown ($/1000)\n06/01/2030,500M,5,2.50\n06/01/2031,600M,5,\n", ["0.25"]),
    ],
)
def test_a_figure_is_a_takedown_only_where_something_says_so(text, takedowns):
    assert list(read(text).takedowns.values()) == list(map(Decimal, takedowns))


def test_the_dealer_and_the_priority():
    found = read(
        TABLE.format("", "")
        + "\nPRIORITY OF ORDERS AS FOLLOWS:\n\n1. Ohio Retail\n   (Zip codes needed)\n2) Net Designated\n"
        "\nThe award is expected today.\nBy: Example & Co., Inc.   New York, NY\n"
    )
    assert (found.dealer, found.priority) == (
        "Example & Co., Inc.",
        "1. Ohio Retail (Zip codes needed); 2) Net Designated",
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Morning!\n06/01/2030 5s: 250M at 2.60, cusip 037833100",
            (250_000, date(2030, 6, 1), "5", "2.60", "037833100"),
        ),
        ("2030 4.125% you get 1.5MM of your 3MM @ 4.3", (1_500_000, 2030, "4.125", "4.3", "")),
        ("2030s - nothing, sorry", (0, 2030, None, None, "")),
        ("037833100 500,000 order, allotted 0", (0, None, None, None, "037833100")),
        (
            "Maturity\tOrder\tAllotment (000s)\tYield\n6/1/30\t500\t250\t2.6",
            (250_000, date(2030, 6, 1), None, "2.6", ""),
        ),
        ("Year,Par,Allotted Par\n2030,500000,250000", (250_000, 2030, None, None, "")),
        ("Year,Qty,Allocated Qty,Fill %,YTW\n2030,500000,250000,50,2.6", (250_000, 2030, None, "2.6", "")),
        ("Year,Amount,Order,Alloc\n2030,2000000,500000,250000", (250_000, 2030, None, None, "")),
        ("2030 5.000 250M at 2.95", (250_000, 2030, "5.000", "2.95", "")),
        ("10:32 2030 5% 250M 2.95%", (250_000, 2030, "5", "2.95", "")),
        ("2030 250M 2.95", (250_000, 2030, None, "2.95", "")),
        ("2030 250M at a 3%, takedown 0.375", (250_000, 2030, None, "3", "")),
        ("2030: sorry, could not fill your 500M", (0, 2030, None, None, "")),
        ("Year,Amount,Allotted,Price\n2030,500000,-,104.25", (0, 2030, None, None, "")),
    ],
)
def test_an_allotment_in_a_table_or_a_chat(text, expected):
    ((one,), _) = read_allotments(text)
    assert (one.par, one.due, one.coupon and str(one.coupon), one.yield_ and str(one.yield_), one.cusip) == expected


@pytest.mark.parametrize(
    ("reader", "text", "cause"),
    [
        (read_allotments, "2030 500M 250M", "more than one amount"),
        (read_allotments, "2030 500M unfilled", "more than one amount"),
        (read_allotments, "2030 5s 250/500M", "250, that is not clear"),
        (read_allotments, "2030 5s: 500M cut to 250", "250, that is not clear"),
        (read_allotments, "2030 500M cut to 15", "15, that is not clear"),
        (read_allotments, "2030 5s 250M at 2.95 or 3.05", "3.05, that is not clear"),
        (read_allotments, "Year,Amount,Your Order\n2030,250000,500000", "“Amount” or “Your Order” was allotted"),
        (read_allotments, "Year,Allotted,Yield\n2030,,2.6", "write 0"),
        (read_allotments, "Thanks for the orders", "No allotment"),
        (read_calendar, "Issuer,Size,Date\nElm,25.5,3/9/27", "25MM for millions"),
        (read_calendar, "Issuer,Size,Date\nElm,25MM,", "Date is missing"),
    ],
)
def test_what_is_ambiguous_is_refused(reader, text, cause):
    with pytest.raises(BadSheet, match=cause):
        reader(text)
