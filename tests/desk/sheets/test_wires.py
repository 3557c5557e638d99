import re
from datetime import date
from decimal import Decimal

import pytest

from desk.common.numbers import plain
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
    "with no header": re.sub(r"(?m)^(?: +ADD'L| +TAKEDOWN|MATURITY .*)\n", "", WIRE),
    "with no takedown heading": re.sub(r"ADD'L|TAKEDOWN|\( Pts \)", "", WIRE),
    "with balances": re.sub(r"(?m)^(\S{10})(?= +\S+M +\d)", r"\1 100M / +12", WIRE).replace(
        "MATURITY   ", "MATURITY  BALANCE / SPRD"
    ),
    "with balances and no header": re.sub(r"(?m)^(\S{10})(?= +\S+M +\d)", r"\1 100 / -2", WIRE).replace(
        "MATURITY      AMOUNT*    COUPON    PRICE", ""
    ),
    "with a sealed bid": WIRE.replace("   NRO", "SEALED BID"),
    "with no retail, and a takedown": re.sub(" +", " ", WIRE.replace("NRO", "NO RETAIL 0.25")),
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
        ("OHIO\nIndiana Creek Sewer District", "state", "OH"),
        ("Colorado River Levee District", "state", ""),
        ("Harlow Water District\n(Travis County, Texas)", "state", "TX"),
        ("Prairie School District, Wis.", "state", "WI"),
        ("THE CITY OF NEW YORK", "state", "NY"),
        (
            "RE: $ 5,000*\nQUILLON COUNTY\nTRANSIT AUTHORITY\nSALES TAX BONDS",
            "issuer",
            "QUILLON COUNTY TRANSIT AUTHORITY",
        ),
        ("$5,000\nThe Regents of the\nUniversity of Quillon", "issuer", "The Regents of the University of Quillon"),
        ("RE: $ 5,000*\nCITY OF ASH, IOWA\nWATER DEPARTMENT", "issuer", "CITY OF ASH, IOWA"),
        ("RE: $ 5,000*\nQUILLON POWER\nREVENUE BONDS", "issuer", "QUILLON POWER"),
        ("School Building Bonds\nTown of Ash, Maine", "issuer", "Town of Ash, Maine"),
        ("Town of Ash, Maine General Obligation Bonds", "issuer", "Town of Ash, Maine"),
        ("Subject: Pricing Wire: $5,000 Ash Port Authority", "issuer", "Ash Port Authority"),
        ("Official Statement dated May 3, 2028", "dated", None),
        ("Notice of Sale dated 5/3/28\nDated Date: 6/1/28", "dated", date(2028, 6, 1)),
        ("Dated: Date of Delivery\nDelivery: on or about June 6, 2028", "dated", date(2028, 6, 6)),
        ("Mandatory Tender Date: April 1, 2029", "tender_date", date(2029, 4, 1)),
        ("Subject to mandatory tender on 4/1/29 at par", "tender_price", 100),
        ("Please call the desk by 5/3/28", "call_date", None),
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


def figures(source):
    return [
        " ".join(
            [f"{line.maturity:%y}", *("-" if n is None else plain(n) for n in (line.par, line.coupon, line.yield_))]
        )
        for line in read_scale(source).lines
    ]


@pytest.mark.parametrize("gap", [" ", "    ", "\t"])
@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("225M|5.00%|SEALED BID", "225000 5 -"),
        ("225M|SEALED BID", "225000 - -"),
        ("225M|SEALED BID||0.25", "225000 - -"),
        ("NO RETAIL", "- - -"),
        ("NO RETAIL|5.00%|2.80", "- 5 2.8"),
        ("225M|5.00%|2.80|0.25|NO RETAIL", "225000 5 2.8"),
    ],
)
def test_words_may_stand_for_a_maturitys_figures(row, expected, gap):
    wire = f"MATURITY|AMOUNT|COUPON|PRICE|TAKEDOWN\n4/1/30|215M|5.00%|2.71|0.25\n4/1/31|{row}".replace("|", gap)
    assert figures(wire) == ["30 215000 5 2.71", f"31 {expected}"]


@pytest.mark.parametrize("gap", ["  ", ",", "\t"])
@pytest.mark.parametrize(
    ("sentence", "yield_"),
    [
        ("$3,000,000 4.375% Term Bonds due April 1, 2044, Priced to Yield 4.45% (2) - CUSIP Suffix: AB8", "4.45"),
        ("$3,000,000* 4 3/8% Term Bond Due 4/1/2044 @ 4.45%", "4.45"),
        (
            "$3,000,000 Term Bonds maturing on April 1, 2044; Interest Rate: 4.375%; Yield: 4.450%; Price: 99.161%",
            "4.45",
        ),
        ("4.375% Term Certificates due April 1, 2044, $3,000,000, priced at 99.161% to yield 4.45%", "4.45"),
        ("$3,000,000 4.375% Term Bonds due April 1, 2044\nYield 4.45%, CUSIP 999007 KA1", "4.45"),
        ("$3,000,000 Term Bond, 4.375%, due April 1, 2044, to yield about 4.45%", "4.45"),
        ("$3,000,000 Term Bond due 2044 at 4.375% to yield 4.45%", "4.45"),
        ("$3,000,000 4.375% Term Bond due April 1, 2044 Priced at Par", "4.375"),
        ("$3,000,000 4.375% Term Bond due April 1, 2044, NRO", "-"),
    ],
)
def test_a_term_bond_may_be_a_sentence(sentence, yield_, gap):
    table = "Due (April 1)|Amount|Rate|Yield\n2030|215M|5.00%|2.71%\n".replace("|", gap)
    assert figures(table + sentence) == ["30 215000 5 2.71", f"44 3000000 4.375 {yield_}"]


def test_a_sentence_needs_no_table_and_does_not_double_a_row():
    sentence = "$3,000,000 4.375% Term Bond due April 1, 2044 to yield 4.45%"
    assert (
        figures(sentence)
        == figures(f"Due Par Cpn Yield\n4/1/44 3MM 4.375 4.45\n{sentence}")
        == ["44 3000000 4.375 4.45"]
    )


def calls(source):
    def shown(call):
        return f"{call.date.year % 100 if call.date else '?'}@{call.price or '?'}"

    lines = read_scale(source).lines
    return " | ".join("unknown" if line.calls is None else " ".join(map(shown, line.calls)) or "no" for line in lines)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "unknown | unknown | unknown"),
        ("CALL FEATURES: No optional call", "no | no | no"),
        ("The Bonds are not subject to redemption prior to maturity.", "no | no | no"),
        ("Callable 4/1/36", "no | 36@? | 36@?"),
        ("* Priced to the April 1, 2036 par call date", "no | 36@100 | 36@100"),
        (
            "The Bonds maturing on and after April 1, 2040 are subject to redemption prior to\n"
            "maturity on April 1, 2036, and on any date thereafter, at 101% of par.",
            "no | no | 36@101",
        ),
        (
            "Bonds due on or before April 1, 2036 are not callable. The City may elect on April 1,\n"
            "2036 to prepay Bonds due on or after April 1, 2037 at a price of par.",
            "no | 36@100 | 36@100",
        ),
        ("Callable on April 1, 2036 at par, except the 2044 maturity.", "no | 36@100 | no"),
        (
            "The City reserves the right to redeem Bonds having stated maturities on and after April 1, 2040, "
            "in amounts of $5,000, on April 1, 2036, at the principal amount thereof.",
            "no | no | 36@100",
        ),
        ("Bonds due after April 1, 2036 can be called on that date or later at par.", "no | 36@100 | 36@100"),
        (
            "Callable April 1, 2036 at 102%, April 1, 2037 at 101%, and at par from April 1, 2039.",
            "no | 36@102 37@101 | 36@102 37@101 39@100",
        ),
        ("Callable in ten years", "?@? | ?@? | ?@?"),
        ("The proceeds will refund the 2018 bonds, callable 4/1/29 at par.", "unknown | unknown | unknown"),
        ("Par call 4/1/36. The 2038 maturity is non-callable.", "no | no | 36@100"),
        (
            "Bonds due 2037 through 2039 are callable 4/1/33 at 100; bonds due 2044 are callable 4/1/36 at 100",
            "no | 33@100 | 36@100",
        ),
        ("Callable 4/1/36 at 102%, declining to par on 4/1/39", "no | 36@102 | 36@102 39@100"),
        ("Optional call in 04/01/2036 @ 102 DTP 04/01/2039", "no | 36@102 | 36@102 39@100"),
        ("Callable 4/1/36 at 102%, declining 1% annually to par", "no | 36@102 37@101 | 36@102 37@101 38@100"),
        ("Callable 4/1/36 at 102, declining to par", "no | 36@102 ?@100 | 36@102 ?@100"),
        (
            "CALL FEATURES: Optional call in 4/1/36 @ 102\n  4/1/37 @ 101\n  4/1/38 @ 100",
            "no | 36@102 37@101 | 36@102 37@101 38@100",
        ),
        (
            "Subject to optional redemption at these prices:\nPeriod  Price\n"
            "April 1, 2036 through March 31, 2039  102%\nApril 1, 2039 and thereafter  100%",
            "no | 36@102 | 36@102 39@100",
        ),
        (
            "Optional call in 4/1/36 @ 100\nMAKE-WHOLE CALL: ON ANY DAY FROM 4/1/29 AT 100% OF THE AMORTIZED VALUE.\n"
            "The 2044 bonds are subject to mandatory sinking fund redemption on April 1, 2040 at par.",
            "no | 36@100 | 36@100",
        ),
    ],
)
def test_each_maturity_gets_the_calls_that_the_text_gives_it(text, expected):
    assert calls(f"Due Amount Cpn Yield\n4/1/30 215M 5 2.7\n4/1/38 410M 5 3.4\n4/1/44 600M 5 4.1\n\n{text}") == expected


def test_a_tender_bond_is_priced_to_its_tender():
    wire = "DATED:02/01/2027\nMANDATORY TENDER: 02/01/2032 @ 100\n02/01/2057  5,000M  5.00%  3.20"
    assert read_scale(wire).lines[0].price == Decimal("108.256")


def test_calls_may_be_in_columns():
    assert calls("Due,Par,Call Date,Call Price\n4/1/38,5M,NC,\n4/1/44,5M,4/1/36,par") == "no | 36@100"


def test_a_wires_own_prices_show_which_maturities_are_callable():
    wire = (
        "DATED:01/01/2021\n01/01/2031  500M  5.00%  1.00\n  (Approx. $ Price 137.974)\n"
        "01/01/2040  500M  5.00%  1.00\n  (Approx. $ Price PTC 01/01/2031\n137.974 Approx. YTM 2.5)\n"
    )
    assert calls(wire) == "unknown | 31@100"
    assert calls(f"{wire}CALL FEATURES: Optional call in 01/01/2029 @ 100") == "no | 31@100"
    assert [line.price for line in read_scale(wire).lines] == [Decimal("137.974")] * 2
    wrong = read_scale(wire.replace("137.974)", "137.174)"))
    assert "The desk's price is not the sheet's, so check the dates and calls: row 2." in wrong.notes


SERIES = """\
$900,000
Airport Bonds, Series 2028A
Dated 3/1/28
Due (April 1) Amount Cpn Yield
2038 400,000 5 3.4
2044 500,000 5 4.1
{}
$300,000
2028 SERIES B-1
Dated 6/1/28
Due (June 1) Amount Cpn Yield
2038 300,000 5 3.6
{}"""


@pytest.mark.parametrize(
    ("between", "below", "expected"),
    [
        ("Optional call in 4/1/36 @ 100", "Optional call in 6/1/33 @ 101", "36@100 | 36@100 | 33@101"),
        ("Optional call in 4/1/36 @ 100", "CALL FEATURES: Non-callable", "36@100 | 36@100 | no"),
        ("", "The Bonds are callable on April 1, 2036 at par.", "36@100 | 36@100 | 36@100"),
        ("", "Series 2028A is callable 4/1/36 at par. Series 2028B-1 is not callable.", "36@100 | 36@100 | no"),
    ],
)
def test_each_series_has_its_own_due_day_dated_date_and_call(between, below, expected):
    sheet = SERIES.format(between, below)
    assert calls(sheet) == expected
    scale = read_scale(sheet)
    assert [f"{line.maturity:%m/%y}" for line in scale.lines] == ["04/38", "04/44", "06/38"]
    assert scale.dated is None
    assert all(line.price for line in scale.lines)
