"""Opens a paste or a file, as text or as worksheets."""

import pickle
import subprocess
import sys

from desk.sheets.decoding import decode, tidy
from desk.sheets.errors import BadSheet
from desk.sheets.formats import format_of
from desk.sheets.grid import Part
from desk.sheets.limits import MAX_CPU_SECONDS, check_size

# A paste, a file, or what `open_source` has made of either.
Source = bytes | str | list[Part]


def open_source(source: Source) -> list[Part]:
    if isinstance(source, list):
        return source
    check_size(len(source))
    if isinstance(source, str):
        return [Part(tidy(source))]
    match format_of(source):
        case "text":
            return [Part(tidy(decode(source)))]
        case "xlsx":
            from desk.sheets.workbook import workbook_grids  # openpyxl would be a sixth of each process's start

            return [Part(workbook_grids(source))]
        case _:
            return _open_in_own_process(source)


def _open_in_own_process(data: bytes) -> list[Part]:
    """A small PDF can unpack to gigabytes, and no library limits that. The web process must outlive such a file."""
    command = [sys.executable, "-P", "-m", "desk.sheets.documents"]
    try:
        done = subprocess.run(command, input=data, capture_output=True, check=True, timeout=4 * MAX_CPU_SECONDS)
    except subprocess.SubprocessError as error:
        raise BadSheet("This file takes too much time or memory to open. Copy the table and paste it.") from error
    opened: list[Part] | str = pickle.loads(done.stdout)
    if isinstance(opened, str):
        raise BadSheet(opened)
    return opened
