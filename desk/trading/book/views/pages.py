"""The pages that every role may read."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET

from desk.bonds.ratings import GRADES
from desk.common.numbers import whole_number
from desk.core.people.access import signed_in
from desk.portfolio.accounts.models import Account, Group
from desk.trading.book import queries
from desk.trading.book.models import TaxStatus
from desk.trading.book.regions.trading import QUOTE_FILTERS

CODES_OFFERED = 200
FILTER_GRADES = ("AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB-")
FILTER_MILLIONS = (5, 10, 25, 100, 500)


@require_GET
def board(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    grades = [(notch, grade) for notch, grade in enumerate(GRADES) if grade in FILTER_GRADES]
    choices = {"grades": grades, "tax_statuses": TaxStatus.choices, "sizes": FILTER_MILLIONS}
    return render(request, "trading/book/board.html", choices)


@require_GET
def deal(request: HttpRequest, deal_id: int) -> HttpResponse:
    user, found = signed_in(request), queries.get_deal(deal_id)
    if found.pk != deal_id:
        return redirect("deal", found.pk)
    if found.is_planned:
        return render(request, "trading/negotiated/planned.html", {"deal": found})
    return render(
        request,
        "trading/book/deal.html",
        {
            "deal": found,
            "risk": f"{deal_id}-{user.pk}",
            "codes": _codes_to_offer(),
            "known_as": queries.ids_merged_into([found])[deal_id],
        },
    )


def _codes_to_offer() -> list[tuple[str, str]]:
    """Groups first. Any other code can still be typed."""
    kinds = (Group.objects.all(), Account.objects.filter(is_open=True))
    return [pair for rows in kinds for pair in rows.order_by("code").values_list("code", "name")[:CODES_OFFERED]]


@require_GET
def blotter(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    show, page = request.GET.get("show", ""), whole_number(request.GET.get("page", "")) or 1
    if show == "executions":
        context = {"region": "executions", "argument": str(page)}
    else:
        show = show if show in QUOTE_FILTERS else "all"
        context = {"region": "quotes", "argument": f"{show}-{page}"}
    tabs = {"all": "All quotes", "live": "Live", "won": "Hit", "executions": "Executions"}
    return render(request, "trading/book/blotter.html", context | {"show": show, "tabs": tabs})


@require_GET
def quote(request: HttpRequest, ref: str) -> HttpResponse:
    signed_in(request)
    found = queries.get_quote(ref)
    return render(
        request, "trading/book/record.html", {"title": f"Quote {ref}", "region": "quote", "argument": found.ref}
    )


@require_GET
def execution(request: HttpRequest, execution_id: int) -> HttpResponse:
    signed_in(request)
    title = f"Execution {queries.get_execution(execution_id).exec_id}"
    return render(
        request, "trading/book/record.html", {"title": title, "region": "execution", "argument": execution_id}
    )
