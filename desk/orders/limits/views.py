"""The page of limits on orders, and an admin's two dialogs."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.errors import NotFound
from desk.common.numbers import amount
from desk.common.replies import done
from desk.orders.limits import actions
from desk.orders.limits.actions import Scope, field_name, label
from desk.orders.limits.models import Limit, ReferencePrice
from desk.orders.queries import exchanges
from desk.people.access import signed_in
from desk.people.models import Role, User
from desk.venues.models import Venue


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    if not exchanges().exists():
        raise NotFound("This desk has no exchange.")
    return render(request, "orders/limits.html")


@require_http_methods(["GET", "POST"])
def limits(request: HttpRequest, exchange_id: int) -> HttpResponse:
    admin, venue, form = signed_in(request, Role.ADMIN), _exchange(exchange_id), request.POST
    amounts = {(row.kind, row.trader): amount(row.amount) for row in Limit.objects.filter(venue=venue)}
    traders = {*User.objects.filter(roles__contains=[Role.TRADER], is_active=True), *(who for _, who in amounts if who)}
    general: list[Scope] = [(kind, None) for kind in Limit.Kind]
    own: list[Scope] = [(Limit.Kind.TRADER, trader) for trader in sorted(traders, key=str)]
    if request.method == "POST":
        # Only what was edited, so that a dialog left open does not undo another admin's change.
        named = {field_name(scope): scope for scope in (*general, *own) if field_name(scope) in form}
        typed = {scope: str(form[name]) for name, scope in named.items() if form[name] != form.get(f"was-{name}")}
        actions.set_limits(admin=admin, venue=venue, typed=typed)
        return done(f"Limits at {venue} saved.")
    context = {
        group: [(field_name(scope), scope[1] or label(scope), amounts.get(scope, ""), "None") for scope in scopes]
        for group, scopes in (("general", general), ("own", own))
    }
    return render(request, "orders/limits_dialog.html", {"venue": venue, **context})


@require_http_methods(["GET", "POST"])
def reference_price(request: HttpRequest, exchange_id: int) -> HttpResponse:
    admin, venue, form = signed_in(request, Role.ADMIN), _exchange(exchange_id), request.POST
    if request.method == "POST":
        actions.set_reference_price(
            admin=admin, venue=venue, symbol=form.get("symbol", ""), typed=form.get("price", "")
        )
        return done("Reference price saved." if form.get("price", "").strip() else "Reference price removed.")
    wanted = request.GET.get("symbol")
    reference = next((one for one in ReferencePrice.objects.filter(venue=venue) if one.symbol == wanted), None)
    return render(request, "orders/limits_price.html", {"venue": venue, "reference": reference})


def _exchange(exchange_id: int) -> Venue:
    if not (venue := exchanges().filter(pk=exchange_id).first()):
        raise NotFound(f"There is no exchange {exchange_id}.")
    return venue
