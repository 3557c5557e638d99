"""A source as rows of cells, before anything is known of its header."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Cell(NamedTuple):
    """A workbook's numbers and dates are here as plain and ISO text, so one reader serves every format."""

    text: str = ""
    fault: str = ""
    # "." or ",", where the workbook, the column or the table proves it.
    decimal_mark: str = ""
    # None where a date such as 01/02/2028 is left to the default.
    day_first: bool | None = None
    # A copy of the cell above, with which it is merged.
    merged: bool = False
    # The unit that the heading gives to a bare amount, such as 1000 under "Par (000s)".
    unit: int = 1
    # Its type, where the file has types or marks the cell as text.
    stored_as: Literal["text", "number", "date", ""] = ""

    def __bool__(self) -> bool:
        return bool(self.text or self.fault)


BLANK = Cell()


class GridRow(NamedTuple):
    """Never empty. A line of text that has no separator is one cell, with its indent."""

    number: int
    cells: list[Cell]
    hidden: bool = False

    @property
    def text(self) -> str:
        return "  ".join(cell.text for cell in self.cells if cell.text).strip()


@dataclass(frozen=True)
class Grid:
    rows: list[GridRow]
    # " " for columns set apart by spaces, "" for a worksheet.
    separator: str = ""
    worksheet: str = ""
    active: bool = False
    hidden: bool = False
    faults: dict[int, str] = field(default_factory=dict)
    # Text that was taken out of the rows so that it is not read as data, by its first row.
    remarks: dict[int, str] = field(default_factory=dict)

    @property
    def spaced(self) -> bool:
        return self.separator == " "


class Part(NamedTuple):
    """A file's text or its worksheets. Only an email has several parts, and only an attachment has a name."""

    content: str | list[Grid]
    name: str = ""
    # Why an attachment could not be opened.
    fault: str = ""
