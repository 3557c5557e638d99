"""Checks what a dealer states against what the desk has. Each term agrees, differs, or is named as unchecked.

Confirmations, reports and trade lists all come through `check`, from FIX and from sheets alike. No Django.
"""

import operator
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from desk.common.numbers import amount, rate
from desk.common.words import quoted
from desk.posttrade.dealers.messages import Difference, Term

# A dealer works its yield out from a truncated price, and may round it to two decimals.
YIELD_TOLERANCE = Decimal("0.005")


@dataclass(frozen=True)
class Rule:
    read: Callable[[str], Any]
    show: Callable[[Any], str]
    agree: Callable[[Any, Any], bool] = operator.eq
    is_money: bool = False
    # Firms spell it their own ways, so another value is shown but is no difference.
    lenient: bool = False


@lru_cache(256)
def bare(text: str) -> str:
    """The text's letters and digits, without case or accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def _same_code(theirs: str, ours: str) -> bool:
    return bare(theirs) == bare(ours)


def _same_number(theirs: str, ours: str) -> bool:
    return bare(theirs).lstrip("0") == bare(ours).lstrip("0")


def _same_name(theirs: str, ours: str) -> bool:
    """Either name may be cut short, or leave off a "Co"."""
    shorter, longer = sorted([bare(theirs), bare(ours)], key=len)
    return bool(shorter) and longer.startswith(shorter)


def _percentage(tolerance: Decimal) -> Rule:
    """FIX defines 5% as 0.05, and most dealers write 5."""
    return Rule(Decimal, rate, lambda theirs, ours: any(abs(one - ours) <= tolerance for one in (theirs, theirs * 100)))


_CODE = Rule(str, quoted, _same_code)
_PAR = Rule(Decimal, amount)
_DAY = Rule(date.fromisoformat, lambda day: f"{day:%m/%d/%Y}")
_MONEY = Rule(Decimal, lambda money: amount(money, 2), is_money=True)
_NAME = Rule(str, quoted, _same_name, lenient=True)
_LABEL = Rule(str, quoted, _same_code, lenient=True)

# The dealer's own word that the trade is no good.
OBJECTION = "objection"
# In the order in which differences are named. A term with any other name is one that the desk does not read.
RULES = {
    OBJECTION: _CODE,
    "account": Rule(str, quoted, lambda theirs, ours: theirs.upper() == ours.upper()),
    "CUSIP": _CODE,
    "side": _CODE,
    "currency": _CODE,
    "maturity": _DAY,
    "coupon": _percentage(Decimal(0)),
    "dated date": _DAY,
    "par": _PAR,
    "price": Rule(Decimal, rate),
    "yield": _percentage(YIELD_TOLERANCE),
    "trade date": _DAY,
    "settlement date": _DAY,
    "net money": _MONEY,
    "principal": _MONEY,
    "accrued interest": _MONEY,
    "commission": Rule(Decimal, _MONEY.show),
    "fee": Rule(Decimal, _MONEY.show),
    "delivery": _CODE,
    "depository": Rule(str, quoted, lambda theirs, _: bare(theirs).startswith(("dtc", "depositorytrust"))),
    "DTC participant": Rule(str, quoted, _same_number),
    "custody account": _CODE,
    "custodian": Rule(str, quoted, _same_name),
    "line id": _CODE,
    "order id": _CODE,
    "client order id": _CODE,
    # A correction of the trade has a new one, and the dealer may name either.
    "execution id": _LABEL,
    "identifier": _LABEL,
    # An order's or an execution's quantity, so either the line's par or the block's.
    "quantity": Rule(Decimal, amount, lenient=True),
    "issuer": _NAME,
    "account name": _NAME,
}
_PLACES = {name: place for place, name in enumerate(RULES)}


@dataclass
class Checked:
    differences: list[Difference] = field(default_factory=list)
    # Terms that were stated but are unread, unknown to the desk, or only spelled differently.
    unchecked: list[Difference] = field(default_factory=list)


def terms_from(values: Mapping[str, object]) -> list[Term]:
    """Leaves out values that are not stated."""
    return [Term(name, str(value)) for name, value in values.items() if value not in (None, "")]


def compared(terms: Iterable[Term]) -> list[tuple[str, str]]:
    """The terms that tell two statements apart. Unread fields, such as a time, may change in a repeat."""
    return sorted({(term.name, term.value) for term in terms if term.name in RULES})


def check(
    stated: Iterable[Term], ours: Mapping[str, object], *, tolerance: Decimal, lenient: Collection[str] = ()
) -> Checked:
    """A value of `ours` that is a tuple lists all that would be right. Only money has the `tolerance`."""
    checked = Checked()
    for term in sorted(stated, key=lambda term: _PLACES.get(term.name, len(_PLACES))):
        differs, text = _judge(term, ours.get(term.name), tolerance, lenient=term.name in lenient)
        if text:
            (checked.differences if differs else checked.unchecked).append(Difference(term.name, text))
    return Checked(list(dict.fromkeys(checked.differences)), list(dict.fromkeys(checked.unchecked)))


def remark(unchecked: Iterable[Difference]) -> str:
    """As "Not compared: … Not read: …", or empty."""
    kinds: dict[str, dict[str, None]] = {"Not compared": {}, "Not read": {}}
    for one in unchecked:
        kinds["Not compared" if one.about in RULES else "Not read"][one.text] = None
    return " ".join(f"{kind}: {'; '.join(texts)}." for kind, texts in kinds.items() if texts)


def label(name: str) -> str:
    return name[:1].upper() + name[1:]


def _judge(term: Term, ours: object, tolerance: Decimal, *, lenient: bool) -> tuple[bool, str]:
    """Whether it is a difference, and what there is to say. Nothing, if it agrees."""
    if not (rule := RULES.get(term.name)):
        return False, f"{term.name} {quoted(term.value)}" if term.value else term.name
    if term.name == OBJECTION:
        return True, f"The dealer marks it {quoted(term.value)}"
    if term.unreadable:
        return True, f"{label(term.name)} {quoted(term.value)} cannot be read"
    theirs = rule.read(term.value)
    right = [one for one in (ours if isinstance(ours, tuple) else (ours,)) if one not in (None, "")]
    if not right:
        return False, f"{term.name} {rule.show(theirs)}, as the desk has none"
    if any(abs(theirs - one) <= tolerance if rule.is_money else rule.agree(theirs, one) for one in right):
        return False, ""
    if lenient or rule.lenient:
        return False, f"{term.name} {rule.show(theirs)}, where the desk has {rule.show(right[0])}"
    return True, f"{label(term.name)} is {rule.show(theirs)}, not {rule.show(right[0])}"
