"""Trading's checks of every second. The timers run them, or else the gateway. None waits long for a deal."""

from datetime import timedelta

from desk.core.venues.lanes import watch_lanes
from desk.ops.emergency.actions import finish_halts
from desk.trading.book.actions import deadlines, unverified
from desk.trading.orders.actions import delivery as orders
from desk.trading.orders.queries import open_orders


def sweep(*, overdue_by: timedelta = timedelta(0)) -> None:
    finish_halts()
    deadlines.pass_deadlines(overdue_by=overdue_by)
    orders.pass_deadlines(overdue_by=overdue_by)
    orders.watch_unverified()
    unverified.watch_resets()
    deadlines.watch_links(also_needed=lambda: set(open_orders().values_list("venue", flat=True)))
    deadlines.watch_overdue()
    watch_lanes()
