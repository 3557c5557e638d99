"""The alarms that follow from the state of a deal's quotes. Being worked out afresh, they clear themselves."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from desk.core.alarms.actions import Cause
from desk.core.alarms.kinds import Kind
from desk.trading.book.models import Quote
from desk.trading.book.rules import BY_HAND
from desk.trading.book.transitions import WON, Status

# A proof normally comes within a second of the firm time's end.
OUTCOME_GRACE = timedelta(seconds=10)
EXECUTION_GRACE = timedelta(minutes=15)

# Given a quote, all the quotes on its maturity, and the time.
Test = Callable[[Quote, Sequence[Quote], datetime], bool]


def _is_due(quote: Quote, now: datetime) -> bool:
    return now >= quote.maturity.due_in


def _made_good(quote: Quote, siblings: Sequence[Quote]) -> bool:
    """A trader has quoted the maturity again since, or passed it."""
    return quote.maturity.declined or any(other.pk > quote.pk for other in siblings)


def _binds(quote: Quote, now: datetime) -> bool:
    """A cancel that is on its way in good time is no cause for alarm."""
    return quote.is_live and (quote.status != Status.CANCELLING or _is_due(quote, now) or quote.telephoned)


def _unsent(quote: Quote, siblings: Sequence[Quote], now: datetime) -> bool:
    return quote.status == Status.UNSENT and not _made_good(quote, siblings)


def _unanswered(quote: Quote, siblings: Sequence[Quote], now: datetime) -> bool:
    return quote.status == Status.SENT and _is_due(quote, now)


def _cancel_unproven(quote: Quote, siblings: Sequence[Quote], now: datetime) -> bool:
    """No proof will come for a telephoned bid, so someone must call while there is still time."""
    return quote.status == Status.CANCELLING and (_is_due(quote, now) or quote.telephoned)


def _cancel_refused(quote: Quote, siblings: Sequence[Quote], now: datetime) -> bool:
    return quote.cancel_refused and quote.is_live


def _first_version(quote: Quote, siblings: Sequence[Quote]) -> int:
    """The quote that its run of amendments began with."""
    replaced = {one.pk: one.replaces_id for one in siblings}
    first = quote.pk
    while earlier := replaced.get(first):
        first = earlier
    return first


def _both_binding(quote: Quote, siblings: Sequence[Quote], now: datetime) -> bool:
    def held(one: Quote) -> bool:
        return _binds(one, now) or one.status in WON

    def clashes(other: Quote) -> bool:
        amendment = _first_version(quote, siblings) == _first_version(other, siblings)
        return amendment or (_binds(quote, now) and _binds(other, now))

    return held(quote) and any(clashes(other) for other in siblings if other.pk != quote.pk and held(other))


def _no_order_left(quote: Quote, siblings: Sequence[Quote], now: datetime) -> bool:
    if quote.status not in (Status.REJECTED, Status.UNSENT) or not quote.replaces_id or _made_good(quote, siblings):
        return False
    return any(
        other.pk == quote.replaces_id and other.status in (Status.CANCELLED, Status.REJECTED) for other in siblings
    )


def _outcome_unknown(quote: Quote, siblings: Sequence[Quote], now: datetime) -> bool:
    return quote.is_live and not quote.unverified and now >= quote.maturity.firm_until + OUTCOME_GRACE


def execution_is_overdue(quote: Quote, now: datetime) -> bool:
    return quote.status == Status.HIT and quote.hit_at is not None and now >= quote.hit_at + EXECUTION_GRACE


_CONDITIONS: dict[Kind, tuple[Test, str]] = {
    Kind.UNSENT: (_unsent, "never reached the venue"),
    Kind.UNANSWERED: (_unanswered, "may or may not be at the venue"),
    Kind.CANCEL_UNPROVEN: (_cancel_unproven, "may still be binding"),
    Kind.CANCEL_REFUSED: (_cancel_refused, "still stands"),
    Kind.BOTH_BINDING: (_both_binding, "is one of two on its maturity"),
    Kind.NO_ORDER_LEFT: (_no_order_left, "failed, and the quote that it replaced is gone"),
    Kind.OUTCOME_UNKNOWN: (_outcome_unknown, "has had no word since the firm time ended"),
    Kind.QUOTE_UNVERIFIED: (lambda quote, _, __: bool(quote.unverified), "may have traded without our hearing of it"),
    Kind.NO_EXECUTION: (lambda quote, _, now: execution_is_overdue(quote, now), "was hit, and has had no execution"),
}
_BY_HAND: dict[Kind, tuple[Test, str]] = {
    Kind.NOT_GIVEN: (lambda quote, _, now: BY_HAND.is_overdue(quote, now), "is waiting to be given or cancelled"),
    Kind.NO_ALLOTMENT: (_outcome_unknown, "has had no allotment"),
}


def causes(quotes: Sequence[Quote], now: datetime, *, by_hand: bool) -> dict[Kind, Cause | None]:
    on_maturity = defaultdict(list)
    for quote in quotes:
        on_maturity[quote.maturity_id].append(quote)

    def cause(test: Test, predicate: str) -> Cause | None:
        found = [quote for quote in quotes if test(quote, on_maturity[quote.maturity_id], now)]
        text = "\n".join(f"{quote} {predicate}." for quote in found)
        return Cause(text, tuple(quote.ref for quote in found)) if found else None

    conditions = _BY_HAND if by_hand else _CONDITIONS
    return {kind: cause(*condition) for kind, condition in conditions.items()}
