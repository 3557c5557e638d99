"""Footnote marks, words for "none" and words for "total"."""

import re
from functools import lru_cache

from desk.sheets.limits import LONGEST_VALUE

# How many cells' readings are kept. In a long file, most columns repeat the row above.
REMEMBERED = 256
MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t(?:ember)?)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
FOOTNOTE_SIGNS = "*†‡§¹²³⁴⁵⁶⁷⁸⁹⁰⁽⁾"
FOOTNOTE = rf"(?:[{FOOTNOTE_SIGNS}]|\((?:\d|[a-jt])\)|\[\w\])"
# What a wire puts in place of the figures of a maturity that is not on offer.
WITHHELD = (
    r"(?:sealed ?bids?|s/?bid|s/b|no ?(?:retail|orders?)(?: ?orders?)?|n/o|nro"
    r"|not ?(?:re-? ?offered|offered|available)|sold(?: ?out)?)"
)

_TRAILING_FOOTNOTES = re.compile(rf"(?<=\S)(?: ?{FOOTNOTE}){{1,5}}$", re.IGNORECASE)
_NO_VALUE = {"", "-", "--", "---", "–", "—", "$-", "n/a", "na", "n.a.", "none", "null", "nan", "tbd", "nro", "n.r.o."}
_NO_VALUE |= {"%", "$"}
_WITHHELD = re.compile(WITHHELD, re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{3,}")
_WORD_OF_A_VALUE = re.compile(rf"{MONTH}|{WEEKDAY}|bps|usd|term|(?:yr|year|mo|month|thousand|million)s?", re.IGNORECASE)
_LABELLED = re.compile(r"[^\W\d]:")
_DIGIT = re.compile(r"\d")
_TOTAL = re.compile(
    r"(?:(?:grand|sub|serials?|term|series|deal|issue)[ -]?)?(?:totals?|sum)"
    r"(?: (?:par|amount|principal|bonds?|serials?|terms?|issue|size|orders?|of)){0,3} ?:?",
    re.IGNORECASE,
)


def without_footnotes(text: str) -> str:
    return _TRAILING_FOOTNOTES.sub("", text).strip("*†‡ ")


@lru_cache(REMEMBERED)
def means_no_value(text: str) -> bool:
    if len(text) >= 20:
        return False
    return without_footnotes(text).casefold().replace(" ", "").strip("_") in _NO_VALUE or is_withheld(text)


def is_withheld(text: str) -> bool:
    return bool(_WITHHELD.fullmatch(text.strip("*†‡() ")))


@lru_cache(REMEMBERED)
def is_figure(text: str) -> bool:
    """Has the look of a number, a date or an identifier, though it may not be a good one."""
    if len(text) > LONGEST_VALUE or not _DIGIT.search(text) or _LABELLED.search(text):
        return False
    return " " not in text or all(_WORD_OF_A_VALUE.fullmatch(word) for word in _WORD.findall(text))


def is_total_label(text: str) -> bool:
    return len(text) < LONGEST_VALUE and bool(_TOTAL.fullmatch(text.rstrip(f"{FOOTNOTE_SIGNS}. ")))
