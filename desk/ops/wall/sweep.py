"""The jobs that run every second. The timers run them, and so does the gateway, in case the timers are down."""

from datetime import timedelta

from desk.ops.emergency.actions import finish_halts
from desk.posttrade.dealers.watch import watch_allocations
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
    deadlines.watch_hits()
    watch_allocations()
