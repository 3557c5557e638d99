from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import Workbook

from desk.portfolio.accounts.fields import FIELDS
from desk.portfolio.accounts.sheet import read_sheet
from desk.portfolio.accounts.weights import read_weights
from desk.sheets.errors import BadCell, BadSheet

RESTRICTIONS = ["minimum_piece", "only_states", "no_amt", "only_bank_qualified", "longest_years", "most_par_in_a_deal"]


def weighed(text):
    return read_weights(dict(enumerate(text.split(" | "))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("60% | 30 | 10%", "60 30 10"),
        ("5% | 3% | 0", "5 3 0"),
        ("0.6 | 0.4", "0.6 0.4"),
        ("33.333 | 66.667", "33.333 66.667"),
        ("60.000 | 40.000", "60 40"),
        ("1.125 | 2", "1.125 2"),
        ("25M | 50M", "25000 50000"),
        ("1.5MM | 500K | 25M", "1500000 500000 25000"),
        ("250M | $100,000", "250000 100000"),
    ],
)
def test_weights_that_are_written_in_one_way_are_read(text, expected):
    assert weighed(text) == (dict(enumerate(map(Decimal, expected.split()))), {})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5M | 500K", "for millions write MM"),
        ("2M | 500K", "could be thousands or millions"),
        ("2M | 500,000", "could be thousands or millions"),
        ("0.3 | 60% | 10%", "as percentages, or none"),
        ("250M | 40%", "as percentages, or none"),
        ("100 | 250M", "as amounts, or none"),
        ("250.000 | 100", "write 250000 or 250"),
        ("1.125 | 100,000", "write 1125 or 1.1250"),
        ("2500,00 | 100,000", "not a number"),
        ("NaN | 1", "not a number"),
    ],
)
def test_a_weight_that_could_mean_two_things_is_refused(text, cause):
    assert cause in weighed(text)[1][0]


def test_a_sheets_weights_are_judged_within_their_group():
    sheet = "Code,Group,Weight\nA,CORE,60%\nA,LONG,0.3\nB,CORE,40%\nB,LONG,0.7"
    assert [float(place.weight) for place in read_sheet(sheet).places] == [60, 0.3, 40, 0.7]
    with pytest.raises(BadSheet, match=r"Row 4: Weight “0\.4” stands beside “60%”"):
        read_sheet(sheet.replace("40%", "0.4"))


def test_a_name_that_is_wrapped_in_its_cell_is_one_line():
    assert read_sheet('Code,Name\nA,"Alder\r\nFamily\tTrust"').accounts["A"].values["name"] == "Alder Family Trust"


@pytest.mark.parametrize("name", RESTRICTIONS)
def test_only_a_blank_or_a_word_for_none_lifts_a_restriction(name):
    assert not any(map(FIELDS[name].read, ["", "-", "None", "N/A", "no limit"]))
    for text in ("NaN", "TBD", "null", "NRO", "*", "$", "?", ","):
        with pytest.raises(BadCell):
            FIELDS[name].read(text)


def workbook(custody_account):
    book, file = Workbook(), BytesIO()
    book.active.append(["Code", "Custody account"])
    book.active.append(["A", custody_account])
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("in_a_workbook", "in_a_csv", "cause"),
    [
        ("1.23E+11", "1.23E+11", "into a number by Excel"),
        (5102719988310260, "5102719988310260000", "keeps only 15 digits"),
        (date(4073, 11, 1), "Nov-73", "into a date"),
        (date(2027, 3, 15), "15-Mar", "into a date"),
        (date(2012, 1, 2), "1/2/2012", "into a date"),
    ],
)
def test_a_number_that_excel_has_changed_is_refused(in_a_workbook, in_a_csv, cause):
    for source in (workbook(in_a_workbook), f"Code,Custody account\nA,{in_a_csv}"):
        with pytest.raises(BadSheet, match=f"Row 2: Custody account .* {cause}"):
            read_sheet(source)


@pytest.mark.parametrize("text", ["Nov-73", "5102719988310260000"])
def test_a_number_that_was_kept_as_text_is_trusted(text):
    for source in (workbook(text), f"Code,Custody account\nA,'{text}"):
        assert read_sheet(source).accounts["A"].values["custody_account"] == text
