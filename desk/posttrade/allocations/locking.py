from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.db import transaction

from desk.common.errors import Conflict
from desk.common.locks import advisory_lock
from desk.core.venues import actions as venues
from desk.posttrade.allocations.planning import deal_of
from desk.trading.book import queries
from desk.trading.book.actions.work import lock_deal
from desk.trading.book.models import Execution


@contextmanager
def holding(execution_ids: Collection[int], *, with_venue: bool = False) -> Iterator[list[Execution]]:
    """Locks in the gateway's order: the deal, then the executions. Gives them oldest first, read after the wait."""
    with transaction.atomic():
        before = [queries.get_execution(execution_id) for execution_id in sorted(execution_ids)]
        deals = {deal_of(execution) for execution in before}
        if with_venue or len(deals) > 1 or None in deals:
            # Without one deal to lock, only the venue keeps the gateway out.
            for venue_id in sorted({execution.venue_id for execution in before}):
                venues.lock(venue_id)
        for deal_id in sorted(deal.pk for deal in deals if deal):
            lock_deal(deal_id)
        locked = queries.executions().filter(pk__in=execution_ids).select_for_update(no_key=True, of=["self"])
        after = list(locked.order_by("id"))
        if [execution.quote_id for execution in after] != [execution.quote_id for execution in before]:
            raise Conflict("An execution has just been linked to another quote. Look again.")
        yield after


@contextmanager
def holding_for_release(execution_ids: Collection[int]) -> Iterator[list[Execution]]:
    """Also keeps accounts still. An edit that crossed a release would neither reach it nor raise a break on it."""
    with transaction.atomic():
        advisory_lock("accounts", shared=True)
        with holding(execution_ids) as executions:
            yield executions
