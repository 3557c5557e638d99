"""Most cases open the document in this process, since starting another takes longer than reading it."""

import zlib
from datetime import date
from email.message import EmailMessage
from io import BytesIO
from pathlib import Path

import pytest
import xlwt

from desk.sheets.documents import open_document
from desk.sheets.errors import BadSheet
from desk.sheets.scale import read_scale

TABLE = [
    ("Maturity Date", "Par Amount", "Coupon", "Yield"),
    ("6/1/29", "$240,000", "5.00%", "2.45"),
    ("6/1/30", "$1,250,000", "", "2.60"),
]
TEXT = "\n".join(map("\t".join, TABLE))
HTML = (
    "<html><style>td {}</style><p>Town of\n Ash, Maine</p><table><tr><td><table>"
    + "".join("<tr>" + "".join(f"<td>\n<p>{text}</p></td>" for text in row) for row in TABLE)
    + "</table></table>"
).replace("2.45", "<s>2.50</s> 2.45<sup>1</sup>")
LINES = [(date(2029, 6, 1), 240_000, 5, 2.45), (date(2030, 6, 1), 1_250_000, None, 2.6)]


def pdf(content, pages=1):
    stream = zlib.compress(content)
    page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 3 0 R/Resources<</Font<</F 4 0 R>>>>>>"
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[%b]>>" % b" ".join(b"%d 0 R" % (5 + number) for number in range(pages)),
        b"<</Length %d/Filter/FlateDecode>>\nstream\n%b\nendstream" % (len(stream), stream),
        b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
        *[page] * pages,
    ]
    body = b"".join(b"%d 0 obj\n%b\nendobj\n" % pair for pair in enumerate(objects, 1))
    return b"%%PDF-1.4\n%btrailer\n<</Root 1 0 R>>\n" % body


def typeset():
    """Each cell is drawn by itself, with one in double-struck bold, a raised footnote mark and a watermark."""
    cells = [
        f"BT /F 9 Tf {72 + 90 * across} {700 - 24 * down} Td ({text}) Tj ET"
        for down, row in enumerate(TABLE)
        for across, text in enumerate(row)
    ]
    drawn = "\n".join(
        [*cells, cells[5].replace("162 ", "162.3 "), "BT /F 30 Tf .7 .7 -.7 .7 200 640 Tm (DRAFT 2) Tj ET"]
    )
    return pdf(drawn.replace("(2.45) Tj", "(2.45) Tj /F 6 Tf 18 3 Td (1) Tj").encode())


def xls():
    book, file = xlwt.Workbook(), BytesIO()
    sheet = book.add_sheet("Scale")
    styles = [xlwt.easyxf(num_format_str=each) for each in ("m/d/yy", "#,##0", "0.00", "0.00%")]
    for down, row in enumerate([TABLE[0], *((*line[:3], line[3] / 100) for line in LINES)]):
        for across, value in enumerate(row):
            sheet.write(down, across, value, styles[across])
    sheet.row(2).hidden = True
    book.save(file)
    return file.getvalue()


def mail(plain=None, html=None, **files):
    message = EmailMessage()
    message["Subject"] = "Pricing"
    if plain:
        message.set_content(plain, cte="base64")
    if html:
        message.add_alternative(html, subtype="html", cte="quoted-printable")
    for name, content in files.items():
        message.add_attachment(content, "application", "octet-stream", filename=name)
    return message.as_bytes()


def forwarded():
    inner, outer = EmailMessage(), EmailMessage()
    inner.set_content(TEXT)
    outer.set_content("See below.")
    outer.add_attachment(inner)
    return outer.as_bytes()


def lines_of(source):
    return [(line.maturity, line.par, line.coupon, float(line.yield_)) for line in read_scale(source).lines]


DOCUMENTS = {
    "PDF": typeset,
    "XLS": xls,
    "web page": HTML.encode,
    "plain mail": lambda: mail(TEXT),
    "HTML mail": lambda: mail("Maturity\nDate\n6/1/29", HTML),
    "mail with a PDF": lambda: mail("The scale is attached.", logo=b"\x89PNG", scale=typeset()),
    "mail with an XLS": lambda: mail("The scale is attached.", scale=xls()),
    "forwarded mail": forwarded,
    "Outlook message": Path(__file__).with_name("scale.msg").read_bytes,
}


@pytest.mark.parametrize("make", DOCUMENTS.values(), ids=DOCUMENTS)
def test_a_scale_reads_the_same_from_any_document(make):
    assert lines_of(open_document(make())) == LINES


def test_a_document_is_opened_in_a_process_of_its_own():
    assert read_scale(xls()).notes == ["Hidden in the workbook, but read: row 3."]
    with pytest.raises(BadSheet, match="This PDF is damaged"):
        read_scale(b"%PDF-1.7\n")


def test_a_mail_says_which_of_its_tables_was_read():
    notes = read_scale(open_document(mail("Two are attached.", first=TEXT.encode(), second=xls()))).notes
    assert notes == [
        "The table was read from the attachment “first”.",
        "Not read, though it has a table too: the attachment “second”.",
    ]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pdf(b""), "may be a scan"),
        (lambda: pdf(b"", pages=31), "more than 30 pages"),
        (lambda: xls()[:1500], "damaged, cut short or has a password"),
        (lambda: mail("Attached.", scan=pdf(b"")), "Attachment “scan”: This PDF has no text"),
        (lambda: mail("Attached.", **{f"f{number}": b"x" for number in range(11)}), "more than 10 attachments"),
    ],
)
def test_a_document_that_cannot_be_read_says_why(make, message):
    with pytest.raises(BadSheet, match=message):
        read_scale(open_document(make()))
