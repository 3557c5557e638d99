from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET

from desk.core.paging import PRINTED_ROWS, page_of
from desk.core.people.access import signed_in
from desk.posttrade.dealers.queries import changes_under, get_allocation, last_instruction, lines_of
from desk.posttrade.dealers.trades import deal_of, trade_of


@require_GET
def confirmations(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "posttrade/dealers/confirmations.html")


@require_GET
def allocation(request: HttpRequest, allocation_id: int) -> HttpResponse:
    signed_in(request)
    return render(request, "posttrade/dealers/allocation.html", {"allocation": get_allocation(allocation_id)})


@require_GET
def ticket(request: HttpRequest, allocation_id: int) -> HttpResponse:
    signed_in(request)
    found = get_allocation(allocation_id)
    instruction = last_instruction(found)
    context = {
        "allocation": found,
        "instruction": instruction,
        "changes": changes_under(instruction) if instruction else [],
        "deal": deal_of(found),
        "trade": trade_of(found),
        "page": page_of(request.GET, lines_of(found), PRINTED_ROWS),
        "total": found.lines.aggregate(**{name: Sum(name) for name in ("par", "principal", "accrued", "net_money")}),
    }
    return render(request, "posttrade/dealers/ticket.html", context)
