"""What must be looked at every second. The timers run it, and so does the gateway, in case they are down."""

from datetime import timedelta

from desk.book.actions import deadlines
from desk.dealers.watch import watch_allocations


def sweep(*, overdue_by: timedelta = timedelta(0)) -> None:
    deadlines.pass_deadlines(overdue_by=overdue_by)
    deadlines.watch_links()
    deadlines.watch_hits()
    watch_allocations()
