"""The page of limits on orders, and an admin's two dialogs."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.errors import NotFound
from desk.common.numbers import amount
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.forms import Form, Text
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.core.venues.models import Venue
from desk.trading.orders.limits import actions
from desk.trading.orders.limits.actions import OrderLimitForm
from desk.trading.orders.limits.market import limit_currency
from desk.trading.orders.limits.models import Limit, ReferencePrice
from desk.trading.orders.queries import exchanges


class PriceForm(Form):
    symbol = Text()
    price = Text()


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    if not exchanges().exists():
        raise NotFound("This desk has no exchange.")
    return render(request, "trading/orders/limits.html")


def _limit_facts(request: HttpRequest, exchange_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    venue = _exchange(exchange_id)
    return {"The currency": limit_currency(venue), **OrderLimitForm(venue).facts()}


@require_http_methods(["GET", "POST"])
@drawn_from(_limit_facts)
def limits(request: HttpRequest, exchange_id: int) -> HttpResponse:
    admin, venue = signed_in(request, Role.ADMIN), _exchange(exchange_id)
    if request.method == "POST":
        changes = OrderLimitForm(venue, request.POST).save(admin)
        # As read, since 1M is a thousand.
        return done(f"Saved. {'; '.join(changes)}." if changes else "Nothing was changed.")
    form = OrderLimitForm(venue)
    context = {"venue": venue, "currency": limit_currency(venue), "form": form}
    return render(request, "trading/orders/limits_dialog.html", context | {"general": [form[k] for k in Limit.Kind]})


def _price_facts(request: HttpRequest, exchange_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    references = ReferencePrice.objects.filter(venue=_exchange(exchange_id))
    return {f"The price of {one.symbol}": amount(one.price) for one in references}


@require_http_methods(["GET", "POST"])
@drawn_from(_price_facts)
def reference_price(request: HttpRequest, exchange_id: int) -> HttpResponse:
    admin, venue = signed_in(request, Role.ADMIN), _exchange(exchange_id)
    if request.method == "POST":
        symbol, typed = PriceForm.read(request.POST).values()
        return done(f"{actions.set_reference_price(admin=admin, venue=venue, symbol=symbol, typed=typed)}.")
    wanted = PriceForm.read(request.GET)["symbol"]
    reference = next((one for one in ReferencePrice.objects.filter(venue=venue) if one.symbol == wanted), None)
    return render(request, "trading/orders/limits_price.html", {"venue": venue, "reference": reference})


def _exchange(exchange_id: int) -> Venue:
    if not (venue := exchanges().filter(pk=exchange_id).first()):
        raise NotFound(f"There is no exchange {exchange_id}.")
    return venue
