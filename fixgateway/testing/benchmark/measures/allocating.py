"""Times the allocation of one execution among many accounts, from the statement to the commit."""

from collections.abc import AsyncIterator
from functools import partial

from desk.core.people.actions import add_user
from desk.core.people.models import Role
from desk.core.venues.models import Venue
from desk.posttrade.allocations.planning import Planner, TypedLine
from desk.posttrade.review.actions import allocate, approve
from desk.trading.book.models import Execution
from fixgateway.testing.benchmark.figures import Figure, Sample, p99_under, part_of, time_each
from fixgateway.testing.benchmark.purchases import buy, group_of
from fixgateway.testing.benchmark.stage import Stage, in_database

ACCOUNTS = (500, 2000, 8000)
ROUNDS = 10
GOAL_MS_FOR_EACH_ACCOUNT = 1
_ROLES = (Role.TRADER.value, Role.ADMIN.value)


async def blocks(_stage: Stage, share: float) -> AsyncIterator[Figure]:
    for accounts in (part_of(size, share) for size in ACCOUNTS):
        sample = await in_database(partial(_allocate_among, accounts, part_of(ROUNDS, share)))
        goal = p99_under(accounts * GOAL_MS_FOR_EACH_ACCOUNT)
        yield Figure(f"One execution among {accounts:,} accounts", sample, [goal])


def _allocate_among(accounts: int, rounds: int) -> Sample:
    trader, admin = (
        add_user(admin=None, username=f"{role}-{accounts}", roles=[role], password=None) for role in _ROLES
    )
    venue = Venue.objects.create(name=f"dealer-{accounts}", post_trade=True)
    group = group_of(accounts)
    fills = [fill for turn in range(rounds) for fill in buy(trader, venue, group, f"N{turn}")]

    def share_and_store(execution: Execution) -> None:
        pars = Planner([execution]).propose(execution).pars
        allocate(admin=admin, execution_id=execution.pk, lines=[TypedLine(one.code, str(pars[one])) for one in pars])

    return time_each(share_and_store, [approve(admin=admin, execution_id=fill.pk) for fill in fills])
