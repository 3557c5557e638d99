"""How large a sheet may be. docs/sheets.md lists these."""

from desk.sheets.errors import BadSheet

MEGABYTE = 1024 * 1024
MAX_BYTES = 4 * MEGABYTE
MAX_UNPACKED_BYTES = 20 * MEGABYTE
MAX_ROWS = 20_000
MAX_COLUMNS = 256
MAX_CELLS = 200_000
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


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise BadSheet(f"The sheet has more than {limit:,} {things}, which is the limit. Keep only the table.")


def check_size(size: int, limit: int = MAX_BYTES, what: str = "The sheet") -> None:
    if size > limit:
        raise BadSheet(f"{what} is larger than {limit // MEGABYTE} MB, which is the limit. Keep only the table.")
