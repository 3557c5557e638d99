"""Each account's par asked, by the trader's weights on the filled par, against its par received."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum

from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.allocations.queries import current_allocations
from desk.reports.records.scope import Scope
from desk.trading.book.models import Share

# Fewer orders than this are no pattern.
FEWEST_ORDERS = 3
MOSTLY = Decimal("0.75")

_STATEMENT = "execution__quote__statement"
# The columns after the first two are Tally's fields, in order.
_BY_ACCOUNT_AND_MONTH = """
WITH orders AS (
    SELECT allocation.id, allocation.reason, execution.par, quote.statement_id,
        date_trunc('month', execution.trade_date)::date AS month
    FROM allocations_allocation allocation
    JOIN book_execution execution ON execution.id = allocation.execution_id
    LEFT JOIN book_quote quote ON quote.id = execution.quote_id
    WHERE allocation.id = ANY(%s)
), parts AS (
    SELECT orders.id, account_id, par * weight / sum(weight) OVER (PARTITION BY orders.id) AS asked, 0 AS received
    FROM orders JOIN book_share USING (statement_id) WHERE weight > 0
    UNION ALL
    SELECT orders.id, account_id, 0, line.par
    FROM orders JOIN allocations_line line ON line.allocation_id = orders.id
), outcomes AS (
    SELECT id, account_id, sum(asked) AS asked, sum(received) AS received FROM parts GROUP BY id, account_id
)
SELECT account_id, month,
    sum(asked),
    coalesce(sum(received) FILTER (WHERE stated), 0),
    count(*) FILTER (WHERE stated),
    count(*) FILTER (WHERE stated AND received < asked),
    count(*) FILTER (WHERE stated AND received > asked),
    count(*) FILTER (WHERE stated AND reason <> ''),
    count(*) FILTER (WHERE NOT stated),
    coalesce(sum(received) FILTER (WHERE NOT stated), 0)
FROM outcomes JOIN orders USING (id), LATERAL (SELECT statement_id IS NOT NULL AS stated) AS statement
GROUP BY account_id, month ORDER BY month
"""


@dataclass(frozen=True)
class Tally:
    """All but the last two count only orders that have a statement."""

    asked: Decimal = Decimal(0)
    received: Decimal = Decimal(0)
    orders: int = 0
    short: int = 0
    over: int = 0
    reasons: int = 0
    unstated_orders: int = 0
    unstated_par: Decimal = Decimal(0)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def difference(self) -> Decimal:
        """In whole dollars."""
        return Decimal(round(self.received - self.asked))

    @property
    def pattern(self) -> str:
        count, word = (self.short, "short") if self.received < self.asked else (self.over, "favoured")
        if self.orders < FEWEST_ORDERS or count < MOSTLY * self.orders:
            return ""
        return f"{'Always' if count == self.orders else 'Mostly'} {word}"


@dataclass(frozen=True)
class Outcome:
    """An account's tally, beside the par that all accounts shared in the same time."""

    tally: Tally
    shared: Decimal

    @property
    def share_asked(self) -> Decimal | None:
        return self._percent(self.tally.asked)

    @property
    def share_received(self) -> Decimal | None:
        return self._percent(self.tally.received)

    def _percent(self, par: Decimal) -> Decimal | None:
        return round(100 * par / self.shared, 3) if self.tally.orders else None


@dataclass(frozen=True)
class AccountFairness:
    account: Account
    overall: Outcome
    months: dict[date, Outcome]


class AccountPeriod(NamedTuple):
    account: Account
    month: str
    outcome: Outcome


def report(scope: Scope) -> list[AccountFairness]:
    """Accounts with a pattern come first, then those furthest from the par asked for them."""
    tallies: dict[int, dict[date, Tally]] = defaultdict(dict)
    shared: dict[date, Decimal] = defaultdict(Decimal)
    with connection.cursor() as cursor:
        cursor.execute(_BY_ACCOUNT_AND_MONTH, [list(_orders(scope).values_list("id", flat=True))])
        for account_id, month, *figures in cursor:
            tallies[account_id][month] = tally = Tally(*figures)
            shared[month] += tally.received
    in_all = sum(shared.values(), Decimal(0))
    rows = [
        AccountFairness(
            account,
            Outcome(sum(tallies[account.pk].values(), Tally()), in_all),
            {month: Outcome(tally, shared[month]) for month, tally in tallies[account.pk].items()},
        )
        for account in Account.objects.filter(pk__in=list(tallies))
        if scope.account in (None, account)
    ]
    return sorted(rows, key=_most_striking_first)


def order_counts(scope: Scope) -> dict[str, Any]:
    """For the whole desk, whichever account is looked at."""
    unstated = Q(**{_STATEMENT: None})
    return _orders(scope).aggregate(
        stated=Count("id", filter=~unstated),
        stated_par=Sum("execution__par", filter=~unstated, default=0),
        unstated=Count("id", filter=unstated),
        unstated_par=Sum("execution__par", filter=unstated, default=0),
    )


def departures(scope: Scope) -> QuerySet[Allocation]:
    """Allocations that have both a statement and a written reason."""
    found = _orders(scope).filter(**{f"{_STATEMENT}__isnull": False}).exclude(reason="")
    if scope.account:
        asked = Share.objects.filter(statement=OuterRef(_STATEMENT), account=scope.account, weight__gt=0)
        found = found.filter(
            Exists(asked) | Exists(Line.objects.filter(allocation=OuterRef("pk"), account=scope.account))
        )
    return found.select_related(_STATEMENT, "execution__quote__maturity__deal").order_by("-id")


def _orders(scope: Scope) -> QuerySet[Allocation]:
    return current_allocations().filter(scope.during("execution__trade_date"))


def _most_striking_first(row: AccountFairness) -> tuple[bool, Decimal, str]:
    tally = row.overall.tally
    return (
        not tally.pattern,
        -abs(tally.difference) / max(tally.asked, tally.received, Decimal(1)),
        row.account.code.upper(),
    )
