"""Columns that only spaces set apart: a pricing wire, or a table copied from a page or a PDF."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from desk.sheets.dates import DATE_IN_TEXT
from desk.sheets.grid import Cell, Grid, GridRow
from desk.sheets.limits import check_count, most
from desk.sheets.marks import FOOTNOTE, MONTH, WITHHELD, is_figure, is_withheld

_ENDS = rf"(?={FOOTNOTE}|[ %]|$)"
_VALUE_WITH_SPACES = (
    rf"{DATE_IN_TEXT}(?: \d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?",
    rf"{MONTH}\.? \d{{4}}{_ENDS}",
    rf"{MONTH}\.? \d\d?(?![\d.,/%])",
    # Not three digits: "100 3/8" is a par bond and its takedown.
    rf"\d\d? (?:\d\d?/(?:2|4|8|16|32){_ENDS}|[¼-¾⅛-⅞])",
    rf"[1-9]\d{{0,2}}(?: \d{{3}}){{0,2}} 000{_ENDS}",
    rf"{WITHHELD}\b",
    r"\([^()]{0,80}\)",
)
# C and T mark a price to the call and a term bond.
_UNIT = r"(?:%|mm?|k|million|bps?|(?:yr|year|mo|month)s?|[ct])"
_TOKEN = re.compile(
    rf"(?=\S)(?:\$ {{1,12}}(?=\d)|term (?=\d))?(?:(?:{'|'.join(_VALUE_WITH_SPACES)})\S*|\S+)"
    rf"(?:(?<=\d) {_UNIT}(?!\S)| {{2,3}}%(?!\S))?(?: {FOOTNOTE}{{1,3}}(?!\S))?"
    # A wire's balance and spread share a column, as "2,500M / +7" under "OFFERED / SPRD".
    r"(?: {1,3}/(?: {1,3}|(?=[+-]))\S+)?",
    re.IGNORECASE,
)
_CHUNK = re.compile(r"\S+(?: \S+)*")
_MAIL_QUOTING = re.compile(r"^(?:> ?){1,9}", re.MULTILINE)
_DOT_LEADER = re.compile(r"\.{3,}|…+")
_DOLLAR_PRICE = re.compile(
    r"\( ?approx[^()\n]{0,120}(?:\n{1,2}(?! *\d\d?/[\d/]+ +[\d,]+M)[^()\n]{0,90})?\)", re.IGNORECASE
)


class Span(NamedTuple):
    text: str
    start: int
    end: int

    def joined(self, other: "Span") -> "Span":
        return Span(f"{self.text} {other.text}", min(self.start, other.start), max(self.end, other.end))

    def overlap(self, other: "Span") -> int:
        """Negative for a gap."""
        return min(self.end, other.end) - max(self.start, other.start)


def spaced_grid(text: str) -> Grid:
    check_count(len(text.split(maxsplit=most().cells)), most().cells, "cells")
    text = _MAIL_QUOTING.sub("", text)
    # A wire's dollar price wraps, and its second line can look like a row.
    remarks, number, counted_to = {}, 1, 0
    for price in _DOLLAR_PRICE.finditer(text):
        number, counted_to = number + text.count("\n", counted_to, price.start()), price.start()
        remarks[number] = " ".join(price[0].split())
    text = _DOLLAR_PRICE.sub(lambda price: re.sub(r"[^\n]", " ", price[0]), text)
    text = _DOT_LEADER.sub(lambda dots: " " * len(dots[0]), text)
    lines = enumerate((line.rstrip().expandtabs() for line in text.split("\n")), 1)
    return Grid([GridRow(number, [Cell(line)]) for number, line in lines if line], " ", remarks=remarks)


def tokens(line: str) -> list[Span]:
    """The words of a line, keeping whole such values as `$ 365,000`, `4 1/8` and `Feb 1, 2028`."""
    return [Span(match[0], *match.span()) for match in _TOKEN.finditer(line)]


def chunks(line: str) -> list[Span]:
    """Split at runs of two or more spaces."""
    return [Span(match[0], *match.span()) for match in _CHUNK.finditer(line)]


def values(line: str) -> list[Span]:
    """As `tokens`, but in a line with wide gaps the words of a phrase stay together."""
    found = tokens(line)
    if "  " not in line.strip():
        return found
    phrases: list[list[Span]] = []
    for token in found:
        if phrases and token.start - phrases[-1][-1].end == 1 and not is_withheld(token.text):
            phrases[-1].append(token)
        else:
            phrases.append([token])
    spans = []
    for phrase in phrases:
        start, end = phrase[0].start, phrase[-1].end
        is_several = 2 * sum(is_figure(token.text) for token in phrase) > len(phrase)
        spans += phrase if is_several else [Span(line[start:end], start, end)]
    return spans


def under_headings(spans: Sequence[Span], headings: Sequence[Span]) -> list[str] | None:
    """Each value under the heading that it lines up with, or None where that is not plain to see."""
    placed = [""] * len(headings)
    column = 0
    for span in spans:
        while column + 1 < len(headings) and span.overlap(headings[column + 1]) > span.overlap(headings[column]):
            column += 1
        if placed[column] and span.start > headings[-1].end:
            break
        neighbours = [*headings[max(column - 1, 0) : column], *headings[column + 1 : column + 2]]
        overlap = span.overlap(headings[column])
        if placed[column] or overlap < -4 or any(span.overlap(other) > overlap - 2 for other in neighbours):
            return None
        placed[column] = span.text
    return placed
