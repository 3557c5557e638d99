"""Numbers as people write them: with either decimal mark, grouped digits, fractions and signs."""

import re
import unicodedata
from decimal import Decimal

_VULGAR_FRACTION = re.compile("[¼-¾⅛-⅞]")
_FRACTION = re.compile(r"(?:(\d{1,3})[ -]{1,2})?(\d\d?)/(2|4|8|16|32|64)", re.ASCII)
_EXPONENT = re.compile(r"\d(?:[.,]\d{1,20})?e[+-]?\d\d?", re.ASCII | re.IGNORECASE)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_BY_DECIMAL_MARK = {
    mark: re.compile(
        rf"(?P<whole>\d{{0,20}}|[1-9]\d{{0,2}}(?P<group>[{grouping} '’])\d{{3}}(?:(?P=group)\d{{3}}){{0,5}})"
        rf"(?:[{mark}](?P<fraction>\d{{0,30}}))?",
        re.ASCII,
    )
    for mark, grouping in ((".", ","), (",", "."))
}


def split_sign(text: str) -> tuple[int, str]:
    """Brackets are an accountant's minus."""
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1].strip()
    if text.startswith(("-", "−", "–")):
        return -1, text[1:].strip()
    return 1, text.removeprefix("+").strip()


def doubtful_mark(digits: str) -> str:
    """The mark in a numeral such as 1,234 or 1.234, which reads both ways; otherwise nothing."""
    match = _EITHER_WAY.fullmatch(digits)
    return match[1] if match else ""


def proven_decimal_mark(digits: str) -> str:
    marks = [mark for mark in ".," if _with_mark(digits, mark) is not None]
    return marks[0] if len(marks) == 1 else ""


def numeral(digits: str, decimal_mark: str) -> Decimal | None:
    """An unsigned number. `decimal_mark` counts only where both readings are possible."""
    digits = _VULGAR_FRACTION.sub(lambda sign: f" {unicodedata.normalize('NFKC', sign[0])}", digits)
    digits = digits.replace("⁄", "/").strip()  # noqa: RUF001
    if fraction := _FRACTION.fullmatch(digits):
        whole, above, below = (int(part or 0) for part in fraction.groups())
        return whole + Decimal(above) / below if above < below else None
    if _EXPONENT.fullmatch(digits):
        return Decimal(f"{Decimal(digits.replace(',', '.')):f}")
    return _with_mark(digits, proven_decimal_mark(digits) or decimal_mark)


def _with_mark(digits: str, mark: str) -> Decimal | None:
    match = _BY_DECIMAL_MARK[mark].fullmatch(digits)
    if not match or not (match["whole"] or match["fraction"]):
        return None
    whole = match["whole"].replace(match["group"] or " ", "")
    return Decimal(f"{whole or 0}.{match['fraction'] or ''}")
