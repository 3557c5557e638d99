"""A large firm's accounts, and the bonds that it has bought for them."""

import random
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from desk.common import clock
from desk.core.people.models import User
from desk.core.venues.models import Venue
from desk.portfolio.accounts.models import Account, Group, Member
from desk.trading.book.actions.executions import receive_execution
from desk.trading.book.actions.quoting import place_quotes
from desk.trading.book.actions.requests import receive_request
from desk.trading.book.messages import Arrival, ExecutionReport, QuoteRequest, RequestedMaturity, Security
from desk.trading.book.models import Execution, Quote
from desk.trading.book.quoting.checking import Line

PAR_FOR_EACH_ACCOUNT = 100_000


def group_of(size: int) -> Group:
    """Uneven weights, none so small that its account gets nothing."""
    dice, group = random.Random(size), Group.objects.create(code=f"ALL{size}")
    accounts = Account.objects.bulk_create(
        Account(
            code=f"A{size}-{number:05}",
            name=f"Account {number}",
            minimum_piece=Decimal(dice.choice((5000, 25000))),
            custodian="Example Trust",
            dtc_participant="0997",
            custody_account=f"C{number:07}",
        )
        for number in range(size)
    )
    Member.objects.bulk_create(Member(group=group, account=one, weight=dice.randint(500, 1500)) for one in accounts)
    return group


@transaction.atomic
def buy(trader: User, venue: Venue, group: Group, request: str, maturities: int = 1) -> list[Execution]:
    """One deal, with each maturity quoted for the group and filled."""
    now, par = clock.now(), Decimal(group.members.count() * PAR_FOR_EACH_ACCOUNT)
    names, times = (
        [f"{request}-{place}" for place in range(maturities)],
        (now + timedelta(hours=1), now + timedelta(hours=2)),
    )
    terms = tuple(RequestedMaturity(Security(name), *times, coupon=Decimal(3)) for name in names)
    deal = receive_request(venue=venue, message=QuoteRequest(request, terms), arrival=Arrival(0, now))
    place_quotes(
        trader=trader, deal_id=deal.pk, lines=[Line(name, str(par), "2.36", accounts=group.code) for name in names]
    )
    for name in names:
        Quote.objects.filter(maturity__deal=deal, maturity__security_id=name).update(order_ref=name)
    return [receive_execution(venue=venue, report=_fill(name, par), arrival=Arrival(0, now)) for name in names]


def _fill(name: str, par: Decimal) -> ExecutionReport:
    return ExecutionReport(
        exec_id=name,
        order_id=name,
        order_ref=name,
        status="filled",
        par=par,
        security=Security(name),
        trade_date=date(2023, 5, 17),
        dated_date=date(2023, 5, 15),
        settlement_date=date(2023, 5, 25),
        maturity_date=date(2026, 5, 15),
        price=Decimal("101.826"),
        yield_=Decimal("2.36"),
    )
