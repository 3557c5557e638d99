from datetime import timedelta
from typing import Any

from django.db.models import Max, QuerySet
from django.db.models.functions import Upper
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET

from desk.common import clock
from desk.core.paging import page_of
from desk.core.people import audit
from desk.core.people.access import signed_in
from desk.portfolio.accounts.queries import get_account
from desk.posttrade.allocations.queries import status_of
from desk.reports.records import fairness, purchases
from desk.reports.records.journal import entries_of, messages_in
from desk.reports.records.orders import get_order
from desk.reports.records.reports import Fairness
from desk.reports.records.scope import Scope
from desk.trading.book.models import Share

RECORD_ROWS = 300


@require_GET
def account_record(request: HttpRequest, account_id: int) -> HttpResponse:
    signed_in(request)
    account = get_account(account_id)
    coming = Scope(account=account, first_day=clock.market_date(clock.now()))
    past_year = Scope(account=account, first_day=clock.market_date(clock.now()) - timedelta(days=Fairness.usual_days))
    context = {
        "account": account,
        "page": page_of(request.GET, purchases.in_detail(account.lines.all())),
        "totals": purchases.totals(purchases.bought(Scope(account=account))),
        "cash": purchases.by_day_and_account(purchases.due(coming) | purchases.undated(coming)),
        "fairness": next(iter(fairness.report(past_year)), None),
    }
    return render(request, "reports/records/account.html", context)


@require_GET
def order_record(request: HttpRequest, execution_id: int) -> HttpResponse:
    signed_in(request)
    order = get_order(execution_id)
    statement, steps = order.quote.statement if order.quote else None, audit.timeline(*order.subjects)
    shares = _by_account(statement.shares.all() if statement else Share.objects.none())
    last_step = max(filter(None, [order.reports[-1].received_at, steps.aggregate(last=Max("at"))["last"]]))
    journal = entries_of(order, last_step)
    sizes = [one.lines.count() for one in order.allocations] + [steps.count(), len(journal)]
    # One page number for all the lists, so that a usual order is whole on one page.
    page = page_of(request.GET, range(max(*sizes, shares.count())), RECORD_ROWS)
    shown = slice((page.number - 1) * RECORD_ROWS, page.number * RECORD_ROWS)
    context = {
        "order": order,
        "page": page,
        "shares": shares[shown],
        "timeline": steps[shown],
        "allocations": [
            (
                one,
                status_of(one, one.lines.values_list("status", flat=True).distinct()),
                _by_account(one.lines.all())[shown],
            )
            for one in order.allocations
        ],
        "messages_in_all": len(journal),
        "journal": messages_in(journal[shown]),
        "now": clock.now(),
    }
    return render(request, "reports/records/order.html", context)


def _by_account(rows: QuerySet[Any]) -> QuerySet[Any]:
    return rows.select_related("account").order_by(Upper("account__code"))
