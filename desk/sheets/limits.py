"""How large a sheet may be. docs/sheets.md lists these."""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import NamedTuple

from desk.common.context import setting
from desk.sheets.errors import BadSheet

MEGABYTE = 1024 * 1024


class Size(NamedTuple):
    bytes: int
    unpacked_bytes: int
    rows: int
    cells: int


# A scale, an order sheet or a curve is read at once, beside the traders' pages.
USUAL = Size(4 * MEGABYTE, 20 * MEGABYTE, 20_000, 200_000)
# A job's list of accounts or lines. It takes the desk's own files: 120,000 lines, or 40,000 accounts in five groups.
LARGE = Size(40 * MEGABYTE, 200 * MEGABYTE, 200_000, 3_400_000)
_size = ContextVar("size", default=USUAL)
most = _size.get

MAX_COLUMNS = 256
MAX_WORKSHEETS = 50
MAX_PDF_PAGES = 30
MAX_ATTACHMENTS = 10
# For the process that opens a PDF, an email, a web page or an XLS file.
MAX_CPU_SECONDS = 30
MAX_MEMORY_BYTES = 1024 * MEGABYTE
MAX_STYLES_BYTES = 2 * MEGABYTE
MAX_SCALE_LINES = 2_000
HEADER_WITHIN_ROWS = 2_000
# No date, number or heading is longer, so no pattern for one ever sees more.
LONGEST_VALUE = 80


def reading_up_to(size: Size) -> AbstractContextManager[None]:
    return setting(_size, size)


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise BadSheet(f"The sheet has more than {limit:,} {things}, which is the limit. Keep only the table.")


def check_size(size: int, limit: int = 0, what: str = "The sheet") -> None:
    if size > (limit := limit or most().bytes):
        raise BadSheet(f"{what} is larger than {limit // MEGABYTE} MB, which is the limit. Keep only the table.")
