from io import BytesIO

from openpyxl import Workbook

from desk.sheets.cells import read_amount, read_text
from desk.sheets.tables import read_table


def test_a_number_that_is_shown_with_leading_zeros_keeps_them_as_a_code_and_is_the_same_amount():
    workbook, file = Workbook(), BytesIO()
    workbook.active.append(["Code", "Par"])
    workbook.active.append([123, 5000])
    for cell in workbook.active[2]:
        cell.number_format = "000000"
    workbook.save(file)
    table = read_table(file.getvalue(), {"code": ["Code"], "par": ["Par"]}, ["code"])
    assert table.values({"code": read_text, "par": read_amount}) == [{"code": "000123", "par": 5000}]
