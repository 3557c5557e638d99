"""Every check that a batch of quotes must pass. The review and the sending both run them; they write nothing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cache, cached_property
from typing import TypeVar

from desk.common import clock
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.words import quoted
from desk.core.people.models import User
from desk.core.venues.halts import require_not_halted
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.queries import current_curve
from desk.trading.book import queries
from desk.trading.book.actions.withdrawing import too_late
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.quoting import typed_values
from desk.trading.book.quoting.cautions import LATE, Caution, CautionChecker
from desk.trading.book.quoting.intended_accounts import IntendedAccounts, known_terms_of, read_intended_accounts
from desk.trading.book.risk.limits import Limits, oversized, require_room
from desk.trading.book.transitions import Status
from desk.trading.book.valuation import Value, bond_of, value_if_priced

T = TypeVar("T")


@dataclass(frozen=True)
class Line:
    """One row of a batch, as it was typed."""

    security_id: str
    par: str
    yield_: str
    replaces: str = ""
    # The kinds of caution that the trader has seen and confirmed.
    confirms: tuple[str, ...] = ()
    # Whom it is meant for. If empty, an amendment keeps the statement of the quote that it replaces.
    accounts: str = ""


@dataclass(frozen=True)
class CheckedQuote:
    """A line that has passed every check, though it may still need confirming."""

    maturity: Maturity
    par: Decimal
    yield_: Decimal
    replaces: Quote | None
    intention: IntendedAccounts | None
    curve: Curve | None = None
    cautions: Sequence[Caution] = ()

    @cached_property
    def spread(self) -> Decimal | None:
        return self.curve.spread_of(bond_of(self.maturity).ends_on, self.yield_) if self.curve else None

    @cached_property
    def value(self) -> Value | None:
        return value_if_priced(self.maturity, self.yield_, self.par)


def check_lines(
    trader: User, deal: Deal, lines: Sequence[Line], limits: Limits, now: datetime, *, typed: bool
) -> list[CheckedQuote]:
    """One order for each line. Raises with every bad line at once, so that a trader can mend them in one go.

    Lines that a person `typed` get more cautions than a program's.
    """
    require_not_halted(deal.venue_id)
    if not lines:
        raise Invalid("There is nothing to send: give a par and a yield for at least one maturity.")
    maturities = queries.maturities_of(deal)
    orders = _Reader(deal, maturities, now).read(lines)
    if problems := list(oversized(limits, [(order.maturity, order.par) for order in orders])):
        raise Invalid(problems=problems)
    curve = current_curve()
    typed_by = trader if typed else None
    today = clock.market_date(now)
    checker = CautionChecker(maturities, {order.maturity.pk: order.yield_ for order in orders}, curve, limits, typed_by)
    return [
        replace(
            order,
            curve=curve,
            cautions=[
                *checker.cautions(order.maturity, order.par, order.yield_),
                *([LATE] if now >= order.maturity.due_in and not order.replaces else []),
                *(
                    order.intention.cautions(known_terms_of(order.maturity, today), order.par)
                    if order.intention
                    else []
                ),
            ],
        )
        for order in orders
    ]


def require_room_for(trader: User, deal: Deal, orders: Sequence[CheckedQuote], limits: Limits) -> None:
    """As if they were placed. A replaced quote counts until its cancel is proven, unless it never left."""
    replaced = [order.replaces for order in orders if order.replaces]
    freed = sum(quote.most_par for quote in replaced if quote.status == Status.QUEUED and not quote.by_voice)
    added = sum((order.maturity.terms.most_par(order.par) for order in orders), Decimal(0))
    require_room(limits, trader, deal, amending=bool(replaced), more=added - freed)


def require_confirmations(lines: Sequence[Line], orders: Sequence[CheckedQuote]) -> None:
    if problems := [
        Problem("confirm", f"{caution.text}; if that is meant, confirm “{caution.kind}”", line.security_id)
        for line, order in zip(lines, orders, strict=True)
        for caution in order.cautions
        if caution.kind not in line.confirms
    ]:
        raise Invalid(problems=problems)


class _Reader:
    def __init__(self, deal: Deal, maturities: Sequence[Maturity], now: datetime) -> None:
        self._deal, self._now = deal, now
        self._maturities = {maturity.security_id: maturity for maturity in maturities}
        self._invalid: list[Problem] = []
        self._conflicts: list[Problem] = []
        self._seen: set[str] = set()
        # Lines for the same accounts share one Intention, and so one statement.
        self._read_intention, self._kept_intention = cache(read_intended_accounts), cache(IntendedAccounts.of)

    def read(self, lines: Sequence[Line]) -> list[CheckedQuote]:
        orders = [self._order(line) for line in lines]
        if self._invalid:
            raise Invalid(problems=self._invalid + self._conflicts)
        if self._conflicts:
            raise Conflict(problems=self._conflicts)
        return [order for order in orders if order]

    def _order(self, line: Line) -> CheckedQuote | None:
        row, maturity = line.security_id, self._maturities.get(line.security_id)
        if not maturity or row in self._seen:
            cause = "is in the batch twice" if maturity else "is not a maturity of this deal"
            self._invalid.append(Problem("security_id", f"security_id {quoted(row)} {cause}"))
            return None
        self._seen.add(row)
        par = self._value(row, "par", lambda: typed_values.read_par(line.par, self._deal.denomination))
        yield_ = self._value(row, "yield", lambda: typed_values.read_yield(line.yield_))
        replaced = next((quote for quote in maturity.bids if quote.ref == line.replaces), None)
        in_the_way = filter(maturity.rules.is_in_the_way, queries.live_quotes(maturity))
        if line.replaces and not replaced:
            text = f"replaces {quoted(line.replaces)} is no quote of this maturity"
            self._invalid.append(Problem("replaces", text, row))
        elif not maturity.rules.takes_orders(maturity, self._now):
            self._conflicts.append(too_late(maturity))
        elif maturity.withdrawn:
            self._conflicts.append(Problem("security_id", "the dealer has withdrawn this maturity", row))
        elif other := next((quote for quote in in_the_way if quote != replaced), None):
            state = "is still being cancelled" if other.cancel_pending else "is already live"
            text = f"{other.trader}'s quote {other.ref}, {other.bid}, {state}"
            self._conflicts.append(Problem("replaces", text, row))
        elif replaced and not replaced.is_live:
            text = f"the quote to replace is no longer live: it is {replaced.get_status_display().lower()}"
            self._conflicts.append(Problem("replaces", text, row))
        intention = self._value(row, "accounts", lambda: self._intention(line.accounts.strip(), replaced))
        return CheckedQuote(maturity, par, yield_, replaced, intention) if par and yield_ else None

    def _intention(self, text: str, replaced: Quote | None) -> IntendedAccounts | None:
        if text:
            return self._read_intention(text)
        return self._kept_intention(replaced.statement) if replaced and replaced.statement else None

    def _value(self, row: str, field: str, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except typed_values.BadValue as error:
            self._invalid.append(Problem(field, str(error), row))
            return None
