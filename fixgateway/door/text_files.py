"""Reads a small file of settings, however an editor saved it."""

import codecs
import re
from pathlib import Path

from fixgateway.door.errors import BadSetup

MAX_FILE_BYTES = 1 << 20

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(MAX_FILE_BYTES + 1)
    if len(raw) > MAX_FILE_BYTES:
        raise BadSetup(f"it is larger than {MAX_FILE_BYTES:,} bytes")
    try:
        text = raw.decode(next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8-sig"))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")  # as Windows editors save it
    if "\x00" in text:
        raise BadSetup("it is not text that can be read; save it as UTF-8")
    return re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ").removesuffix("\x1a")
