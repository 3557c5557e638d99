"""Guesses a value's kind, for tables whose header or layout does not say which column it is in."""

import re
from collections import Counter
from collections.abc import Sequence

from desk.sheets.dates import DATE_IN_TEXT
from desk.sheets.limits import LONGEST_VALUE
from desk.sheets.marks import is_figure, means_no_value, without_footnotes

_RATE = r"(?:\d{0,3}\.\d{1,6}|\d\d?|100|(?:\d\d?[ -])?\d\d?/\d\d?|\d{0,2} ?[¼-¾⅛-⅞])"
_PATTERNS = {
    "D": rf"(?:term )?(?:{DATE_IN_TEXT}|2[01]\d\d)(?: ?t)?",
    "B": r"\S+ */ *[+-]\S+|\S+ +/ +\S+",
    "%": rf"{_RATE} *%(?: ?c)?",
    "R": rf"{_RATE}(?: ?c)?",
    "A": r"\$? *\d[\d,. ]*(?:mm?|k)?",
}
_LOOKS = {look: re.compile(pattern, re.IGNORECASE) for look, pattern in _PATTERNS.items()}
# Without its %, the coupon could be a trader's yield, followed by a spread.
_WIRE_ROW = re.compile("DB?A%[%R]")
_EIGHTHS = re.compile(r"\d+(?:\.(?:125|25|375|5|625|75|875)?0*)? *%?|.*[/¼-¾⅛-⅞].*")


def looks(texts: Sequence[str]) -> str:
    """A letter for each: Date or year, Balance and spread, % (a marked rate), Rate, Amount, No value or ? (other)."""
    return "".join(map(_look, texts))


def scale_headings(rows: list[list[str]]) -> tuple[int, list[str]] | None:
    """Where a scale with no header begins, and its headings: a wire's columns, or pairs of dates and amounts."""
    shapes = [looks(texts) for texts in rows]
    dated = [index for index, shape in enumerate(shapes) if re.match("D[BAR%N]", shape)]
    if not dated:
        return _two_figures(rows, ["Maturity", "Par"])
    if full := [index for index in dated if _WIRE_ROW.match(shapes[index])]:
        shape = Counter(shapes[index] for index in full).most_common(1)[0][0]
        coupon = shape.index("A") + 1
        rates = [rows[index][coupon : coupon + 2] for index in full if shapes[index] == shape]
        if not _is_coupon_then_yield(rates):
            return None
        headings = ["Maturity", *["Balance"] * ("B" in shape), "Par", "Coupon", "Price"]
        return dated[0], headings + ["Other"] * (len(shape) - len(headings))
    if all(re.fullmatch("(?:D[AN])+", shapes[index]) for index in dated):
        return dated[0], ["Maturity", "Par"] * (max(len(shapes[index]) for index in dated) // 2)
    return _two_figures(rows, ["Maturity", "Par"])


def curve_headings(rows: list[list[str]]) -> tuple[int, list[str]] | None:
    start = next((index for index, texts in enumerate(rows) if len(texts) > 1 and all(map(is_figure, texts))), 0)
    end = max(
        (index + 1 for index, texts in enumerate(rows) if len(texts) > 1 and all(map(is_figure, texts))), default=0
    )
    found = _two_figures(rows[start:end], ["Tenor", "Yield"])
    return (start, found[1]) if found else None


def _look(text: str) -> str:
    if len(text) > LONGEST_VALUE:
        return "?"
    if means_no_value(text):
        return "N"
    bare = without_footnotes(text)
    return next((look for look, pattern in _LOOKS.items() if pattern.fullmatch(bare)), "?")


def _is_coupon_then_yield(rates: list[list[str]]) -> bool:
    """A wire marks only its coupons with %, and most coupons are in eighths."""
    first, second = (all(_EIGHTHS.fullmatch(pair[place]) for pair in rates) for place in (0, 1))
    return first or not second or not any("%" in pair[1] for pair in rates)


def _two_figures(rows: list[list[str]], headings: list[str]) -> tuple[int, list[str]] | None:
    return (0, headings) if rows and all(len(texts) == 2 and all(map(is_figure, texts)) for texts in rows) else None
