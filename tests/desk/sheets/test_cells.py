from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.sheets import cells
from desk.sheets.errors import BadCell
from desk.sheets.grid import Cell

SPELLINGS = ["%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y", "%Y%m%d", "%Y/%m/%d", "%d-%b-%y", "%d%b%Y", "%b. %d, %Y"]
SPELLINGS += ["%d %B %Y", "%A, %B %d, %Y", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00:00 AM"]


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.dates(date(2000, 1, 1), date(2099, 12, 31)))
def test_every_spelling_of_a_date_reads_back(day):
    serial = str((day - date(1899, 12, 30)).days)
    assert {cells.read_date(text) for text in [Cell(serial), *map(day.strftime, SPELLINGS)]} == {day}


@pytest.mark.parametrize(
    "text",
    [
        "1500000",
        "$1,500,000.00",
        "1,500M",
        "1.5MM",
        "1.500 mm",
        "1500k",
        "1 500 000",
        "1.500.000,00",
        "1.5E+06",
        "1'500'000*",
    ],
)
def test_an_amount_reads_in_dollars(text):
    assert str(cells.read_amount(text)) == "1500000"


@pytest.mark.parametrize("text", ["4.125", "4.125 %", "4,125", "4 1/8", "4-1/8%", "4⅛", "4.125(1)", "\u00a04.125†"])
def test_a_rate_reads_as_a_percentage(text):
    assert cells.read_rate(text) == Decimal("4.125")


@pytest.mark.parametrize(("text", "points"), [("+25", 25), ("−5 bps", -5), ("(5)", -5), ("0.25%", 25)])
def test_a_spread_reads_in_basis_points(text, points):
    assert cells.read_basis_points(text) == points


@pytest.mark.parametrize("read", [cells.read_amount, cells.read_rate, cells.read_date, cells.read_yes_no])
def test_a_blank_is_none(read):
    assert {read(text) for text in ("", " ", "—", "N/A", "nro")} == {None}


@pytest.mark.parametrize(
    ("read", "text"),
    [
        *((cells.read_amount, text) for text in ("1,50,000", "-5000", "1e99", "Infinity", "5MMM", "€5000", "250.000")),
        *((cells.read_rate, text) for text in ("3..5", "4 9/8", "1/0", "-1", "3.5-3.6", "3\x005")),
        *((cells.read_date, text) for text in ("2029", "13/01/2029", "06/01/1905", "########", "6/1")),
    ],
)
def test_what_is_not_clearly_a_value_is_refused(read, text):
    with pytest.raises(BadCell):
        read(text)
