"""Damaged sheets and typed values are read or refused, and never crash. FUZZ_ROUNDS=100 runs a hundred times more."""

import os
import random
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import Workbook

from desk.sheets import cells
from desk.sheets.curve import read_curve
from desk.sheets.errors import BadSheet
from desk.sheets.scale import read_scale
from desk.trading.book.quoting import typed_values

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))
SCALES = [
    "Maturity,Coupon,Yld,Par,CUSIP\n6/1/2029,5.00%,2.3,240000,64966QCJ9\n06/01/2030,4 1/8,2.6,1250M,\nTotal,,,1490000",
    "Year;Amount ($000);Rate;Spread\n2029;240;5,0;+12\n2030;1.250;4,125;-3 bp\nDue June 1",
    "Maturity\tPar\tPrice\tMaturity\tPar\tPrice\nJun-29\t$240,000\t100\tJune 1, 2030\t1.5MM\t2.6\n",
    "RE: $ 440,000*\nTOWN OF X, WISCONSIN\nDATED:09/14/2028   FIRST COUPON:04/01/2029\nDUE: 04/01\n\n"
    "MATURITY      AMOUNT*    COUPON    PRICE\n04/01/2030        215M     5.00%     2.71\n"
    "          (Approx. $ Price 103.446)\n04/01/2031        225M     5.00%      NRO\n"
    "CALL FEATURES:  Optional call in 04/01/2036 @ 101.00\n",
]
CURVES = [
    "AAA scale as of 05/03/2028\nTenor,Yield\n10Y,3.1\n6M,2.4%\n1,2.5",
    "Close of May 3, 2028\n\nYear AAA AA\n2029 2.40 2.50\n2030 2.50 2.60\n",
    "Date,6 Mo,1 Yr,10 Yr\n05/02/2028,2.3,2.4,3\n05/03/2028,2.4,2.5,3.1",
]
VALUES = ["250,000", "1.5MM", "2.36%", "+25 bp", "4 1/8", "(1.234,5)", "6/1/2034", "2034-06-01 9:30 PM", "1 June 34"]
PIECES = [
    *"\n\r\t\x00,;|\"'.-+/%$()*: 0019eM²٣½−\u00a0\ufeff\x1c",
    *["", "", "   ", "0000", "9999", "9" * 30, "9" * 5000, "1e999", "1e-99", "NaN", "inf", "1/0", "02/29", "13/32"],
    *["Total", "Maturity", "Yield", "Par", "Feb 30", "00:00", "24:61", "2958466", "million", "sep=", "Sinking Fund"],
]
XML_PIECES = ["", "0", "-1", "9" * 12, "1e999", "nan", "x", "<", '"', "&#0;", "ZZZZ", 't="b"', 't="d"', 't="s"']


def damaged(chance, text, pieces=PIECES):
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(len(text) + 1)
        elsewhere = text[chance.randrange(len(text) + 1) :][: chance.randrange(30)]
        piece = chance.choice(pieces) if chance.random() < 0.8 else elsewhere
        text = text[:place] + piece + text[place + chance.choice([0, 0, 1, 1, 2, 4, 10]) :]
    return text


def check(read, sources, refusal=BadSheet):
    """Both outcomes must occur, or the damage is too slight or too heavy to show anything."""
    outcomes = set()
    for source in sources:
        try:
            read(source)
            outcomes.add("read")
        except refusal as error:
            outcomes.add("refused" if str(error) else f"refused without a cause: {source!r}")
        except Exception as error:
            raise AssertionError(f"crashed on {source!r:.600}") from error
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(("read", "samples"), [(read_scale, SCALES), (read_curve, CURVES)])
def test_damaged_text(read, samples):
    chance = random.Random(1)
    texts = (damaged(chance, chance.choice(samples)) for _ in range(150 * ROUNDS))
    check(read, (chance.choice([text, text.encode(), text.encode("utf-16")[:-1]]) for text in texts))


def test_damaged_workbooks():
    chance, book, saved = random.Random(2), Workbook(), BytesIO()
    for row in (["Maturity", "Coupon", "Par"], [date(2029, 6, 1), 0.05, 240_000], [date(2030, 6, 1), 0.04, "1,250M"]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = "0.00%"
    book.save(saved)
    with ZipFile(saved) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist() if "docProps" not in name}

    def damaged_book():
        target, edited = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 8]), BytesIO()
        with ZipFile(edited, "w") as archive:
            for name, xml in parts.items():
                archive.writestr(name, damaged_value(xml) if name == target else xml)
        raw = edited.getvalue()
        return damaged(chance, raw.decode("latin-1"), "\x00\xff").encode("latin-1") if chance.random() < 0.2 else raw

    def damaged_value(xml):
        """Inside a value, since most other damage stops at the XML parser."""
        start = chance.choice([at for at in range(len(xml)) if xml.endswith(('="', "<v>", "<t>"), 0, at)])
        end = next(at for at in range(start, len(xml)) if xml[at] in '"<')
        return xml[:start] + chance.choice(XML_PIECES) + xml[end:]

    check(read_scale, (damaged_book() for _ in range(25 * ROUNDS)))


@pytest.mark.parametrize("kind", ["number", "amount", "rate", "basis_points", "date"])
def test_damaged_cells(kind):
    chance = random.Random(3)
    check(getattr(cells, f"read_{kind}"), (damaged(chance, chance.choice(VALUES)) for _ in range(500 * ROUNDS)))


@pytest.mark.parametrize("kind", ["par", "dollars", "yield", "spread", "call_price", "date", "pass_reason"])
def test_damaged_typing(kind):
    chance = random.Random(4)
    read = (lambda text: typed_values.read_par(text, 5000)) if kind == "par" else getattr(typed_values, f"read_{kind}")
    check(
        read, (damaged(chance, chance.choice([*VALUES, "pass"])) for _ in range(1000 * ROUNDS)), typed_values.BadValue
    )
