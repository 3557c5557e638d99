from datetime import date
from decimal import Decimal

import pytest

from desk.common.numbers import plain
from desk.sheets.errors import AmbiguousAmounts, BadSheet, MissingDueDay
from desk.sheets.scale import read_scale

CLEAN = """\
Maturity,Coupon,Yield,Par
2029-06-01,5,2.45,240000
2030-06-01,4.125,2.6,1250000
2031-06-01,4,2.75,265000
"""
LINES = ["2029-06-01 5 2.45 240000", "2030-06-01 4.125 2.6 1250000", "2031-06-01 4 2.75 265000"]
SIZES_ONLY = ["2029-06-01 - - 240000", "2030-06-01 - - 1250000", "2031-06-01 - - 265000"]
HEADER, *ROWS = CLEAN.splitlines()


def lines(source, **options):
    return [
        " ".join([str(line.maturity), *("-" if n is None else plain(n) for n in (line.coupon, line.yield_, line.par))])
        for line in read_scale(source, **options).lines
    ]


def refusal(source, **options):
    with pytest.raises(BadSheet) as caught:
        read_scale(source, **options)
    return str(caught.value)


def notes(source, **options):
    return " ".join(read_scale(source, **options).notes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_do_not_matter(encoding, line_end):
    assert lines(f"Cañon Verde Schools\n{CLEAN}".replace("\n", line_end).encode(encoding)) == LINES


def test_one_symbol_does_not_make_utf_8_another_encoding():
    assert lines(CLEAN.replace("4.125", "4⅛").encode()) == LINES


SAME_SHEET = {
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "single spaces": CLEAN.replace(",", " "),
    "wide gaps": CLEAN.replace(",", "    "),
    "non-breaking spaces": CLEAN.replace(",", "\u00a0"),
    "tabs that only align": CLEAN.replace(",", "\t").replace("Coupon\t", "Coupon\t\t"),
    "tabs and spaces": CLEAN.replace(",", "  ").replace("-01  ", "-01\t"),
    "a declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1250000", "1.250.000"),
    "only the rates prove the comma": "Due;Cpn;Yld;Amt\n1 Jun 29;5,000;2,450;240.000\n1 Jun 30;4,125;2,600;1250000\n"
    "1 Jun 31;4,000;2,750;265.000",
    "quotes": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "capitals": CLEAN.upper(),
    "markdown": "\n".join(f"| {line.replace(',', ' | ')} |" for line in [HEADER, "---,---:,:--,---", *ROWS]),
    "empty rows and columns": "\n,,,,\n".join(f",{line.replace(',', ',,')},," for line in CLEAN.splitlines()),
    "a title": f"Port Ansel, Maine\nBids by maturity, coupon and yield\n\n{CLEAN}",
    "semicolons in a letter full of commas": "Good morning, all,\nAsh, Maine\nOrders are due by noon, May 3, 2028.\n"
    + CLEAN.replace(",", ";").replace("240000", "240,000")
    + "Regards,\nNew York, NY\nThis is not an offer, a solicitation, or advice.",
    "a title that is a heading": f"Maturities\n{CLEAN}",
    "a repeated header": "\n".join([HEADER, ROWS[0], "Page 1 of 2", HEADER, *ROWS[1:]]),
    "a header in another order": "\n".join([HEADER, *ROWS[:2], "Par,Yield,Coupon,Due", "265000,2.75,4,2031-06-01"]),
    "a two-line header": "\n".join([",Interest,Reoffering,Principal", "Maturity,Rate,Yield,Amount", *ROWS]),
    "a line of units": "\n".join([HEADER, ",(%),(%),($)", *ROWS]),
    "a wrapped heading": "\n".join(['"Maturity\nDate",Coupon_Rate,Yield¹,Par Amount*', *ROWS]),
    "footnotes": CLEAN.replace("2.75", "2.75*").replace("31-06-01", "31-06-01 (1)") + "* Priced to call, 2030",
    "a total": f'{CLEAN}Total,,,"$1,755,000"',
    "a total with no label": f"{CLEAN},,,1755000",
    "subtotals": "\n".join([HEADER, *ROWS[:2], "Subtotal,,,1490000", ROWS[2], "Subtotal,,,265000", "TOTAL:,,,1755000"]),
    "terms below": f"{CLEAN}\nDated date,06/01/2028\nCall price,100\nPrepared on May 3, 2028",
    "the market's spellings": "Amt Cpn Due Yld\n240M 5% 6/1/29 2.45\n1.25MM 4 1/8 June 1, 2030 2.60 %\n"
    "$ 265,000 4.00 1-Jun-31 2¾",
    "Excel's serial dates": "Due,Cpn,Yld,Par\n47270,5,2.45,240000\n47635,4.125,2.6,1250000\n48000,4,2.75,265000",
    "fractions": "Due,Cpn,Yld,Par\n6/1/29,.05,.0245,240000\n6/1/30,.04125,.026,1250000\n6/1/31,.04,.0275,265000",
    "dollar signs in their own column": "Due\tCpn\tYld\tPar\t\n6/1/29\t5\t2.45\t$\t240,000\n"
    "6/1/30\t4.125\t2.6\t\t1,250,000\n6/1/31\t4\t2.75\t\t265,000",
    "marks for term bonds and calls": "Due Cpn Yld Par\n6/1/29 5 2.45 C 240M\n6/1/30 T 4.125 2.6 1250M\n"
    "Term 6/1/31 4 2.75 265M",
    "a PDF's header on two lines": "Interest Principal CUSIP\nMaturity Rate Yield Amount Suffix*\n"
    + "\n".join(f"{row} AB{place}".replace(",", " ") for place, row in enumerate(ROWS)),
    "a PDF's tables side by side": "Due Principal Interest CUSIP Due Principal Interest CUSIP\n"
    "June 1 Amount Rate Yield (999007)† June 1 Amount Rate Yield (999007)†\n"
    "2029 $ 240,000 5.000% 2.450% KA1 2031 $ 265,000 4.000% 2.750%* KC7\n2030 1,250,000 4.125 2.600 KB9",
    "a PDF's header with a phrase above": "Maturity Date Interest Principal\n(June 1) Rate Yield Amount\n"
    + "\n".join(ROWS).replace(",", " "),
    "CUSIPs in two parts": "Due Cpn Yld Par CUSIP\n" + "\n".join(f"{row} 999007 KA1".replace(",", " ") for row in ROWS),
    "a results page": "Due Amount Cpn Reoffered Ins Conc\n6/1/29 $240,000 5.00% 2.45% BAM\n"
    "6/1/30 $1,250,000 4.125% 2.60% BAM 1/4\n6/1/31 $265,000 4.00% 2.75%",
    "a call date beside the maturity": "Call Date  Maturity  Coupon  Yield  Par\n"
    + "\n".join(f"6/1/28 {row}".replace(",", " ") for row in ROWS),
}


@pytest.mark.parametrize("sheet", SAME_SHEET.values(), ids=SAME_SHEET)
def test_a_sheet_reads_the_same_however_it_was_saved(sheet):
    assert lines(sheet) == LINES


SAME_NOTICE = {
    "the due day in the heading": "Due June 1,Amount\n2029,240000\n2030,1250000\n2031,265000",
    "the due day in a sentence": "The Bonds will mature on June 1 in the years and amounts as follows:\n\n"
    "Year Amount Year Amount\n2029 $240,000 2031 $265,000\n2030 1,250,000\n\n"
    "Bonds may be made term bonds, subject to mandatory sinking fund redemption in the years\n2030, 2031 and later.",
    "pairs that run across": "Due: 06/01\nYear\tAmount*\t\tYear\tAmount\n2029\t240M\t\t2030\t1,250M\n"
    "2031\t265M\t\tTotal\t1,755M",
    "an aligned two-line header": "Maturity    Principal\n(June 1)     Amount\n  2029 ..... $  240,000\n"
    "  2030        1,250,000\n  2031          265,000\n              ---------\n             $1,755,000",
    "thousands in the heading": 'Maturity,Amount (000s)\n6/1/29,240\n6/1/30,"1,250"\n6/1/31,265\nTotal,1755',
    "thousands in the title": "(Dollars in thousands)\n\nMaturity,Amount\n6/1/29,240\n6/1/30,1250\n6/1/31,265",
    "thousands by the deal's size": "$1,755,000 Bonds\nMaturity,Amount\n6/1/29,240\n6/1/30,1250\n6/1/31,265",
    "millions": "Maturity,Par ($MM)\n6/1/29,0.24\n6/1/30,1.25\n6/1/31,0.265",
    "pairs under a sentence": "Principal is payable June 1 as follows:\n2029 $240,000 2031 $265,000\n2030 $1,250,000\n"
    "Bids are due by 10:30 on May 3, 2028.",
    "no header": "6/1/29\t240M\n6/1/30\t1,250M\n6/1/31\t265M\n",
}


@pytest.mark.parametrize("notice", SAME_NOTICE.values(), ids=SAME_NOTICE)
def test_a_notice_of_sale_gives_dates_and_amounts(notice):
    assert lines(notice) == SIZES_ONLY


def test_a_line_knows_its_row_as_the_person_sees_it():
    sheet = f'sep=,\n"A title\non two lines"\n\n{HEADER}\n{ROWS[0]}\n\n{ROWS[1]}'
    assert [line.row for line in read_scale(sheet).lines] == [4, 6]


def test_bare_years_need_a_due_day():
    sheet = "Year,Par\n2029,240000\n'30,1250000\nJun-31,265000"
    with pytest.raises(MissingDueDay, match="Row 2: Year “2029” is not a full date"):
        read_scale(sheet)
    assert lines(sheet, due_day=(6, 1)) == SIZES_ONLY


def test_small_amounts_with_no_unit_are_for_the_trader_to_settle():
    sheet = "Maturity,Amount\n6/1/29,240\n6/1/30,1250\n6/1/31,265"
    with pytest.raises(AmbiguousAmounts, match=r"Row 2: Amount “240” could be \$240 or \$240,000"):
        read_scale(sheet)
    assert lines(sheet, amounts_in=1000) == SIZES_ONLY
    assert read_scale(sheet, amounts_in=1).lines[0].par == 240


def test_dollars_under_a_heading_of_thousands_are_questioned():
    sheet = CLEAN.replace("Par", "Par (000s)")
    with pytest.raises(AmbiguousAmounts, match="looks like dollars"):
        read_scale(sheet)
    assert lines(sheet, amounts_in=1) == LINES


def test_days_come_first_only_where_something_proves_it():
    assert read_scale("Due,Par\n01/06/2029,5M\n15/06/2030,5M").lines[0].maturity == date(2029, 6, 1)
    unproven = "Due,Par\n01/06/2029,5M\n01/06/2030,5M"
    assert read_scale(unproven).lines[0].maturity == date(2029, 1, 6)
    assert "read as a day in January" in notes(unproven)
    assert read_scale(unproven, due_day=(6, 1)).lines[0].maturity == date(2029, 6, 1)


def test_a_blank_is_no_value_and_zero_is_zero():
    assert lines("Due,Cpn,Yield,Par\n6/1/29,0,NRO,\n6/1/30,,-,0") == ["2029-06-01 0 - -", "2030-06-01 - - 0"]


def test_a_maturity_after_a_page_break_is_kept_even_without_a_value():
    assert lines("Due Par\n6/1/29 240M\nPage 2\n6/1/30 TBD") == ["2029-06-01 - - 240000", "2030-06-01 - - -"]


def test_an_order_sheet_needs_only_identifiers():
    first, second = read_scale("CUSIP,Spread,Size\n37833100,+12,250M\nVENUE-77,(5) bp,1.5MM").lines
    assert (first.identifier, first.maturity, first.spread, first.par) == ("037833100", None, 12, 250_000)
    assert (second.identifier, second.spread) == ("VENUE-77", -5)


@pytest.mark.parametrize("heading", ["Order", "Our Amount", "My order", "Bid Size", "Order (par)"])
def test_a_sheet_with_both_orders_and_a_scale_is_read_for_either(heading):
    sheet = f"Maturity,Amount,Coupon,Yield,{heading},Bid Yield\n6/1/29,900M,5,2.45,100M,2.5\nTotal,900M"
    assert lines(sheet) == ["2029-06-01 5 2.5 100000"]
    assert lines(sheet, side="deal") == ["2029-06-01 5 2.45 900000"]
    assert read_scale(sheet).headings == {
        "orders": {"par": heading, "yield": "Bid Yield"},
        "deal": {"par": "Amount", "yield": "Yield"},
    }


def test_a_dollar_price_is_never_taken_for_a_yield():
    sheet = "Due,Coupon,Price\n6/1/29,5,104.25\n6/1/30,4,100"
    assert [line.yield_ for line in read_scale(sheet).lines] == [None, Decimal(4)]
    assert "A dollar price and no yield, so the yield is empty: row 2." in notes(sheet)


def test_an_aligned_table_may_have_gaps():
    sheet = (
        "Maturity    Amount   Coupon   Yield\n6/1/29        240M             2.45\n6/1/30                4.125    2.60"
    )
    assert lines(sheet) == ["2029-06-01 - 2.45 240000", "2030-06-01 4.125 2.6 -"]


@pytest.mark.parametrize(
    ("sheet", "note"),
    [
        (f"{CLEAN}Subject to change", "Left out as text: row 5."),
        (f"{ROWS[0]}\n{CLEAN}", "above the header: row 1."),
        (CLEAN + ROWS[0], "more than once: rows 2, 5."),
        (f"$2,000,000\n{CLEAN}", "The title says $2,000,000, but the amounts add up to $1,755,000."),
        ("Due,Amount,Order Size\n6/1/29,900M,100M", "Column “Order Size” was read, and “Amount” was not."),
        ("Due,Par\n6/1/29,2M", "M was read as thousands"),
        ("Due,Par,Yield (Taxable Equivalent)\n6/1/29,50M,4.5", "does not know: “Yield (Taxable Equivalent)”."),
        ("Due,Par\n6/1/29,5000\n6/1/30,10000", "read as dollars, not thousands"),
        (f"{CLEAN}\nDate,Principal\n6/1/29,240000", "another table's header in row 6: row 7."),
    ],
)
def test_what_is_assumed_or_left_out_is_noted(sheet, note):
    assert note in notes(sheet)


def test_a_clean_sheet_has_no_notes():
    assert read_scale(CLEAN).notes == []


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("", "The sheet is empty."),
        ("\n".join(ROWS), "No header was found."),
        (HEADER, "no rows of data"),
        ("Maturity,Wieght\n6/1/29,5", "Row 1 looks like the header (“Maturity”, “Wieght”), but it needs"),
        (CLEAN.replace("Coupon", "Yield"), "more than one column is headed “Yield”"),
        (CLEAN.replace("240000", "240,000"), "Row 2: has 5 cells under 4 headings"),
        (CLEAN.replace("240000", "240"), "Row 2: Par “240”, as $240, is less than one bond"),
        (CLEAN.replace("240000", "1.5M"), "for millions write MM"),
        (CLEAN.replace("240000", "(240000)"), "is negative"),
        (CLEAN.replace("2.45", "245"), "Row 2: Yield “245” is above 25%"),
        (CLEAN.replace("2.45", "0.0245"), "could be 2.45% or 0.0245%"),
        (CLEAN.replace("2029-06-01", "Juen 2029"), "Row 2: Maturity “Juen 2029” is not a date"),
        (CLEAN.replace("2029-06-01", "2/30/2029"), "not on the calendar"),
        (CLEAN.replace("2029-06-01", ""), "Row 2: Maturity is empty"),
        (CLEAN.replace("2029-06-01", "01.06.2029"), "the day or the month first"),
        (CLEAN.replace("2.45", '"2.45'), "Row 2: a quotation mark"),
        ('Due,Par,Note\n6/1/29,5M,"\n6/1/30,5M,"\n6/1/31,5M,', "Row 2: a quotation mark"),
        (f"{CLEAN}Total,,,1800000", "Row 5: the total is 1,800,000, but the amounts add up to 1,755,000"),
        ("Due Amount Cpn Yield\n6/1/29 240M 2.45", "Row 2: has 3 values under 4 headings"),
        ("Due;Par\n6/1/29;240.000", "could have decimals or thousands"),
        ("Due;Cpn;Par\n01/06/2029;4,5;240000", "the day or the month first"),
        ("Due,Par (000s),Note\n6/1/29,240,\n6/1/30,1,250,", "Row 3: “1,250” is cut in two"),
        ("Due,Amount (M)\n6/1/29,1.5", "is not a whole number of bonds"),
        ("Due,Yield (bps)\n6/1/29,25", "is in basis points"),
        ("Due,Spread\n6/1/29,0.25", "could be basis points or percent"),
        ("CUSIP,Par\n1.23E+08,5M", "turned into a number by Excel"),
        (b"\x89PNG\r\n", "This is a picture."),
        ("Maturity,Debt Service\n6/1/29,240000", "Row 1 looks like the header"),
        ("6/1/29 240M 2.47% 5.00%\n6/1/30 250M 2.61% 5.00%", "No header was found."),
        (bytes(range(256)), "not text"),
    ],
)
def test_a_refusal_names_the_row_and_the_cause(sheet, message):
    assert message in refusal(sheet)


def test_all_bad_rows_are_reported_at_once_in_order():
    with pytest.raises(BadSheet) as caught:
        read_scale("Due,Yield\n" + "6/1/29,2..5\nsoon,3\n" * 6)
    found = [(problem.row, problem.field) for problem in caught.value.problems]
    assert found == [(f"Row {row}", "maturity" if row % 2 else "yield") for row in range(2, 14)]
    assert str(caught.value).endswith("… and 2 more.")
