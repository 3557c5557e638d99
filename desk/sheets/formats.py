"""Tells what kind of file some bytes are, whatever its name says."""

import re
from typing import Literal

from desk.sheets.errors import BadSheet

Format = Literal["text", "xlsx", "pdf", "office", "email", "html"]

_REFUSED = (
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "This is a picture. Copy the table as text and paste it."),
    ((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!"), "This is a compressed archive. Unpack it, and use the file inside."),
    (b"{\\rtf", "This is a rich-text document. Open it, copy the table and paste it."),
)
_START = 64 * 1024
_MAIL_HEADER = re.compile(rb"From |[\w-]{1,60}:")
_MIME_HEADER = re.compile(rb"^(?:mime-version|content-type|content-transfer-encoding):", re.IGNORECASE | re.MULTILINE)
_BLANK_LINE = re.compile(rb"\n\r?\n")
_MARKUP = re.compile(rb"\W{0,100}<(?:!doctype|html|table|\?xml|meta|head|body|div|pre|style)", re.IGNORECASE)


def format_of(data: bytes) -> Format:
    """XLS and Outlook's MSG share one container, and are both "office"."""
    for signatures, advice in _REFUSED:
        if data.startswith(signatures):
            raise BadSheet(advice)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "xlsx"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return "office"
    if _MAIL_HEADER.match(data) and _MIME_HEADER.search(_BLANK_LINE.split(data[:_START], 1)[0]):
        return "email"
    if b"%PDF-" in data[:1024]:
        return "pdf"
    return "html" if _MARKUP.match(data) else "text"
