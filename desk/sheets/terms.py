"""The terms of a deal that a wire or a notice states outside its table."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, TypeVar

from desk.sheets import dates
from desk.sheets.calls import CALL_STEP
from desk.sheets.cells import read_amount
from desk.sheets.dates import DATE_IN_TEXT, DAY_IN_TEXT
from desk.sheets.errors import BadCell
from desk.sheets.issuers import read_issuer
from desk.sheets.marks import WEEKDAY

TaxStatus = Literal["exempt", "amt", "taxable", ""]
Term = TypeVar("Term")

_MOST_TEXT = 200_000
_TITLE_LINES = 15
_LONGEST_TITLE = 160


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.MULTILINE)


_GAP = r'[ :,;|"=-]{0,9}'
_THEN_DATE = (
    rf"(?: date)?{_GAP}(?:(?:is|expected|will be|as of|on or about|on) ){{0,3}}(?:{WEEKDAY},? )?({DATE_IN_TEXT})"
)
_DATED = _pattern(rf"\bdated{_THEN_DATE}")
_DATED_AT_DELIVERY = _pattern(
    r"\bdated(?: date)?[ :]{1,9}(?:(?:as of|the|their|date of|initial) ){0,4}(?:delivery|issu)"
)
# The date of a booklet or a contract is not the bonds' dated date.
_PAPER_DATED = _pattern(
    r"\b(?:statement|notice|sale|memorandum|circular|supplement|addendum|resolution|ordinance|indenture|agreement"
    r"|letter|report|pos|wire),?(?:\s{1,3}is)?\s{1,3}dated\b(?! date|:)"
)
_SETTLEMENT = _pattern(rf"\b(?:settle(?:ment|s)?|delivery|delivered|closing){_THEN_DATE}")
_FIRST_COUPON = _pattern(
    rf"(?:\b(?:first|1st) (?:coupon|cpn|interest)(?: payment)?|\binterest\b[^.]{{0,120}}?\bcommencing){_THEN_DATE}"
)
_TENDER = _pattern(rf"\bmandatory (?:tender|put)(?: for purchase| bonds?| in)?{_THEN_DATE}")
_TENDER_PRICE = _pattern(
    r"\bmandatory (?:tender|put)\b[^\n@]{0,60}?(?:@|\bat\b)[^\d\n]{0,20}?(par\b|1\d\d(?:\.\d{1,3})?)"
)
_DUE_DAY = _pattern(
    rf"^(?:[^\n]{{0,200}}?)\b(?:due|matur(?:e|es|ing|ity|ities)|principal(?: \w+){{0,3}} (?:payable|paid))"
    r"(?:\s(?:dates?|annually|serially|on|each|year|in)){0,4}[\s:(]{1,4}"
    rf"({DAY_IN_TEXT})(?!,? ?\d{{4}})"
)
_SIZE = _pattern(r"(?:^|\b(?:re|size|amount|par):?|\. \.|\.\.) {0,9}(\$ {0,3}\d[\d,.]{0,20}(?: ?(?:mm|m|million)\b)?)")
_CUT_AT_COMMAS = _pattern(r"\$ ?\d{1,3}(?:  \d{3}\b){1,4}")
_GRADE = r"(?:Aaa|(?:Aa|A|Baa|Ba|B)[1-3]|V?MIG ?[1-3]|SP-[12]\+?|(?:AAA|AA|A|BBB|BB|B)[+-]?)(?![\w+-])"
_AGENCY_RATINGS = [
    _pattern(rf"\b{agency}(?: rating)?[ :,;\"“]{{1,9}}({_GRADE})")
    for agency in ("moody['’]?s", "(?:s ?& ?p|standard & poor['’]?s)", "fitch", "(?:kroll|kbra)")
]
_RATING_LABEL = _pattern(rf"\bratings?{_GAP}({_GRADE}(?: ?/ ?(?:{_GRADE}|NR)){{0,3}})")
_TAX_WORDS: dict[TaxStatus, re.Pattern[str]] = {
    "taxable": _pattern(r"(?<!non-)(?<!not )(?<!state )\btaxable\b(?![ -](?:year|income|equiv)|: ?no?\b)"),
    "amt": _pattern(r"\(amt\)|(?<!not )\bsubject to (?:the )?amt\b|\bamt bonds|^amt$|tax status[ :,]{1,9}amt|amt: ?y"),
    "exempt": _pattern(
        r"\btax[ -]exempt\b|\bnon[ -]?amt\b|(?<!not )(?<!non-)\bbank[ -]qualified\b(?!: ?n)|tax status[ :,]{1,9}exempt"
    ),
}
_NON_AMT = _pattern(r"\bnon[ -]?amt\b")

# How a row begins that states one of these terms, and so is not a maturity.
LABELS = _pattern(
    r"(?:dated|settle(?:ment)?|delivery|closing|first|call(?:able)?|optional|mandatory|issuer|ratings?|state|tax|as of"
    rf"|average|avg|weighted|tic|nic|page|source|notes?)\b|{CALL_STEP}"
)


@dataclass(frozen=True, kw_only=True)
class DealTerms:
    issuer: str = ""
    # The postal code.
    state: str = ""
    # As "Aa2 / AA": Moody's, S&P, Fitch and Kroll, leaving out those that do not rate it.
    rating: str = ""
    tax_status: TaxStatus = ""
    dated: date | None = None
    settlement: date | None = None
    first_coupon: date | None = None
    # The first call, where the sheet has only one. A line may have more, or none.
    call_date: date | None = None
    call_price: Decimal | None = None
    tender_date: date | None = None
    tender_price: Decimal | None = None


@dataclass
class TermsReader:
    """Reads terms from the text around a table. A term stated in two ways is left empty, with a note."""

    lines: Sequence[str]
    day_first: bool | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        text = re.sub(r"[ \t]{2,}|\t", "  ", "\n".join(self.lines)[:_MOST_TEXT])
        text = _PAPER_DATED.sub("paper of", text)
        self._text = _CUT_AT_COMMAS.sub(lambda cut: cut[0].replace("  ", ","), text)
        self._titles = [line for line in self._text.split("\n")[:_TITLE_LINES] if len(line) <= _LONGEST_TITLE]

    def terms(self) -> DealTerms:
        """All but the call, which `calls` reads."""
        issuer, state = read_issuer(self._titles, self._text)
        settlement = self._date("settlement date", _SETTLEMENT)
        tender_date, price = self._date("tender date", _TENDER), _TENDER_PRICE.search(self._text)
        return DealTerms(
            issuer=issuer,
            state=state,
            rating=self._rating(),
            tax_status=self._tax_status(),
            dated=self._date("dated date", _DATED) or (settlement if _DATED_AT_DELIVERY.search(self._text) else None),
            settlement=settlement,
            first_coupon=self._date("first coupon", _FIRST_COUPON),
            tender_date=tender_date,
            tender_price=Decimal(price[1].lower().replace("par", "100")) if tender_date and price else None,
        )

    def due_day(self) -> tuple[int, int] | None:
        return self._agreed("due day", map(dates.month_and_day, _DUE_DAY.findall(self._text)))

    def size(self) -> Decimal | None:
        """The deal's par, as its title gives it."""
        for text in _SIZE.findall("\n".join(self._titles)):
            with suppress(BadCell):
                return read_amount(text.rstrip(",."))
        return None

    def _agreed(self, name: str, stated: Iterable[Term | None]) -> Term | None:
        different = [term for term in dict.fromkeys(stated) if term]
        if len(different) > 1:
            self.notes.append(f"The {name} was left empty: the text gives both {different[0]} and {different[1]}.")
        return different[0] if len(different) == 1 else None

    def _date(self, name: str, pattern: re.Pattern[str]) -> date | None:
        return self._agreed(name, (self._read_date(name, text) for text in dict.fromkeys(pattern.findall(self._text))))

    def _read_date(self, name: str, text: str) -> date | None:
        try:
            return dates.full_date(text, self.day_first)
        except BadCell as error:
            self.notes.append(f"The {name} was not read: {error}.")
            return None

    def _rating(self) -> str:
        grades = [match[1] for pattern in _AGENCY_RATINGS if (match := pattern.search(self._text))]
        if not grades and (labelled := _RATING_LABEL.search(self._text)):
            grades = [grade.strip() for grade in labelled[1].split("/") if grade.strip().upper() != "NR"]
        return " / ".join(map(_spelled, grades))

    def _tax_status(self) -> TaxStatus:
        text = _NON_AMT.sub("tax-exempt", self._text)
        found = [status for status, pattern in _TAX_WORDS.items() if pattern.search(text)]
        # Bonds under the AMT are tax-exempt too.
        if found == ["amt", "exempt"] and not _NON_AMT.search(self._text):
            return "amt"
        return self._agreed("tax status", found) or ""


def _spelled(grade: str) -> str:
    is_moodys = grade == "Aaa" or (grade[-1].isdigit() and grade[0].upper() in "AB")
    return grade.capitalize() if is_moodys else grade.upper()
