"""Bytes to text, whatever saved them, and what to do about a file that is not text."""

import codecs
import re

from desk.sheets.errors import BadSheet

SAVE_AS = "Save it as XLSX or CSV, or copy the table and paste it."

_OTHER_FORMATS = (
    (b"\xd0\xcf\x11\xe0", f"This is an old Excel file (.xls), or one with a password. {SAVE_AS}"),
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "This is a picture. Copy the table as text and paste it."),
    ((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!"), "This is a compressed archive. Unpack it, and use the file inside."),
    (b"{\\rtf", "This is a rich-text document. Open it, copy the table and paste it."),
)
# UTF-32's mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_MARKUP = re.compile(r"\s{0,100}<(?:!doctype|html|table|\?xml|meta|head|body)", re.IGNORECASE)
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\x1a]")
_LINE_END = re.compile("\r\r\n|\r\n|[\r\x0b\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")


def decode(data: bytes) -> str:
    if b"%PDF-" in data[:1024]:
        raise BadSheet("This is a PDF file. Open it, copy the table and paste it.")
    for signatures, advice in _OTHER_FORMATS:
        if data.startswith(signatures):
            raise BadSheet(advice)
    text = _decode_wide(data) or _decode_narrow(data)
    text = text.rstrip("\0")
    if len(_CONTROL.findall(text[:4000])) > max(len(text[:4000]) // 20, 3):
        raise BadSheet(f"This file is not text or an Excel workbook. {SAVE_AS}")
    if _MARKUP.match(text.lstrip("\ufeff")):
        raise BadSheet(f"This is a web page or XML, whatever its name says. Open it in Excel. {SAVE_AS}")
    return text


def tidy(text: str) -> str:
    """One kind of space and of line end. A control character stays visible, so that it cannot join two digits."""
    text = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text.replace("\f", " ")))
    return _CONTROL.sub("\ufffd", _LINE_END.sub("\n", text))


def _decode_wide(data: bytes) -> str:
    encoding = next((name for marks, name in _BYTE_ORDER_MARKS if data.startswith(marks)), "")
    if not encoding:
        start = data[:2000]
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) <= len(start) // 4 or min(even, odd) > len(start) // 20:
            return ""
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        raise BadSheet(f"This {encoding.upper()} file is damaged or cut short. Save it again.") from None


def _decode_narrow(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Only the old Mac formats end their lines with a bare carriage return.
        encoding = "mac-roman" if b"\r" in data and b"\n" not in data else "cp1252"
        return data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
