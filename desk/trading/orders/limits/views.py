"""The page of limits on orders, and an admin's two dialogs."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.errors import NotFound
from desk.common.numbers import amount
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.people.access import signed_in
from desk.core.people.models import Role, User
from desk.core.venues.models import Venue
from desk.trading.orders.limits import actions
from desk.trading.orders.limits.actions import Scope, field_name, label
from desk.trading.orders.limits.market import limit_currency
from desk.trading.orders.limits.models import Limit, ReferencePrice
from desk.trading.orders.queries import exchanges


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    if not exchanges().exists():
        raise NotFound("This desk has no exchange.")
    return render(request, "trading/orders/limits.html")


def _limit_facts(request: HttpRequest, exchange_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    venue = _exchange(exchange_id)
    limits = {f"The limit “{label(scope)}”": text for scope, text in _amounts(venue).items()}
    return {"The currency": limit_currency(venue), **limits}


@require_http_methods(["GET", "POST"])
@drawn_from(_limit_facts)
def limits(request: HttpRequest, exchange_id: int) -> HttpResponse:
    admin, venue, form = signed_in(request, Role.ADMIN), _exchange(exchange_id), request.POST
    amounts = _amounts(venue)
    traders = {*User.objects.filter(roles__contains=[Role.TRADER], is_active=True), *(who for _, who in amounts if who)}
    general: list[Scope] = [(kind, None) for kind in Limit.Kind]
    own: list[Scope] = [(Limit.Kind.TRADER, trader) for trader in sorted(traders, key=str)]
    if request.method == "POST":
        typed = {scope: str(form[field_name(scope)]) for scope in (*general, *own) if field_name(scope) in form}
        changes = actions.set_limits(admin=admin, venue=venue, typed=typed, currency=form.get("currency", ""))
        # As read, since 1M is a thousand.
        return done(f"Saved. {'; '.join(changes)}." if changes else "Nothing was changed.")
    context = {
        group: [(field_name(scope), scope[1] or label(scope), amounts.get(scope, ""), "None") for scope in scopes]
        for group, scopes in (("general", general), ("own", own))
    }
    return render(
        request, "trading/orders/limits_dialog.html", {"venue": venue, "currency": limit_currency(venue), **context}
    )


def _price_facts(request: HttpRequest, exchange_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    references = ReferencePrice.objects.filter(venue=_exchange(exchange_id))
    return {f"The price of {one.symbol}": amount(one.price) for one in references}


@require_http_methods(["GET", "POST"])
@drawn_from(_price_facts)
def reference_price(request: HttpRequest, exchange_id: int) -> HttpResponse:
    admin, venue, form = signed_in(request, Role.ADMIN), _exchange(exchange_id), request.POST
    if request.method == "POST":
        symbol, typed = form.get("symbol", ""), form.get("price", "")
        return done(f"{actions.set_reference_price(admin=admin, venue=venue, symbol=symbol, typed=typed)}.")
    wanted = request.GET.get("symbol")
    reference = next((one for one in ReferencePrice.objects.filter(venue=venue) if one.symbol == wanted), None)
    return render(request, "trading/orders/limits_price.html", {"venue": venue, "reference": reference})


def _amounts(venue: Venue) -> dict[Scope, str]:
    rows = Limit.objects.filter(venue=venue).select_related("trader")
    return {(Limit.Kind(row.kind), row.trader): amount(row.amount) for row in rows}


def _exchange(exchange_id: int) -> Venue:
    if not (venue := exchanges().filter(pk=exchange_id).first()):
        raise NotFound(f"There is no exchange {exchange_id}.")
    return venue
