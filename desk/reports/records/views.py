from datetime import timedelta

from django.core.paginator import Paginator
from django.db.models.functions import Upper
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET

from desk.common import clock
from desk.core.people import audit
from desk.core.people.access import signed_in
from desk.portfolio.accounts.queries import get_account
from desk.posttrade.allocations.queries import status_of
from desk.reports.records import fairness, purchases
from desk.reports.records.journal import messages_of
from desk.reports.records.orders import get_order
from desk.reports.records.reports import Fairness
from desk.reports.records.scope import Scope
from desk.reports.report import PAGE_ROWS


@require_GET
def account_record(request: HttpRequest, account_id: int) -> HttpResponse:
    signed_in(request)
    account = get_account(account_id)
    coming = Scope(account=account, first_day=clock.market_date(clock.now()))
    past_year = Scope(account=account, first_day=clock.market_date(clock.now()) - timedelta(days=Fairness.usual_days))
    context = {
        "account": account,
        "page": Paginator(purchases.in_detail(account.lines.all()), PAGE_ROWS).get_page(request.GET.get("page")),
        "totals": purchases.totals(purchases.bought(Scope(account=account))),
        "cash": purchases.by_day_and_account(purchases.due(coming) | purchases.undated(coming)),
        "fairness": next(iter(fairness.report(past_year)), None),
    }
    return render(request, "reports/records/account.html", context)


@require_GET
def order_record(request: HttpRequest, execution_id: int) -> HttpResponse:
    signed_in(request)
    order = get_order(execution_id)
    statement = order.quote.statement if order.quote else None
    timeline = list(audit.timeline(*order.subjects))
    context = {
        "order": order,
        "shares": statement.shares.select_related("account").order_by(Upper("account__code")) if statement else [],
        "timeline": timeline,
        "allocations": [
            (allocation, status_of(allocation, (line.status for line in allocation.lines.all())))
            for allocation in order.allocations
        ],
        "journal": messages_of(order, max([order.reports[-1].received_at, *(step.at for step in timeline)])),
        "now": clock.now(),
    }
    return render(request, "reports/records/order.html", context)
