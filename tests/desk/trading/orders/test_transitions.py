"""Each row of the table, reached as a trader or a venue would reach it. A new row fails until it has a way here."""

import pytest

from desk.core.people.models import AuditEntry
from desk.trading.orders.models import Order
from desk.trading.orders.transitions import TRANSITIONS, Event, State

REPORTS = {
    Event.WORK: "150=0|39=0|14=0",
    Event.SUSPEND: "150=9|39=9|14=0",
    Event.END_DAY: "150=3|39=3|14=0",
    Event.FILL: "17=T|150=F|39=2|14=1000|32=1000|31=10",
    Event.CANCEL: "150=4|39=4|14=0",
    Event.REJECT: "150=8|39=8|14=0",
    Event.EXPIRE: "150=C|39=C|14=0",
    Event.REOPEN: "150=D|39=0|14=0|151=1000",
    Event.CLOSE_SHORT: "150=H|19=T|39=4|14=0",
}
STEPS = {
    Event.SEND: lambda bench, order: bench.send(order),
    Event.MISS: lambda bench, order: bench.wait(6),
    Event.WITHDRAW: lambda bench, order: bench.cancel(order),
}
WAYS = {
    State.QUEUED: [],
    State.UNSENT: [Event.MISS],
    State.SENT: [Event.SEND],
    State.WORKING: [Event.SEND, Event.WORK],
    State.SUSPENDED: [Event.SEND, Event.SUSPEND],
    State.DONE_FOR_DAY: [Event.SEND, Event.END_DAY],
    State.FILLED: [Event.SEND, Event.FILL],
    State.CANCELED: [Event.SEND, Event.CANCEL],
    State.REJECTED: [Event.SEND, Event.REJECT],
    State.EXPIRED: [Event.SEND, Event.EXPIRE],
}
SHOWN_AS = {"queued": "pending_new", "sent": "pending_new", "working": "new", "unsent": "rejected"}
ENDS_IN = {Event.WITHDRAW: "canceled", Event.REOPEN: "working", Event.CLOSE_SHORT: "canceled"} | {
    way[-1]: state for state, way in WAYS.items() if way
}


def cause(bench, order, event):
    STEPS[event](bench, order) if event in STEPS else bench.report(order, REPORTS[event])


def reach(bench, state):
    order = bench.queue(time_in_force="gtc")
    for step in WAYS[state]:
        cause(bench, order, step)
    assert Order.objects.get(pk=order.id).state == state
    return order


@pytest.mark.parametrize(("before", "event"), TRANSITIONS, ids=lambda one: one.name.lower())
def test_each_row(bench, before, event):
    order = reach(bench, before)
    if (before, event) == (State.FILLED, Event.REOPEN):
        bench.report(order, "150=H|19=T|39=0|14=0|151=1000")
    else:
        cause(bench, order, event)
    last = AuditEntry.objects.filter(subject=f"order:{order.id}", action=event.name.lower()).latest("id")
    assert (last.before, last.after) == ({"state": before}, {"state": ENDS_IN[event]})
    assert bench.order(order)["status"] == SHOWN_AS.get(ENDS_IN[event], ENDS_IN[event])


@pytest.mark.parametrize("state", [State.FILLED, State.CANCELED, State.REJECTED, State.EXPIRED])
def test_a_late_acknowledgement_revives_no_order_that_the_venue_closed(bench, state):
    order = reach(bench, state)
    for late in (Event.WORK, Event.SUSPEND, Event.END_DAY):
        assert bench.report(order, REPORTS[late])("status", "open") == (state, False)
