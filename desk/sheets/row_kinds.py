"""Tells data rows from totals, rules and remarks. A doubtful row counts as data, and must then be readable."""

import re
from enum import Enum, auto

from desk.sheets.dates import DATE_IN_TEXT
from desk.sheets.marks import FOOTNOTE, is_figure, is_total_label, means_no_value
from desk.sheets.schema import Schema

_RULE = re.compile(r"[-=_─━═+|:*~` ┼├┤┌┐└┘┬┴–—]+")
_FOOTNOTE_TEXT = re.compile(rf"(?:{FOOTNOTE}{{1,3}}|#|//) {{0,3}}[^\W\d]{{2}}", re.IGNORECASE)
_LABEL = re.compile(r"[^\W\d][^\d:]{0,40}:")
_DATE = re.compile(DATE_IN_TEXT, re.IGNORECASE)
_SECTION = re.compile(r"\d{4} (?:term|serial) bonds?:?", re.IGNORECASE)
_SERIES = re.compile(r"^(?:\$ ?[\d,]{5,20}\*? |\d{4} )?(?:[^\W\d]+\W+){0,20}series\b", re.IGNORECASE)
_SIZE_OR_RATE = re.compile(r"(?<=. )\$?\d[\d,]{0,20}(?:[.%]\d|,\d{3}|%|M|\d{4})", re.IGNORECASE)
_WORD_OF_PROSE = re.compile(
    r"\b(?:the|are|is|will|be|at|on|or|to|after|through|from|due|maturing|callable)\b", re.IGNORECASE
)
_PAGE_NUMBER = re.compile(r"[-– ]{0,2}\d{1,2}[-– ]{0,2}")
_LONE_SUM = re.compile(r"(?:\$ *\d[\d,.]*|\d{1,3}(?:,\d{3})+(?:\.\d\d)?)(?:MM?)?\*?")


class Kind(Enum):
    DATA = auto()
    TOTAL = auto()
    RULE = auto()
    TEXT = auto()


def kind_of(texts: list[str], schema: Schema, *, spaced: bool, width: int, follows_data: bool, indented: bool) -> Kind:
    line = " ".join(texts)
    if _RULE.fullmatch(line) and (len(line) > 2 or schema.numeric):
        return Kind.RULE
    if is_total(texts) and (schema.numeric or not any(map(_DATE.match, texts))):
        return Kind.TOTAL
    if not schema.numeric:
        return Kind.TEXT if width > 1 and not indented and _is_remark(texts, spaced, width) else Kind.DATA
    if _SECTION.fullmatch(line) or (_SERIES.search(line) and not _SIZE_OR_RATE.search(line)):
        return Kind.TEXT
    figures = [is_figure(text) for text in texts]
    if _is_prose(texts, figures, spaced):
        return Kind.TEXT
    is_labelled = _LABEL.match(line) or _FOOTNOTE_TEXT.match(line) or (schema.labels and schema.labels.match(line))
    if (is_labelled and sum(figures) < max(width - 1, 2) + spaced) or (spaced and _PAGE_NUMBER.fullmatch(line)):
        return Kind.TEXT
    if spaced:
        return _kind_of_spaced(texts, figures, follows_data)
    return Kind.DATA if _has_figures(texts, figures) else Kind.TEXT


def is_total(texts: list[str]) -> bool:
    """An account may be called Total, so no other word may share the row."""
    words = [text for text in texts if not is_figure(text) and not means_no_value(text)]
    return bool(words) and texts[0] == words[0] and is_total_label(" ".join(words[:6]))


def _is_prose(texts: list[str], figures: list[bool], spaced: bool) -> bool:
    """A row with a long remark is not prose: it begins with figures."""
    begins_in_words = not figures[0] and (spaced or texts[0].count(" ") > 2)
    return begins_in_words and len(_WORD_OF_PROSE.findall(" ".join(texts)[:1000])) > 3


def _is_remark(texts: list[str], spaced: bool, width: int) -> bool:
    line = " ".join(texts)
    if spaced:
        return bool(_FOOTNOTE_TEXT.match(line) or (_LABEL.match(line) and len(texts) != width))
    return len(texts) == 1 and bool(_FOOTNOTE_TEXT.match(line) or _LABEL.match(line) or line.count(" ") >= 3)


def _has_figures(texts: list[str], figures: list[bool]) -> bool:
    first_words = texts[0].split(maxsplit=3)
    if len(texts) == 1 and len(first_words) > 1 and all(map(is_figure, first_words[:2])):
        return True
    # A sentence that a comma has cut, as in "Prepared on March 18, 2027".
    if len(first_words) > 3 and len(texts) <= 3 and not figures[0]:
        return sum(figures) > 1
    return any(figures)


def _kind_of_spaced(texts: list[str], figures: list[bool], follows_data: bool) -> Kind:
    if len(texts) == 1:
        if _LONE_SUM.fullmatch(texts[0]):
            return Kind.TOTAL if follows_data else Kind.TEXT
        return Kind.DATA if figures[0] and follows_data else Kind.TEXT
    count = sum(figures) + sum(map(means_no_value, texts))
    if (
        figures[0]
        and texts[0][-1] not in ",.;"
        and (figures[1] or follows_data or means_no_value(texts[1]))
        and 2 * count + 2 >= len(texts)
    ):
        is_heading = count == 1 and len(texts) > 2
        return Kind.TEXT if is_heading else Kind.DATA
    is_mostly_figures = sum(figures) > 1 and 2 * count > len(texts)
    return Kind.DATA if is_mostly_figures or (follows_data and sum(figures) > 2) else Kind.TEXT
