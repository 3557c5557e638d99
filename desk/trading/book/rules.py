"""What differs between a sale over FIX and one whose orders go by hand. The rest of the book is the same for both."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from desk.common.clock import market_date
from desk.common.numbers import amount, plain, rate
from desk.core.people.models import WORKING_ROLES, Role
from desk.core.venues import outbox
from desk.trading.book.transitions import Event, Status

if TYPE_CHECKING:
    from desk.trading.book.models import Maturity, Quote


class OverFix:
    """A quote is all or none, at its yield. It binds from due-in, and cannot leave or be cancelled after that."""

    noun, not_sent = "quote", "NOT SENT"
    # Who may record what the other side said, and the event of its taking a quote.
    callers: tuple[Role, ...] = (Role.OPS, Role.ADMIN)
    taken, spoken = Event.TELEPHONE_TAKE, "by telephone"

    def send(self, rows: Sequence[dict[str, Any]]) -> None:
        outbox.enqueue(rows)

    def last_order_at(self, maturity: "Maturity") -> datetime:
        return maturity.due_in

    def takes_orders(self, maturity: "Maturity", now: datetime) -> bool:
        return now < self.last_order_at(maturity)

    def takes_cancels(self, maturity: "Maturity", now: datetime) -> bool:
        return now < maturity.due_in

    def is_in_the_way(self, quote: "Quote") -> bool:
        """Whether this live quote stops another on its maturity."""
        return True

    def is_never_sent(self, status: str, on_call_by: str, due_in: datetime, now: datetime) -> bool:
        """The quote can no longer be sent, so it binds nobody, even if no timer is running to mark it unsent."""
        return status == Status.QUEUED and not on_call_by and due_in <= now

    def par_break(self, quote: "Quote", par: Decimal) -> str:
        terms = quote.maturity.terms
        if abs(par - quote.par) <= terms.most_par(quote.par) - quote.par:
            return ""
        allowed = "no variance was stated" if terms.variance is None else f"the variance is {plain(terms.variance)}%"
        return f"is {amount(par)} against {amount(quote.par)} quoted, and {allowed}."

    def yield_break(self, quote: "Quote", yield_: Decimal | None) -> str:
        stated = "missing" if yield_ is None else rate(yield_)
        return "" if yield_ == quote.bid_yield else f"The yield is {stated}; we bid {rate(quote.bid_yield)}."


class ByHand(OverFix):
    """An order is for up to its par, at its yield or better. Due-in only ends the order period.

    A person may have given it before the desk is told, so it counts as live until it is cancelled or allotted.
    """

    noun, not_sent = "order", "NOT GIVEN"
    callers = WORKING_ROLES
    taken, spoken = Event.GIVE, "given to the dealer"

    # Allotments are due this many weekdays after the order period.
    DAYS_TO_ALLOT = 2
    WARNING = timedelta(minutes=5)
    # To copy the text, give it and record that.
    TIME_TO_GIVE = timedelta(minutes=2)

    def send(self, rows: Sequence[dict[str, Any]]) -> None:
        """A person does."""

    def last_order_at(self, maturity: "Maturity") -> datetime:
        """Dealers go on taking orders and changes, through a repricing."""
        return maturity.firm_until

    def takes_cancels(self, maturity: "Maturity", now: datetime) -> bool:
        return True

    def is_in_the_way(self, quote: "Quote") -> bool:
        """A cancel and the next order are given together."""
        return quote.status != Status.CANCELLING

    def is_never_sent(self, status: str, on_call_by: str, due_in: datetime, now: datetime) -> bool:
        return False

    def par_break(self, quote: "Quote", par: Decimal) -> str:
        return f"is {amount(par)}, more than the {amount(quote.par)} ordered." if par > quote.par else ""

    def yield_break(self, quote: "Quote", yield_: Decimal | None) -> str:
        if yield_ is not None and yield_ < quote.bid_yield:
            return f"The yield is {rate(yield_)}, under our limit of {rate(quote.bid_yield)}."
        return ""

    def is_overdue(self, quote: "Quote", now: datetime) -> bool:
        """Whether the order, or its cancel, should have been given by now."""
        if quote.status == Status.CANCELLING:
            return now >= (quote.cancel_asked_at or now) + self.TIME_TO_GIVE
        due_in, placed = quote.maturity.due_in, quote.created_at
        by = max(due_in - self.WARNING, placed + self.TIME_TO_GIVE)
        return quote.status == Status.QUEUED and now >= (min(by, due_in) if placed < due_in else by)

    def allotments_due(self, due_in: datetime) -> datetime:
        days = (due_in + timedelta(days=count) for count in range(1, 7))
        return [day for day in days if market_date(day).weekday() < 5][self.DAYS_TO_ALLOT - 1]


OVER_FIX, BY_HAND = OverFix(), ByHand()


def rules_for(by_hand: bool) -> OverFix:
    return BY_HAND if by_hand else OVER_FIX
