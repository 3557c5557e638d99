"""PDFs, emails, web pages and XLS files. `sources` runs this as a process of its own, with limited time and memory."""

import email
import email.policy
import pickle
import resource
import sys
from contextlib import suppress
from io import BytesIO

from olefile import OleFileIO
from oxmsg import Message

from desk.sheets import limits
from desk.sheets.decoding import SAVE_AS, decode, tidy
from desk.sheets.errors import BadSheet
from desk.sheets.formats import format_of
from desk.sheets.grid import Part
from desk.sheets.pdf import pdf_text
from desk.sheets.web_page import page_text
from desk.sheets.workbook import workbook_grids
from desk.sheets.xls import xls_grids

_OUTLOOK_STREAM = "__properties_version1.0"
_NAMES = {"pdf": "PDF", "office": "Excel or Outlook file", "email": "email", "html": "web page"}


def open_document(data: bytes) -> list[Part]:
    kind = format_of(data)
    try:
        match kind:
            case "email":
                return _open_email(data)
            case "office" if OleFileIO(BytesIO(data)).exists(_OUTLOOK_STREAM):
                return _open_outlook_message(data)
            case "office":
                return [Part(xls_grids(data))]
            case "xlsx":
                return [Part(workbook_grids(data))]
            case "pdf":
                return [_text(pdf_text(data))]
            case "html":
                return [_text(page_text(decode(data)))]
            case "text":
                return [_text(decode(data))]
    except (BadSheet, MemoryError):
        raise
    # Each library fails on a damaged file in its own ways.
    except Exception as error:
        raise BadSheet(f"This {_NAMES.get(kind, 'file')} is damaged, cut short or has a password. {SAVE_AS}") from error


def _open_email(data: bytes) -> list[Part]:
    message = email.message_from_bytes(data, policy=email.policy.default)
    plain, html = message.get_body(["plain"]), message.get_body(["html"])
    files = [
        (part.get_filename() or "attachment", content)
        for part in message.walk()
        if part not in (plain, html) and isinstance(content := part.get_payload(decode=True), bytes)
        if part.get_content_maintype() != "image"
    ]
    return _mail_parts(plain.get_content() if plain else "", html.get_content() if html else "", files)


def _open_outlook_message(data: bytes) -> list[Part]:
    message = Message.load(BytesIO(data))
    files = [(file.file_name or "attachment", file.file_bytes) for file in message.attachments if file.file_bytes]
    return _mail_parts(message.body or "", message.html_body or "", files)


def _mail_parts(plain: str, html: str, files: list[tuple[str, bytes]]) -> list[Part]:
    """The HTML body comes first, since a mail program wraps the plain one's lines and takes its tables apart."""
    limits.check_count(len(files), limits.MAX_ATTACHMENTS, "attachments")
    parts = [_text(body) for body in (page_text(html), plain) if body.strip()]
    for name, content in files:
        try:
            parts += [Part(part.content, part.name or name) for part in open_document(content)]
        except BadSheet as refusal:
            parts.append(Part("", name, str(refusal)))
    return parts or [Part("")]


def _text(text: str) -> Part:
    limits.check_size(len(text))
    return Part(tidy(text))


def main() -> None:
    for limit, most in ((resource.RLIMIT_CPU, limits.MAX_CPU_SECONDS), (resource.RLIMIT_AS, limits.MAX_MEMORY_BYTES)):
        # A lower limit may be in force already, and macOS sets none on memory.
        with suppress(ValueError):
            resource.setrlimit(limit, (most, most))
    opened: list[Part] | str
    try:
        opened = open_document(sys.stdin.buffer.read())
    except BadSheet as refusal:
        opened = str(refusal)
    pickle.dump(opened, sys.stdout.buffer)


if __name__ == "__main__":
    main()
