from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.forms import Form, Text
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.trading.negotiated.dealers import get_dealer, listed_dealers, save_dealer


class DealerForm(Form):
    dealer, contacts, dtc_number = Text(), Text(), Text()


@require_GET
def listing(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    dealers = listed_dealers().annotate(deal_count=Count("deals", filter=Q(deals__is_planned=False)))
    return render(request, "trading/negotiated/dealers.html", {"dealers": dealers})


def _facts(request: HttpRequest, dealer_id: int | None = None) -> Facts:
    signed_in(request, Role.ADMIN)
    one = get_dealer(dealer_id) if dealer_id is not None else None
    return {"The name": one.name, "The contacts": one.contacts, "The DTC number": one.dtc_number} if one else {}


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def edit(request: HttpRequest, dealer_id: int | None = None) -> HttpResponse:
    admin, dealer = signed_in(request, Role.ADMIN), None if dealer_id is None else get_dealer(dealer_id)
    if request.method == "GET":
        return render(request, "trading/negotiated/dealer.html", {"dealer": dealer})
    form = DealerForm.read(request.POST)
    return done(f"Saved {save_dealer(admin=admin, dealer_id=dealer_id, name=form.pop('dealer'), **form)}.")
