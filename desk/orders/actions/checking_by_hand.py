"""For an unverified order at a venue that cannot be asked over FIX: a person has asked it some other way."""

from desk.common.errors import Conflict
from desk.orders.actions.asking import ask_to_cancel
from desk.orders.actions.work import Outcome, locking
from desk.orders.models import Order, Request
from desk.orders.transitions import Event
from desk.people.models import Role, User

Kind = Request.Kind
MAX_NOTE_LENGTH = 200


def record_check(*, user: User, order_id: int, working: bool, note: str = "") -> Order:
    """It is working as shown, or it is gone. A later report from the venue overrules either."""
    user.require(Role.TRADER, Role.OPS)
    with locking(order_id, user) as work:
        if not work.order.unverified:
            raise Conflict(f"The venue has spoken of order {order_id} since. Look at it again.")
        said = f"checked with the venue by {user}{f': {note[:MAX_NOTE_LENGTH]}' if note else ''}"
        if working:
            wants_cancel = bool(work.waiting(Kind.CANCEL))
            for request in (one for one in work.waiting() if one.sent_at):
                work.settle(request, Outcome.ACCEPTED if request.kind == Kind.NEW else Outcome.OVERTAKEN)
            work.move(Event.WORK)
            work.note("verify", f"Still working: {said}")
            if wants_cancel:
                ask_to_cancel(work)
        else:
            work.move(Event.CANCEL, said)
        work.verify()
        return work.order
