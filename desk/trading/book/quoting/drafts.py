"""The typed cells of the deal page's grid, and their prices. A draft is never stored on the server."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from desk.bonds.pricing import CannotPrice
from desk.common.errors import Problem
from desk.common.numbers import plain
from desk.core.people.models import User
from desk.portfolio.curves.models import Curve
from desk.trading.book import queries
from desk.trading.book.models import Maturity, Quote
from desk.trading.book.quoting import typed_values
from desk.trading.book.quoting.cautions import Caution, CautionChecker
from desk.trading.book.quoting.checking import Line
from desk.trading.book.risk.limits import Limits
from desk.trading.book.transitions import WON, Status
from desk.trading.book.valuation import Value, bond_of, never_called, value_of

FIELDS = ("par", "yield", "spread")


@dataclass
class Draft:
    """One row of the grid: the typed bid, or else our quote."""

    maturity: Maturity
    live: Quote | None
    typed: bool = False
    par: Decimal | None = None
    yield_: Decimal | None = None
    spread: Decimal | None = None
    # The row's own, or else the deal's. Empty where there are none, or where an amendment keeps its statement.
    accounts: str = ""
    problems: list[Problem] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    value: Value | None = None
    cannot_price: str = ""

    @property
    def accounts_shown(self) -> str:
        return self.accounts or (self.live.statement.text if self.live and self.live.statement else "")

    @property
    def repeats_live_quote(self) -> bool:
        if not (live := self.live) or live.status == Status.CANCELLING:
            return False
        stated = live.statement.text if live.statement else ""
        return (self.par, self.yield_, self.accounts_shown.upper()) == (live.par, live.bid_yield, stated.upper())

    def line(self) -> Line:
        par, yield_ = (plain(number) if number else "" for number in (self.par, self.yield_))
        return Line(self.maturity.security_id, par, yield_, self.live.ref if self.live else "", accounts=self.accounts)


def read_drafts(
    maturities: Sequence[Maturity], form: Mapping[str, str], curve: Curve | None, limits: Limits, user: User
) -> list[Draft]:
    """One for each maturity. `form` has cells named like `par-12`, after the maturity's id."""
    drafts = [_read(maturity, form, curve) for maturity in maturities]
    typed = {draft.maturity.pk: draft.yield_ for draft in drafts if draft.typed and draft.yield_}
    checker = CautionChecker(maturities, typed, curve, limits, user)
    for draft in drafts:
        if draft.typed:
            draft.cautions = checker.cautions(draft.maturity, draft.par, draft.yield_)
        if draft.yield_:
            draft.spread = curve.spread_of(bond_of(draft.maturity).ends_on, draft.yield_) if curve else None
            try:
                draft.value = value_of(draft.maturity, draft.yield_, draft.par or Decimal(0))
            except CannotPrice as error:
                draft.cannot_price = str(error)
    uncalled = never_called(maturities)
    for draft in drafts:
        if draft.value and draft.maturity.pk in uncalled:
            draft.value = replace(draft.value, assumes_no_calls=False)
    _show_fills(drafts)
    return drafts


def _show_fills(drafts: list[Draft]) -> None:
    """A venue may resize an order, so a filled row shows what was bought and not what was bid."""
    idle = [draft for draft in drafts if not (draft.typed or draft.live)]
    filled = {draft.maturity.pk: draft for draft in idle if any(bid.status in WON for bid in draft.maturity.bids)}
    for maturity_id, par, cost in queries.bought_by_maturity(filled) if filled else ():
        draft = filled[maturity_id]
        draft.par = par
        draft.value = draft.value and replace(draft.value, cost=cost)


def _read(maturity: Maturity, form: Mapping[str, str], curve: Curve | None) -> Draft:
    draft = Draft(maturity, queries.newest_live_quote(maturity))
    par, yield_, spread = (form.get(f"{name}-{maturity.pk}", "").strip() for name in FIELDS)
    if not (par or yield_ or spread):
        if quote := draft.live or next((quote for quote in maturity.bids if quote.status in WON), None):
            draft.par, draft.yield_ = quote.par, quote.bid_yield
        return draft

    def attempt(name: str, read: Callable[[], Decimal]) -> Decimal | None:
        try:
            return read()
        except typed_values.BadValue as error:
            draft.problems.append(Problem(name, str(error), maturity.security_id))
            return None

    draft.typed = True
    common = "" if draft.live and draft.live.statement else form.get("for", "")
    draft.accounts = form.get(f"accounts-{maturity.pk}", "").strip() or common.strip()
    draft.par = attempt("par", lambda: typed_values.read_par(par, maturity.deal.denomination))
    if spread:
        draft.yield_ = attempt("spread", lambda: _yield_from_spread(maturity, spread, curve, also_typed=yield_))
    else:
        draft.yield_ = attempt("yield", lambda: typed_values.read_yield(yield_))
    return draft


def _yield_from_spread(maturity: Maturity, text: str, curve: Curve | None, *, also_typed: str) -> Decimal:
    spread = typed_values.read_spread(text)
    if not curve:
        raise typed_values.BadValue("a spread needs a curve, and none has been uploaded")
    if not (bond := bond_of(maturity)).ends_on:
        raise typed_values.BadValue(
            f"a spread needs the {'tender' if bond.tender else 'maturity'} date: add it under Terms"
        )
    if (benchmark := curve.yield_at(bond.ends_on)) is None:
        raise typed_values.BadValue("the curve does not reach this maturity")
    yield_ = typed_values.read_yield(plain(benchmark + spread / 100))
    if also_typed and typed_values.read_yield(also_typed) != yield_:
        raise typed_values.BadValue(
            f"the spread gives {plain(yield_, 3)}, not the yield that is typed: clear one of them"
        )
    return yield_
