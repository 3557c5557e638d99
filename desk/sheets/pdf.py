"""A PDF's text, with its columns lined up as they are on the page."""

from io import BytesIO
from itertools import product
from statistics import median
from typing import Any

import pdfplumber
from pdfplumber.utils.text import extract_text

from desk.sheets.errors import BadSheet
from desk.sheets.limits import MAX_PDF_PAGES, check_count


def pdf_text(data: bytes) -> str:
    lines = []
    with pdfplumber.open(BytesIO(data)) as pdf:
        check_count(len(pdf.pages), MAX_PDF_PAGES, "pages")
        for page in pdf.pages:
            lines += _page_text(page.chars).split("\n")
            page.close()
    # The layout makes blank lines of wide leading, which would part the lines of a header.
    if not (text := "\n".join(line.rstrip() for line in lines if line.strip())):
        raise BadSheet("This PDF has no text, and may be a scan. Ask for the table as text or as a workbook.")
    return text


def _page_text(characters: list[dict[str, Any]]) -> str:
    # Slanted text is a watermark or a legend in the margin.
    level = [
        each for each in characters if each["width"] > 0 and abs(each["matrix"][1]) < 0.05 * abs(each["matrix"][0])
    ]
    if not (kept := _without_raised(_each_once(level))):
        return ""
    width = median(each["width"] for each in kept)
    return extract_text(kept, layout=True, keep_blank_chars=True, x_density=max(width, 2))


def _each_once(characters: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Some programs print bold text twice, a little apart. pdfplumber's `dedupe_chars` takes quadratic time."""
    seen: set[tuple[str, int, int]] = set()
    kept = []
    for each in characters:
        text, across, down = each["text"], round(2 * each["x0"]), round(2 * each["top"])
        if seen.isdisjoint(product([text], range(across - 1, across + 2), range(down - 1, down + 2))):
            seen.add((text, across, down))
            kept.append(each)
    return kept


def _without_raised(characters: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Leaves out footnote marks, since a raised 1 would make 2.611 of 2.61."""
    kept: list[dict[str, Any]] = []
    for each in characters:
        last = kept[-1] if kept else each
        is_raised = 0.15 * last["size"] < last["bottom"] - each["bottom"] < 0.8 * last["size"]
        if not (is_raised and each["size"] < 0.85 * last["size"] and -1 < each["x0"] - last["x1"] < 2 * last["size"]):
            kept.append(each)
    return kept
