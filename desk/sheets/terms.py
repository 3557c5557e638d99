"""The terms of a deal that a wire or a notice states outside its table."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, TypeVar

from desk.sheets import dates
from desk.sheets.cells import read_amount
from desk.sheets.dates import DATE_IN_TEXT, DAY_IN_TEXT
from desk.sheets.errors import BadCell
from desk.sheets.marks import WEEKDAY
from desk.sheets.states import STATES, state_code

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
_SETTLEMENT = _pattern(rf"\b(?:settle(?:ment|s)?|delivery|delivered|closing){_THEN_DATE}")
_FIRST_COUPON = _pattern(
    rf"(?:\b(?:first|1st) (?:coupon|cpn|interest)(?: payment)?|\binterest\b[^.]{{0,120}}?\bcommencing){_THEN_DATE}"
)
_CALL = _pattern(
    r"(?<!non-)(?<!not )(?<!non )\b(?:callable|optional(?:ly)? (?:call|redemption)|call (?:date|features?)"
    rf"|(?:par|first) call|call(?=:))\b[^\d.\n]{{0,60}}(?P<date>{DATE_IN_TEXT})(?P<rest>[^\n]{{0,60}})"
)
_CALLABLE_MATURITIES = _pattern(r"matur")
_PRICE = r"(par\b|1\d\d(?:[.,]\d{1,3})?(?![\d/]))"
_PRICE_AFTER_CALL = _pattern(rf"(?:@|\bat\b|\bprice\b)[^\d\n]{{0,20}}?{_PRICE}")
_CALL_PRICE = _pattern(rf"\bcall price{_GAP}\$?{_PRICE}")
_DUE_DAY = _pattern(
    rf"^(?:[^\n]{{0,200}}?)\b(?:due|matur(?:e|es|ing|ity))(?: date| annually| serially| on| each){{0,3}}[ :(]{{1,4}}"
    rf"({DAY_IN_TEXT})(?!,? ?\d{{4}})"
)
_SIZE = _pattern(r"(?:^|\b(?:re|size|amount|par):?) {0,9}(\$ {0,3}\d[\d,.]{0,20}(?: ?(?:mm|m|million)\b)?)")
_CUT_AT_COMMAS = _pattern(r"\$ ?\d{1,3}(?:  \d{3}\b){1,4}")
_ISSUER_LABEL = _pattern(r"^issuer(?: name)?(?: ?:|  |[,;|])[ ,;|]{0,9}(\S[^\n]{0,150})")
_ISSUER_WORD = _pattern(
    r"\b(?:city|county|town|township|village|borough|parish|state of|commonwealth|district|authority|agency|board"
    r"|university|college|schools?|isd|commission|corporation|department)\b"
)
_BEFORE_ISSUER = _pattern(r"^(?:re:|subject:)? ?(?:\$ ?[\d,.]{1,20}(?:mm?)?\*?)? ?")
_STATE_LABEL = _pattern(rf"\bstate(?: ?:|  ){_GAP}([a-z]{{2,20}}(?: [a-z]{{2,20}}){{0,2}})")
_STATE_NAME = "|".join(sorted(STATES.values(), key=len, reverse=True))
_STATE_IN_ISSUER = (
    _pattern(rf"(?:[,(] {{0,3}}|  |(?:state|commonwealth) of )({_STATE_NAME})\b(?! (?:county|city))"),
    _pattern(r"(?:, {0,3}|\(|  )([a-z]{2})(?:\)|$)"),
    _pattern(rf"^(?:the )?({_STATE_NAME})\b(?! (?:county|city|township))"),
)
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
    r"(?:dated|settle(?:ment)?|delivery|closing|first|call(?:able)?|optional|issuer|ratings?|state|tax|as of"
    r"|average|avg|weighted|tic|nic|page|source|notes?)\b"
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
    call_date: date | None = None
    call_price: Decimal | None = None


@dataclass
class Surroundings:
    """Reads terms from the text around a table. A term stated in two ways is left empty, with a note."""

    lines: Sequence[str]
    day_first: bool | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        text = re.sub(r"[ \t]{2,}|\t", "  ", "\n".join(self.lines)[:_MOST_TEXT])
        self._text = _CUT_AT_COMMAS.sub(lambda cut: cut[0].replace("  ", ","), text)
        self._titles = [line for line in self._text.split("\n")[:_TITLE_LINES] if len(line) <= _LONGEST_TITLE]

    def terms(self) -> DealTerms:
        issuer = self._issuer()
        call_date, call_price = self._call()
        return DealTerms(
            issuer=issuer.replace("  ", ", "),
            state=self._state(issuer),
            rating=self._rating(),
            tax_status=self._tax_status(),
            dated=self._date("dated date", _DATED),
            settlement=self._date("settlement date", _SETTLEMENT),
            first_coupon=self._date("first coupon", _FIRST_COUPON),
            call_date=call_date,
            call_price=call_price,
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

    def _call(self) -> tuple[date | None, Decimal | None]:
        calls: dict[date, str] = {}
        for match in _CALL.finditer(self._text):
            # In "callable bonds maturing 02/01/2036" the date is not the call's.
            if not _CALLABLE_MATURITIES.search(match[0], endpos=match.start("date") - match.start()) and (
                day := self._read_date("call date", match["date"])
            ):
                price = _PRICE_AFTER_CALL.search(match["rest"]) or _CALL_PRICE.search(self._text)
                calls.setdefault(day, price[1].lower() if price else "par" if match[0][:3].lower() == "par" else "")
                if len(calls) > 1:
                    break
        if not calls:
            return None, None
        first = min(calls)
        if len(calls) > 1:
            self.notes.append(f"The text gives more than one call date. Only {first:%m/%d/%Y} was read.")
        return first, Decimal(calls[first].replace("par", "100").replace(",", ".")) if calls[first] else None

    def _issuer(self) -> str:
        if labelled := _ISSUER_LABEL.search(self._text):
            return labelled[1].strip(' "')
        for line in self._titles:
            name = _BEFORE_ISSUER.sub("", line).strip(' "#')
            if ":" not in name and not name.endswith(".") and _ISSUER_WORD.search(name):
                return name
        return ""

    def _state(self, issuer: str) -> str:
        named = _STATE_LABEL.findall(self._text)[:1]
        for pattern in _STATE_IN_ISSUER:
            named += reversed(pattern.findall(issuer))
        return next(filter(None, map(state_code, named)), "")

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
