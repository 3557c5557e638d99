"""Post-trade work locks executions, and never a deal or a venue, so no quote or cancel waits for it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.db import transaction

from desk.common.errors import Conflict, NotFound
from desk.common.locks import advisory_lock
from desk.posttrade.allocations.planning import deal_of
from desk.trading.book import queries
from desk.trading.book.actions.executions import lock_executions
from desk.trading.book.models import Execution


@contextmanager
def holding(execution_ids: Collection[int]) -> Iterator[list[Execution]]:
    """Gives them oldest first, read after the wait."""
    with transaction.atomic():
        lock_executions(Execution.objects.filter(pk__in=execution_ids))
        executions = list(queries.executions().filter(pk__in=execution_ids).order_by("id"))
        if missing := set(execution_ids) - {execution.pk for execution in executions}:
            raise NotFound(f"There is no execution {min(missing)}.")
        yield executions


@contextmanager
def holding_for_release(execution_id: int) -> Iterator[Execution]:
    """Also keeps still the accounts, and what they have of the deal.

    An edit of an account that crossed a release would neither reach it nor raise a break on it.
    """
    with transaction.atomic():
        advisory_lock("accounts", shared=True)
        if deal := deal_of(queries.get_execution(execution_id)):
            advisory_lock(f"allocations of {deal.subject}")
        with holding([execution_id]) as (execution,):
            if deal_of(execution) != deal:
                raise Conflict("An execution has just been linked to another quote. Look again.")
            yield execution
