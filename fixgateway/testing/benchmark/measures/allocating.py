"""Times the allocation of one execution among many accounts, from the statement to the commit."""

import random
from collections.abc import AsyncIterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from django.db import transaction

from desk.common import clock
from desk.core.people.actions import add_user
from desk.core.people.models import Role, User
from desk.core.venues.models import Venue
from desk.portfolio.accounts.models import Account, Group, Member
from desk.posttrade.allocations.planning import Planner, TypedLine
from desk.posttrade.review.actions import allocate, approve
from desk.trading.book.actions.executions import receive_execution
from desk.trading.book.actions.quoting import place_quotes
from desk.trading.book.actions.requests import receive_request
from desk.trading.book.messages import Arrival, ExecutionReport, QuoteRequest, RequestedMaturity, Security
from desk.trading.book.models import Execution, Quote
from desk.trading.book.quoting.checking import Line
from fixgateway.testing.benchmark.figures import Figure, Sample, p99_under, part_of, time_each
from fixgateway.testing.benchmark.stage import Stage, in_database

ACCOUNTS = (500, 2000, 8000)
ROUNDS = 10
PAR_FOR_EACH_ACCOUNT = 100_000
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
    group = _group_of(accounts)
    fills = [_fill(trader, venue, group, accounts * PAR_FOR_EACH_ACCOUNT, turn) for turn in range(rounds)]

    def share_and_store(execution: Execution) -> None:
        pars = Planner([execution]).propose(execution).pars
        allocate(admin=admin, execution_id=execution.pk, lines=[TypedLine(one.code, str(pars[one])) for one in pars])

    return time_each(share_and_store, [approve(admin=admin, execution_id=fill.pk) for fill in fills])


def _group_of(size: int) -> Group:
    """Uneven weights, none so small that its account gets nothing."""
    dice, group = random.Random(size), Group.objects.create(code=f"ALL{size}")
    accounts = Account.objects.bulk_create(
        Account(
            code=f"A{size}-{number:05}", name=f"Account {number}", minimum_piece=Decimal(dice.choice((5000, 25000)))
        )
        for number in range(size)
    )
    Member.objects.bulk_create(Member(group=group, account=one, weight=dice.randint(500, 1500)) for one in accounts)
    return group


@transaction.atomic
def _fill(trader: User, venue: Venue, group: Group, par: int, turn: int) -> Execution:
    now, name = clock.now(), f"N{turn}"
    terms = RequestedMaturity(Security(name), now + timedelta(hours=1), now + timedelta(hours=2), coupon=Decimal(3))
    deal = receive_request(venue=venue, message=QuoteRequest(name, (terms,)), arrival=Arrival(turn, now))
    place_quotes(trader=trader, deal_id=deal.pk, lines=[Line(name, str(par), "2.36", accounts=group.code)])
    Quote.objects.filter(maturity__deal=deal).update(order_ref=name)
    report = ExecutionReport(
        exec_id=name,
        order_id=name,
        order_ref=name,
        status="filled",
        par=Decimal(par),
        security=terms.security,
        trade_date=date(2023, 5, 17),
        dated_date=date(2023, 5, 15),
        settlement_date=date(2023, 5, 25),
        maturity_date=date(2026, 5, 15),
        price=Decimal("101.826"),
        yield_=Decimal("2.36"),
    )
    return receive_execution(venue=venue, report=report, arrival=Arrival(turn, now))
