import re
from datetime import date
from decimal import Decimal

import pytest

from desk.sheets.scale import read_scale

WIRE = """\
RE: $ 4,450,000*
TAMARACK LAKE SCHOOL DISTRICT NO. 9, WISCONSIN
GENERAL OBLIGATION PROMISSORY NOTES (TAX-EXEMPT)

WE HAVE A RELEASE. ORDERS BY MATURITY AND AMOUNT ARE DUE AT NOON.

  MOODY'S: A1                             S&P:   NR
  FITCH:   AA- (Positive)                 KROLL:

  DATED:09/14/2028   FIRST COUPON:04/01/2029
  DUE: 04/01

                                          ADD'L
                                          TAKEDOWN
MATURITY      AMOUNT*    COUPON    PRICE  ( Pts )
04/01/2030        215M     5.00%     2.71       1/8
                      (Approx. $ Price 103.446)
04/01/2031        225M     5.00%      NRO
04/01/2038        410M     4.00%     3.45      0.25
                      (Approx. $ Price PTC 04/01/2036
103.628 Approx. YTM 3.548)
04/01/2039        600M     3.75%      100       3/8

04/01/2044      3,000M    4.375%     4.45       1/2
                      (Approx. $ Price 99.161)
                    ---------------------------------------
CALL FEATURES:  Optional call in 04/01/2036 @ 101.00

Sinking Fund Schedule

2044 Term Bond

04/01/2043      1,450M
04/01/2044      1,550M

The award is expected on Thursday, August 24, 2028 at 2:00PM.
Delivery is expected on or about September 15, 2028.
"""
FORMS = {
    "as sent": WIRE,
    "with its spaces collapsed": re.sub(" +", " ", WIRE),
    "quoted in a mail": "".join(f"> {line}\n" for line in WIRE.splitlines()),
    "double spaced": WIRE.replace("\n", "\n\n"),
    "in small letters": WIRE.lower(),
    "with tabs for gaps": re.sub(" {2,}", "\t", WIRE),
    "pasted into one column and saved": "".join(
        f'"{line}"\n' if "," in line else f"{line}\n" for line in WIRE.split("\n")
    ),
}


@pytest.mark.parametrize("wire", FORMS.values(), ids=FORMS)
def test_a_wire_gives_its_maturities_and_terms(wire):
    scale = read_scale(wire)
    assert [(line.maturity, line.par, line.coupon, line.yield_) for line in scale.lines] == [
        (date(2030, 4, 1), 215_000, 5, Decimal("2.71")),
        (date(2031, 4, 1), 225_000, 5, None),
        (date(2038, 4, 1), 410_000, 4, Decimal("3.45")),
        (date(2039, 4, 1), 600_000, Decimal("3.75"), Decimal("3.75")),
        (date(2044, 4, 1), 3_000_000, Decimal("4.375"), Decimal("4.45")),
    ]
    assert scale.issuer.upper() == "TAMARACK LAKE SCHOOL DISTRICT NO. 9, WISCONSIN"
    assert (scale.state, scale.rating, scale.tax_status) == ("WI", "A1 / AA-", "exempt")
    assert (scale.dated, scale.settlement) == (date(2028, 9, 14), date(2028, 9, 15))
    assert (scale.first_coupon, scale.call_date, scale.call_price) == (date(2029, 4, 1), date(2036, 4, 1), 101)


def test_a_sinking_fund_is_left_out_with_a_note():
    assert "Left out as a sinking fund's schedule: rows 33–34." in read_scale(WIRE).notes


def test_a_maturity_with_no_coupon_is_not_taken_for_a_sinking_fund():
    sheet = "Term bonds have a sinking fund\nDue,Par,Coupon\n6/1/29,5M,5\n6/1/30,5M,\n6/1/31,5M,4\n6/1/32,5M,"
    assert len(read_scale(sheet).lines) == 4


@pytest.mark.parametrize(
    ("text", "term", "value"),
    [
        ("Issuer,Quillon Water Authority", "issuer", "Quillon Water Authority"),
        ("$9,000,000 County of Washington, Oregon", "state", "OR"),
        ("West Virginia Bridge Authority", "state", "WV"),
        ("Town of Harlow Bend, VT", "state", "VT"),
        ("Kansas City Levee District", "state", ""),
        ("Ratings: Aa1/NR/AA+", "rating", "Aa1 / AA+"),
        ("Airport Revenue Bonds (AMT)", "tax_status", "amt"),
        ("Airport Revenue Bonds (Non-AMT)", "tax_status", "exempt"),
        ("Pension Bonds (Federally Taxable)", "tax_status", "taxable"),
        ("Excluded from taxable income", "tax_status", ""),
        ("Series A (Tax-Exempt) and Series B (Taxable)", "tax_status", ""),
        ("Settlement Date\t2028-09-15", "settlement", date(2028, 9, 15)),
        ("Interest is payable twice a year, commencing April 1, 2029.", "first_coupon", date(2029, 4, 1)),
        ("Callable 4/1/36 at par", "call_price", 100),
        ("Callable 4/1/36", "call_price", None),
        ("Non-callable before 4/1/36", "call_date", None),
        ("Bonds are subject to optional redemption on April 1, 2036 at a price of par.", "call_date", date(2036, 4, 1)),
        ("Dated 9/1/28\nDated 9/14/28", "dated", None),
    ],
)
def test_terms_are_read_only_where_the_text_states_them(text, term, value):
    assert getattr(read_scale(f"{text}\n\nMaturity,Par\n4/1/30,5M"), term) == value
