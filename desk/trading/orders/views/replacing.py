"""The replace dialog. Its first answer is a read-back, and only the terms that were read back are sent."""

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from desk.common import clock
from desk.common.digests import digest_of
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.forms import texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.trading.orders import blotter, queries
from desk.trading.orders.actions import trading
from desk.trading.orders.fields import Field
from desk.trading.orders.models import Order
from desk.trading.orders.readback import read_back
from desk.trading.orders.wording import beside_fields, labelled


def _facts(request: HttpRequest, order_id: int) -> Facts:
    """Leaves out the filled quantity: an order that is trading must still be replaceable."""
    signed_in(request, Role.TRADER)
    order = queries.get_order(order_id)
    return dict(labelled(order.dialect, order.terms))


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def replace(request: HttpRequest, order_id: int) -> HttpResponse:
    trader, order = signed_in(request, Role.TRADER), queries.get_order(order_id)
    if request.method == "POST":
        with transaction.atomic(), beside_fields(order.dialect):
            venues.lock(order.venue_id)
            return _read_back_or_send(request, trader, queries.get_order(order_id))
    if not blotter.rows_of([order])[0].can_replace:
        raise Conflict(f"{order.name} cannot be replaced as it stands.")
    fields = _replaceable(order)
    context = {
        "order": order,
        "fields": [(field, order.terms[field.name]) for field in fields],
        "first": "price" if "price" in order.terms else fields[0].name,
    }
    return render(request, "trading/orders/dialogs/replace.html", context)


def _read_back_or_send(request: HttpRequest, trader: User, order: Order) -> HttpResponse:
    posted = texts(request.POST, [*order.terms, "read_back"])
    typed = {field.name: posted.get(field.name, "").strip() for field in _replaceable(order)}
    if emptied := [name for name, text in typed.items() if not text]:
        raise Invalid(problems=[Problem(name, f"{name} is missing") for name in emptied])
    now = clock.now()
    if (terms := trading.checked_replacement(order, typed, now)) == order.terms:
        raise Invalid("Nothing is changed yet.")
    key = digest_of((sorted(order.terms.items()), sorted(terms.items())))
    if posted.get("read_back") == key:
        trading.replace_order(trader=trader, order_id=order.pk, changes=typed)
        return done(f"Replace asked for: {order.name}.")
    context = {"terms": terms, "said": read_back(order.venue, order.dialect, terms, now, replacing=order), "key": key}
    return render(request, "trading/orders/dialogs/replace_readback.html", context)


def _replaceable(order: Order) -> list[Field]:
    return [field for field in order.dialect.ticket if field.replaceable and field.name in order.terms]
