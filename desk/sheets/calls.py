"""The optional calls that the text around a scale states, and the maturities that each statement is about."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from desk.bonds.daycount import add_months
from desk.bonds.terms import PAR, Call
from desk.sheets import dates
from desk.sheets.dates import DATE_IN_TEXT
from desk.sheets.errors import BadCell
from desk.sheets.marks import MONTH

Calls = tuple[Call, ...]

_LONGEST_SENTENCE = 1500
_MOST_STATEMENTS = 100
# A shorter line ended because its sentence did.
_WRAPPED_LINE = 60


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


ABOUT_CALLS = _pattern(
    r"callable|\bnon-?call|\b(?:optional|par|first|to|to the|no) call\b|(?<!conference )(?<!investor )\bcall"
    r"(?: ?[:@]| +(?:date|features?|provisions?|option|on|in)\b| +\d)|\boptional(?:ly)? (?:redem|redeem|prepay)"
    r"|subject to (?:\w+ ){0,2}(?:redemption|prepayment)|\bredeemable"
    r"|\b(?:may|can|option|right)\b[^.]{0,100}?\b(?:redeem|prepay|prepaid|called)|\bsubject to call"
    r"|\b(?:redeemed|redemption|prepaid|called)\b[^.]{0,100}?\boption\b"
)
# A line of a schedule of call prices.
CALL_STEP = (
    rf"(?:dtp +|on (?:and|or) after +)?{DATE_IN_TEXT}"
    rf"(?:,? +(?:through|to|-|–) +{DATE_IN_TEXT}|,? +(?:and )?thereafter)?"
    r" +(?:(?:@|at) *(?:par|1[01]\d)|1[01]\d(?:\.\d{1,3})? ?%)"
)
_CALL_STEP = _pattern(rf"{CALL_STEP}|dtp\b")
_NOT_OPTIONAL = _pattern(
    r"make[ -]?whole.*?(?=par call|callable|$)"
    r"|(?:extraordinary|special|mandatory|sinking)(?: optional)?\b.*?(?=optional|option of|par call|callable|$)"
)
# The call of the old bonds that these refund.
_OTHER_BONDS = _pattern(r"\b(?:refund|refunded|proceeds)\b")
_THAT_DATE = _pattern(r"\b(?:that|such|said) date")
_NOT_CALLABLE = _pattern(
    r"^except\b|\bnon[ -]?call|\bnot (?:be )?(?:callable|subject to|redeemable)|\bno (?:optional |par )?(?:call|redemp)"
    r"|\bcall(?:able| features?)?[ :]+(?:none|no|n/?a)\b"
)
_CLAUSE_END = re.compile(
    rf"(?i:(?<!\bno)(?<!\bapprox)\. +(?=[a-z])|; *(?=[a-z])(?!{MONTH}\b|dtp|declin|fall)|,? (?=except\b)"
    r"|, (?:and|but|while) (?=(?:the |those )?(?:\w+ )?(?:bonds|maturing)))"
)
_OPEN_ENDED = _pattern(rf"(?:[,:]|\b(?:of|the|on|at|to|and|or|in|after|are|is|be|optional|{MONTH}))$")
_LABELLED = re.compile(r"[^\W\d][^\d:.,]{0,30}:")
_WHEN = rf"(?:{DATE_IN_TEXT}|\b2[01]\d\d\b)"
_LIST = rf"{_WHEN}(?:(?:,? (?:and|through|thru|to) |, | ?[-–] ?){_WHEN}){{0,40}}"
_NO_MATURITY = _pattern(r"\b(?:prior to|before) (?:\w+ ){0,3}maturit(?:y|ies)(?: dates?)?")
_MATURITIES = _pattern(
    r"\b(?:matur(?:ing|es?|ity|ities)|due)(?P<lead>(?: (?:on|in|or|and|after|before|prior|to|from|the|years?|of)){0,6})"
    rf" (?P<list>{_LIST})(?P<trail>,? (?:and|or) (?:thereafter|later|after|beyond|longer|earlier|before|prior)\b|\+)?"
    rf"|(?P<before>{_LIST}) (?:term bonds?|maturit(?:y|ies))"
)
_NO_CALL_DATE = _pattern(
    rf"\b(?:dated|delivery|through|thru|until|before|prior to|including|\d{{4}} (?:to|-|–))[ :]*{DATE_IN_TEXT}"
)
_DATE_OR_PRICE = _pattern(
    rf"(?P<date>{DATE_IN_TEXT})"
    r"|(?<!% of )\b(?P<par>par|dtp|without premium|at (?:the|their) principal amount)\b"
    r"|premium of (?P<premium>\d(?:\.\d+)?) ?%"
    r"|(?<![\d.,])(?P<price>1[01]\d(?:[.,]\d{1,3})?)(?!\d|,\d| days)"
)
_YEARLY_STEP = _pattern(r"\b(\d?\.?\d+) ?(?:%|points?) (?:annually|(?:per|each|a) (?:year|annum))")
_CALL_PRICE = _pattern(r"\bcall price\W{0,9}(par\b|1[01]\d(?:\.\d{1,3})?)")
_SERIES = _pattern(r"\b(?:series (?:\d{4}[ -]?)?|2\d{3}-?)([a-z](?:-?\d)?)\b")


@dataclass(frozen=True)
class Statement:
    row: int
    # Empty where it says that bonds cannot be called. A date or a price that it does not give is None.
    calls: Calls
    # The first and last dates of each run of maturities that it names. Empty for all maturities.
    spans: tuple[tuple[date, date], ...]
    # The letters of the series that it names.
    series: frozenset[str]

    def covers(self, maturity: date) -> bool:
        return not self.spans or any(first <= maturity <= last for first, last in self.spans)


def series_letters(text: str) -> list[str]:
    return [letter.upper() for letter in _SERIES.findall(text)]


def read_statements(outside: Mapping[int, str], day_first: bool | None, notes: list[str]) -> list[Statement]:
    statements: list[Statement] = []
    unread: list[int] = []
    stated_price = next(filter(None, map(_CALL_PRICE.search, outside.values())), None)
    for row, sentence in _sentences(outside):
        text = _NOT_OPTIONAL.sub("", _NO_MATURITY.sub("", sentence))
        follows_call = bool(statements) and text.lower().startswith("except") and statements[-1].row == row
        if not (ABOUT_CALLS.search(text) or follows_call) or _OTHER_BONDS.search(text):
            continue
        if len(statements) + len(unread) >= _MOST_STATEMENTS:
            break
        try:
            spans = tuple(span for match in _MATURITIES.finditer(text) for span in _spans(match, day_first))
            rest = _MATURITIES.sub(" ", text)
            if _THAT_DATE.search(rest) and not re.search(DATE_IN_TEXT, rest, re.IGNORECASE):
                rest = text
            calls = _calls(_NO_CALL_DATE.sub(" ", rest), day_first, stated_price[1] if stated_price else "")
        except BadCell as error:
            notes.append(f"The call in row {row} was not read: {error}.")
            unread.append(row)
            continue
        is_denial = bool(_NOT_CALLABLE.search(text))
        # "Not callable before 2036" does not say when or at what price the bonds can be called.
        if (is_denial and (spans or not (follows_call or re.search(_WHEN, rest)))) or (calls and not is_denial):
            statements.append(Statement(row, () if is_denial else calls, spans, frozenset(series_letters(text))))
        else:
            unread.append(row)
    if unread and not statements:
        notes.append(f"Row {unread[0]} speaks of a call, but its date was not found. Type it in the terms.")
        return [Statement(unread[0], (Call(None, None),), (), frozenset())]
    return statements


def calls_of(maturity: date, statements: Sequence[Statement]) -> Calls | None:
    """The calls before this maturity. Empty if it cannot be called; None if the statements do not say."""
    covering = [statement for statement in statements if statement.covers(maturity)]
    if any(statement.spans and not statement.calls for statement in covering):
        return ()
    if not covering and not any(statement.calls for statement in statements):
        return None
    named = [statement for statement in covering if statement.spans]
    calls = {call for statement in named or covering for call in statement.calls}
    if calls and not any(call.date for call in calls):
        return tuple(calls)
    priced = {call.date for call in calls if call.price}
    ahead = [call for call in calls if (call.date or date.min) < maturity and (call.price or call.date not in priced)]
    return tuple(sorted(ahead, key=lambda call: call.date or date.max)) if any(call.date for call in ahead) else ()


def _sentences(outside: Mapping[int, str]) -> Iterator[tuple[int, str]]:
    """Joins wrapped lines, and a schedule of prices to the call above it, and then cuts at full stops."""
    paragraphs: dict[int, str] = {}
    start = call_start = last_row = 0
    last = ""
    for row, line in outside.items():
        line = " ".join(line[:_LONGEST_SENTENCE].split())
        is_open = (len(last) >= _WRAPPED_LINE and not last.endswith(".")) or bool(_OPEN_ENDED.search(last[-20:]))
        if call_start and _CALL_STEP.match(line):
            start = call_start
        elif row > last_row + 2 or not is_open or _LABELLED.match(line) or not start:
            start = row
        paragraphs[start] = f"{paragraphs.get(start, '')} {line}".strip()[:_LONGEST_SENTENCE]
        call_start = start if ABOUT_CALLS.search(line) else call_start
        last_row, last = row, line
    for row, paragraph in paragraphs.items():
        yield from ((row, sentence) for sentence in _CLAUSE_END.split(paragraph))


def _spans(match: re.Match[str], day_first: bool | None) -> list[tuple[date, date]]:
    named = match["list"] or match["before"]
    spans = []
    for text in re.findall(_WHEN, named, re.IGNORECASE):
        day = dates.full_date(text, day_first)
        spans.append((day, day) if day else (date(int(text[-4:]), 1, 1), date(int(text[-4:]), 12, 31)))
    first, last = spans[0][0], spans[-1][1]
    lead, trail = (match["lead"] or "").lower(), (match["trail"] or "").lower()
    is_inclusive = bool(trail) or " or" in lead or " and" in lead
    if re.search(r"after|later|beyond|longer|\+", lead + trail):
        return [(first if is_inclusive else last + timedelta(1), date.max)]
    if re.search("before|prior|earlier", lead + trail):
        return [(date.min, last if is_inclusive else first - timedelta(1))]
    is_run = re.search(r"through|thru|to |[-–]", re.sub(_WHEN, "", named, flags=re.IGNORECASE), re.IGNORECASE)
    return [(first, last)] if is_run else spans


def _calls(text: str, day_first: bool | None, stated_price: str) -> Calls:
    found = list(_DATE_OR_PRICE.finditer(text))
    days = list(dict.fromkeys(day for each in found if each["date"] and (day := dates.full_date(each[0], day_first))))
    prices = list(dict.fromkeys(_price(each) for each in found if not each["date"]))
    if not days:
        return ()
    if not prices:
        return (Call(days[0], Decimal(stated_price.lower().replace("par", "100")) if stated_price else None),)
    if len(prices) == 2 and (step := _YEARLY_STEP.search(text)) and Decimal(step[1]) >= Decimal("0.1"):
        years = range(int((prices[0] - prices[1]) / Decimal(step[1])) + 1)
        return tuple(Call(add_months(days[0], 12 * year), prices[0] - year * Decimal(step[1])) for year in years)
    if len(prices) in (1, len(days)):
        return tuple(map(Call, days, prices))
    # The price falls on a date that is not given, so the bond cannot be priced.
    return Call(days[0], prices[0]), Call(None, prices[-1])


def _price(match: re.Match[str]) -> Decimal:
    return Decimal(match["price"].replace(",", ".")) if match["price"] else PAR + Decimal(match["premium"] or 0)
