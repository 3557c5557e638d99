"""A term bond that is written as a sentence: "$2,000,000 4.5% Term Bonds due June 1, 2048, to yield 4.62%"."""

import re

from desk.sheets.dates import DATE_IN_TEXT

_LONGEST = 300
_RATE = r"\d\d?(?:\.\d{1,4}|[ -]\d/\d| ?[¼-¾⅛-⅞])?"
_WHEN = rf"{DATE_IN_TEXT}|\b2[01]\d\d\b"
_GAP = r"[ :=*†]{0,9}"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


_MATURITY = _pattern(
    rf"\b(?:bonds?|certificates?|notes?|term)\b(?:[^\d$]|{_RATE} ?%){{0,40}}?\b(?:due|maturing|matures?|maturity|of)\b"
    rf"(?: on| in| date)?[ :]{{1,9}}({_WHEN})"
    rf"|({_WHEN}) {{1,9}}term (?:bond|certificate)s?\b(?=[^%]*\b(?:yield|price|at)\b)"
)
_PAR = _pattern(r"\$ {0,9}\d[\d,.]{0,20}(?<![,.])(?: ?(?:mm?|million)\b)?|(?<!\S)\d{1,3}(?:(?:,\d{3})+M?|M)\b")
_YIELD = _pattern(
    rf"\b(?:yield(?:ing)?|yld)(?: of| to maturity| to call| approximately| about)?{_GAP}({_RATE})(?![\d,/]?\d) ?%?"
    rf"|(?:@ ?|\bat )({_RATE})(?![\d,/]?\d) ?%?(?! ?%? (?:interest|coupon|per))|({_RATE}) ?% yield(?!{_GAP}\d)"
)
_PRICE = _pattern(
    rf"(?:\bpriced?(?: at| of)?|@|\bat){_GAP}\$?(par\b|(?:1\d\d|[3-9]\d)(?:\.\d{{1,4}})?(?![\d,]?\d)) ?%?"
)
_COUPON = _pattern(rf"(?<![\d./])(?<!\D\d,)({_RATE}) ?%")
_CUSIP = _pattern(r"\b(\d{3}[0-9A-Z]{3}) ?([A-Z][0-9A-Z]\d)\b")
_CONTINUES = _pattern(r"\W{0,9}(?:priced?|to yield|yield|cusip|interest rate)\b")
# Such a sentence is about a bond that is listed elsewhere, or about another issue.
_OTHER_SUBJECT = _pattern(r"redempt|redeem|sinking|refunded|outstanding")


def read_term_bond(line: str, next_line: str) -> dict[str, str]:
    """The texts of its columns, or nothing if the line is no such sentence."""
    if len(line) > _LONGEST or "%" not in line + next_line or not (due := _MATURITY.search(line)):
        return {}
    text = f"{line} {next_line[:_LONGEST]}" if _CONTINUES.match(next_line) and "$" not in next_line else line
    if _OTHER_SUBJECT.search(text[: due.end()]) or not (par := _PAR.search(text)):
        return {}
    columns = {"maturity": due[1] or due[2], "par": par[0]}
    text = text.replace(due[1] or due[2], "", 1).replace(par[0], "", 1)
    for column, pattern in (("price", _PRICE), ("yield", _YIELD), ("coupon", _COUPON)):
        # "Yield 4.6%" is the yield even after "at 4.5%", which is then the coupon.
        found = sorted(pattern.finditer(text), key=lambda match: "yield" not in match[0].lower())
        if found:
            columns[column] = next(filter(None, found[0].groups())).lower().replace("par", "100")
            text = text.replace(found[0][0], "", 1)
    if cusip := _CUSIP.search(text):
        columns["identifier"] = cusip[1] + cusip[2]
    return columns if "coupon" in columns else {}
