"""Bytes to text, with one kind of space and of line end."""

import re

from charset_normalizer import from_bytes

from desk.sheets.errors import BadSheet

SAVE_AS = "Save it as XLSX or CSV, or copy the table and paste it."

# Offered every encoding, the library misreads 4½.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\x1a]")
_LINE_END = re.compile("\r\r\n|\r\n|[\r\x0b\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")


def decode(data: bytes) -> str:
    matches = from_bytes(data, cp_isolation=_ENCODINGS)
    # The library's first choice for a UTF-8 table with one ⅛ or − is Windows-1252.
    text = min(matches, key=lambda match: not (match.encoding == "utf_8" and match.multi_byte_usage), default=None)
    if text is None:
        raise BadSheet(f"This file is not text, a workbook, a PDF or a saved email. {SAVE_AS}")
    return str(text).rstrip("\0")


def tidy(text: str) -> str:
    """One kind of space and of line end. A control character stays visible, so that it cannot join two digits."""
    if text.isascii() and text.isprintable():
        return text
    text = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text.replace("\f", " ")))
    return _CONTROL.sub("\ufffd", _LINE_END.sub("\n", text))
