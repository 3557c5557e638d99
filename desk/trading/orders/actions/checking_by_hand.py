"""For an order in doubt at a venue that cannot be asked over FIX: a person has asked it some other way."""

from decimal import Decimal

from desk.common import clock
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.numbers import amount
from desk.common.words import quoted
from desk.core.people.models import Role, User
from desk.trading.orders import fields
from desk.trading.orders.actions.gaps import close_gap
from desk.trading.orders.actions.id_changes import MAX_REF_LENGTH, adopt
from desk.trading.orders.actions.outgoing import ask_to_cancel
from desk.trading.orders.actions.totals import recount
from desk.trading.orders.actions.work import Outcome, Work, locking
from desk.trading.orders.models import Order, Request
from desk.trading.orders.transitions import Event

Kind = Request.Kind
MAX_NOTE_LENGTH = 200
_FILLED = fields.number("filled", "Filled in all", or_zero=True)
_AVERAGE = fields.number("average_price", "Average price")
_REF = fields.text("ref", "ClOrdID", longest=MAX_REF_LENGTH)


def record_check(
    *, user: User, order_id: int, working: bool, filled: str, average_price: str = "", ref: str = "", note: str = ""
) -> Order:
    """Record that the order is working or gone, and its filled total. A later report overrules both."""
    user.require(Role.TRADER, Role.OPS)
    if not filled:
        raise Invalid(problems=[Problem("filled", "Say how much of it the venue has filled in all.")])
    total, average = Decimal(_read(_FILLED, filled)), Decimal(_read(_AVERAGE, average_price)) if average_price else None
    with locking(order_id, user) as work:
        order = work.order
        if not (order.unverified or order.has_gap) or (working and not order.is_open):
            raise Conflict(f"The venue has spoken of order {order_id} since. Look at it again.")
        said = f"checked with the venue by {user}{f': {note[:MAX_NOTE_LENGTH]}' if note else ''}"
        _take_total(work, total, average, said)
        if working:
            _keep_working(work, ref and _read(_REF, ref), said)
        else:
            work.move(Event.FILL if order.filled == order.number("quantity") else Event.CANCEL, said)
        work.verify()
        close_gap(work)
        return order


def _read(field: fields.Field, typed: str) -> str:
    try:
        return field.read(typed)
    except ValueError as error:
        raise Invalid(problems=[Problem(field.name, f"{field.label}: {error}.")]) from None


def _take_total(work: Work, total: Decimal, average: Decimal | None, said: str) -> None:
    order = work.order
    if total < order.filled:
        text = f"The venue has reported {amount(order.filled)} as filled. Only its own report can lower that."
        raise Invalid(problems=[Problem("filled", text)])
    versions = [order.terms, *(one.terms for one in work.unanswered_replaces())]
    sizes = [Decimal(terms["quantity"]) for terms in versions if "quantity" in terms]
    if sizes and total > max(order.filled, *sizes) and not order.may_be_renamed:
        raise Invalid(problems=[Problem("filled", f"{amount(total)} is more than the {amount(max(sizes))} ordered.")])
    before = {"filled": amount(order.filled)}
    work.note("check_total", f"{amount(total)} filled in all: {said}", before=before, after={"filled": amount(total)})
    if total > order.filled:
        order.stated_filled, order.stated_average = total, average
        today = clock.market_date(work.now)
        recount(work, min(order.gap.last_day or today, today) if order.has_gap else today)


def _keep_working(work: Work, ref: str, said: str) -> None:
    order, cancel_waits = work.order, bool(work.waiting(Kind.CANCEL))
    if order.old_id_canceled and (replaces := work.unanswered_replaces()):
        # A working order can only be the replacement, whose OrderID is unknown.
        work.settle(replaces[-1], Outcome.ACCEPTED)
        order.ref, order.terms, order.venue_order_id = replaces[-1].ref, replaces[-1].terms, ""
        order.old_id_canceled = False
    for request in (one for one in work.waiting() if one.sent_at):
        work.settle(request, Outcome.ACCEPTED if request.kind == Kind.NEW else Outcome.OVERTAKEN)
    work.move(Event.WORK)
    work.note("verify", f"Still working: {said}")
    if ref and ref != order.ref:
        if not (order.may_be_renamed and adopt(work, ref, order.terms)):
            raise Invalid(problems=[Problem("ref", f"{quoted(ref)} cannot be a new ClOrdID of this order.")])
    elif cancel_waits:
        ask_to_cancel(work)
