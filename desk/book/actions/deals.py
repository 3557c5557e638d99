"""What traders add to a deal: its terms, and that they have seen the venue's changes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from django.db.models import Model

from desk.bonds.daycount import DayCount
from desk.bonds.identifiers import is_cusip
from desk.bonds.terms import FREQUENCIES
from desk.book import entry
from desk.book.actions.executions import refresh_breaks
from desk.book.actions.work import working_on
from desk.book.models import Deal, Execution, Maturity, TaxStatus
from desk.book.typed_calls import calls_text, read_calls
from desk.common.errors import Invalid, Problem
from desk.common.numbers import whole_number
from desk.common.words import quoted
from desk.people.models import Role, User
from desk.sheets.states import state_code

MAX_TEXT_LENGTH = 160
MAX_DENOMINATION = 1_000_000

Reader = Callable[[str], Any]


def _optional(read: Reader) -> Reader:
    return lambda text: read(text) if text.strip() else None


def _words(name: str) -> Reader:
    def read(text: str) -> str:
        words = " ".join(text.split())
        if len(words) > MAX_TEXT_LENGTH or not words.isprintable():
            raise entry.BadValue(f"{name} must be at most {MAX_TEXT_LENGTH} printable characters")
        return words

    return read


def _read_state(text: str) -> str:
    if not (code := state_code(text)) and text.strip():
        raise entry.BadValue(f"state {quoted(text)} is not a state's name or its two letters")
    return code


def _one_of(name: str, choices: Iterable[object], unset: object = "") -> Reader:
    known = {str(choice): choice for choice in choices}

    def read(text: str) -> object:
        if (key := text.strip().lower()) and key not in known:
            raise entry.BadValue(f"{name} {quoted(text)} is not one of {', '.join(known)}")
        return known.get(key, unset)

    return read


def _read_cusip(text: str) -> str:
    if (cusip := text.strip().upper()) and not is_cusip(cusip):
        raise entry.BadValue(f"{quoted(text)} is not a valid CUSIP")
    return cusip


def _read_denomination(text: str) -> int:
    digits = text.strip().lstrip("$").replace(",", "")
    if not 0 < (whole_number(digits) or 0) <= MAX_DENOMINATION:
        raise entry.BadValue(f"denomination {quoted(text)} is not a whole number from 1 to {MAX_DENOMINATION:,}")
    return int(digits)


DEAL_TERMS: dict[str, Reader] = {
    "issuer": _words("issuer"),
    "state": _read_state,
    "rating": _words("rating"),
    "tax_status": _one_of("tax status", TaxStatus.values),
    "dated_date": _optional(entry.read_date),
    "settlement_date": _optional(entry.read_date),
    "first_coupon": _optional(entry.read_date),
    "frequency": _one_of("frequency", FREQUENCIES, None),
    "day_count": _one_of("day count", map(str, DayCount)),
    "denomination": _read_denomination,
    "call_date": _optional(entry.read_date),
    "call_price": _optional(entry.read_call_price),
    "tender_date": _optional(entry.read_date),
    "tender_price": _optional(entry.read_call_price),
}
MATURITY_TERMS: dict[str, Reader] = {
    "typed_date": _optional(entry.read_date),
    "par_offered": _optional(lambda text: entry.read_par(text, 1)),
    "scale_yield": _optional(entry.read_yield),
    "typed_cusip": _read_cusip,
    "typed_calls": lambda text: calls_text(read_calls(text)) if text.strip() else "",
}


def set_terms(
    *, trader: User, deal_id: int, terms: Mapping[str, str], by_security: Mapping[str, Mapping[str, str]]
) -> Deal:
    """Store the typed terms that are given, all or none. Empty text clears a term; one not given is left alone.

    An admin may too, since an account's restrictions can need a term that no trader gave.
    """
    trader.require(Role.TRADER, Role.ADMIN)
    with working_on(deal_id, trader) as work:
        edit = _Edit()
        edit.apply(work.deal, DEAL_TERMS, terms)
        maturities = {maturity.security_id: maturity for maturity in work.maturities()}
        for security_id, typed in by_security.items():
            if maturity := maturities.get(security_id):
                edit.apply(maturity, MATURITY_TERMS, typed, security_id)
            else:
                edit.problems.append(Problem("security_id", f"{quoted(security_id)} is not a maturity of this deal"))
        if edit.problems:
            raise Invalid(problems=edit.problems)
        if edit.after:
            work.deal.save(update_fields=list(DEAL_TERMS))
            Maturity.objects.bulk_update(maturities.values(), list(MATURITY_TERMS))
            work.note(work.deal.subject, "set_terms", "Changed the terms", before=edit.before, after=edit.after)
            refresh_breaks(Execution.objects.filter(quote__maturity__deal=work.deal, current=True))
        return work.deal


class _Edit:
    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.before: dict[str, Any] = {}
        self.after: dict[str, Any] = {}

    def apply(self, target: Model, readers: Mapping[str, Reader], typed: Mapping[str, str], row: str = "") -> None:
        for name, text in typed.items():
            try:
                value = readers[name](text)
            except entry.BadValue as error:
                self.problems.append(Problem(name, str(error), row))
                continue
            if value != getattr(target, name):
                key = f"{row} {name}".strip()
                self.before[key], self.after[key] = getattr(target, name), value
                setattr(target, name, value)


def dismiss_notice(*, trader: User, deal_id: int) -> None:
    trader.require(Role.TRADER)
    with working_on(deal_id, trader) as work:
        if not work.deal.notice:
            return
        before = {"notice": work.deal.notice}
        work.note(work.deal.subject, "dismiss_notice", "Looked at the venue's changes", before=before)
        Deal.objects.filter(pk=work.deal.pk).update(notice="")
