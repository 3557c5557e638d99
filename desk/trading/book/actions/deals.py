"""Setting a deal's terms, and dismissing the notice of a venue's changes."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.db.models import Model
from django.forms import URLField

from desk.bonds.daycount import DayCount
from desk.bonds.identifiers import is_cusip
from desk.bonds.terms import FREQUENCIES
from desk.common.errors import Invalid, Problem
from desk.common.locks import retried
from desk.common.numbers import whole_number
from desk.common.words import counted, quoted
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.people.models import AuditEntry, Role, User
from desk.sheets.states import state_code
from desk.trading.book import queries, valuation
from desk.trading.book.actions.executions import refresh_breaks
from desk.trading.book.actions.work import Work, working_on
from desk.trading.book.models import Deal, Execution, Maturity, TaxStatus
from desk.trading.book.quoting import typed_values
from desk.trading.book.quoting.repricing import Repricing, Unconfirmed, moves_since, prices_at_risk
from desk.trading.book.risk.open_exposure import revalue
from desk.trading.book.scale_versions import record_version
from desk.trading.book.typed_calls import calls_text, read_calls

MAX_TEXT_LENGTH = 160
MAX_NOTE_LENGTH = 1000
MAX_DENOMINATION = 1_000_000
MAX_TAKEDOWN = 3
_WEB_ADDRESS = URLValidator(["http", "https"])

Reader = Callable[[str], Any]


def _optional(read: Reader) -> Reader:
    return lambda text: read(text) if text.strip() else None


def _words(name: str, longest: int = MAX_TEXT_LENGTH) -> Reader:
    def read(text: str) -> str:
        words = " ".join(text.split())
        if len(words) > longest or not words.isprintable():
            raise typed_values.BadValue(f"{name} must be at most {longest:,} printable characters")
        return words

    return read


def _read_state(text: str) -> str:
    if not (code := state_code(text)) and text.strip():
        raise typed_values.BadValue(f"state {quoted(text)} is not a state's name or its two letters")
    return code


def _one_of(name: str, choices: Iterable[object], unset: object = "") -> Reader:
    known = {str(choice): choice for choice in choices}

    def read(text: str) -> object:
        if (key := text.strip().lower()) and key not in known:
            raise typed_values.BadValue(f"{name} {quoted(text)} is not one of {', '.join(known)}")
        return known.get(key, unset)

    return read


def _read_cusip(text: str) -> str:
    if (cusip := text.strip().upper()) and not is_cusip(cusip):
        raise typed_values.BadValue(f"{quoted(text)} is not a valid CUSIP")
    return cusip


def _read_denomination(text: str) -> int:
    digits = text.strip().lstrip("$").replace(",", "")
    if not 0 < (whole_number(digits) or 0) <= MAX_DENOMINATION:
        raise typed_values.BadValue(f"denomination {quoted(text)} is not a whole number from 1 to {MAX_DENOMINATION:,}")
    return int(digits)


def _read_address(text: str) -> str:
    """Only a web address, since it becomes a link."""
    try:
        return text.strip() and str(URLField(assume_scheme="https", validators=[_WEB_ADDRESS]).clean(text))
    except ValidationError:
        raise typed_values.BadValue(f"the link {quoted(text)} is not a web address") from None


def _read_takedown(text: str) -> Decimal:
    if (points := typed_values.read_points(text)) > MAX_TAKEDOWN:
        raise typed_values.BadValue(f"takedown must be at most {MAX_TAKEDOWN} points; $2.50 a bond is 0.25")
    return round(points, 4)


# These price nothing, and have a dialog of their own.
DETAILS: dict[str, Reader] = {
    "planned_size": _optional(lambda text: typed_values.read_par(text, 1)),
    "document": _read_address,
    "owner": _words("owner"),
    "note": _words("note", MAX_NOTE_LENGTH),
    "priority": _words("priority", MAX_NOTE_LENGTH),
}
DEAL_TERMS: dict[str, Reader] = {
    "issuer": _words("issuer"),
    "underwriter": _words("underwriter"),
    "state": _read_state,
    "rating": _words("rating"),
    "tax_status": _one_of("tax status", TaxStatus.values),
    "dated_date": _optional(typed_values.read_date),
    "settlement_date": _optional(typed_values.read_date),
    "first_coupon": _optional(typed_values.read_date),
    "frequency": _one_of("frequency", FREQUENCIES, None),
    "day_count": _one_of("day count", map(str, DayCount)),
    "denomination": _read_denomination,
    "call_date": _optional(typed_values.read_date),
    "call_price": _optional(typed_values.read_call_price),
    "tender_date": _optional(typed_values.read_date),
    "tender_price": _optional(typed_values.read_call_price),
}
MATURITY_TERMS: dict[str, Reader] = {
    "typed_date": _optional(typed_values.read_date),
    "par_offered": _optional(lambda text: typed_values.read_par(text, 1)),
    "scale_yield": _optional(typed_values.read_yield),
    "typed_cusip": _read_cusip,
    "typed_calls": lambda text: calls_text(read_calls(text)) if text.strip() else "",
}
# With those that only a wire has.
LINE_TERMS = MATURITY_TERMS | {"takedown": _optional(_read_takedown)}


@retried
def set_terms(
    *,
    trader: User,
    deal_id: int,
    terms: Mapping[str, str],
    by_security: Mapping[str, Mapping[str, str]],
    confirms: Callable[[Repricing], bool] = lambda _: True,
) -> Deal:
    """Store the typed terms that are given, all or none. Empty text clears a term; one not given is left alone.

    An admin may too, since an account's restrictions can need a term that no trader gave. If the terms move the
    price of a quote at risk, they are stored only if `confirms` accepts the moves.
    """
    trader.require(Role.TRADER, Role.ADMIN)
    with working_on(deal_id, trader) as work:
        maturities = {maturity.security_id: maturity for maturity in queries.maturities_of(work.deal)}
        edit, prices = _Edit(), prices_at_risk(maturities.values())
        edit.apply(work.deal, DEAL_TERMS | DETAILS, terms)
        for security_id, typed in by_security.items():
            if maturity := maturities.get(security_id):
                edit.apply(maturity, LINE_TERMS, typed, security_id)
            else:
                edit.problems.append(Problem("security_id", f"{quoted(security_id)} is not a maturity of this deal"))
        if edit.problems:
            raise Invalid(problems=edit.problems)
        repricing = Repricing(moves_since(prices), edit.overwrites_pricing)
        if repricing.moves and not confirms(repricing):
            raise Unconfirmed(repricing)
        if edit.after:
            work.deal.save(update_fields=[*DEAL_TERMS, *DETAILS])
            Maturity.objects.bulk_update(maturities.values(), list(LINE_TERMS))
            work.note(work.deal.subject, "set_terms", "Changed the terms", before=edit.before, after=edit.after)
            _record_moves(work, repricing)
            revalue(maturities.values())
            refresh_breaks(Execution.objects.filter(quote__maturity__deal=work.deal, current=True))
            if work.deal.by_hand:
                record_version(work)
        return work.deal


def _record_moves(work: Work, repricing: Repricing) -> None:
    moves = repricing.moves
    for move in moves:
        work.note(move.quote.subject, "repriced", f"Changed the terms: {move}")
    if moves and repricing.overwrites:
        text = f"{work.actor} changed the terms under {counted(len(moves), 'quote')}: {moves[0]}."
        work.alarm(Kind.TERMS_CHANGED, text, [move.quote for move in moves])


def last_change(deal: Deal) -> AuditEntry | None:
    return audit.timeline(deal.subject).filter(action="set_terms").last()


def values_before(change: AuditEntry, target: Deal | Maturity) -> dict[str, Any]:
    """The values that this change replaced, for the deal or one of its maturities."""
    row = target.security_id if isinstance(target, Maturity) else ""
    keys = {field: _key(row, field.name) for field in target._meta.fields}
    return {field.name: field.to_python(change.before[key]) for field, key in keys.items() if key in change.before}


def _key(row: str, name: str) -> str:
    return f"{row} {name}".strip()


class _Edit:
    def __init__(self) -> None:
        self.overwrites_pricing = False
        self.problems: list[Problem] = []
        self.before: dict[str, Any] = {}
        self.after: dict[str, Any] = {}

    def apply(self, target: Model, readers: Mapping[str, Reader], typed: Mapping[str, str], row: str = "") -> None:
        for name, text in typed.items():
            try:
                value = readers[name](text)
            except typed_values.BadValue as error:
                self.problems.append(Problem(name, str(error), row))
                continue
            if value != getattr(target, name):
                key, old = _key(row, name), getattr(target, name)
                self.before[key], self.after[key] = old, value
                if name in valuation.DEAL_TERMS + valuation.MATURITY_TERMS and old not in (None, ""):
                    self.overwrites_pricing = True
                setattr(target, name, value)


def dismiss_notice(*, trader: User, deal_id: int) -> None:
    trader.require(Role.TRADER)
    with working_on(deal_id, trader) as work:
        if not work.deal.notice:
            return
        before = {"notice": work.deal.notice}
        work.note(work.deal.subject, "dismiss_notice", "Looked at the venue's changes", before=before)
        Deal.objects.filter(pk=work.deal.pk).update(notice="")
