from decimal import Decimal

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_GET

from desk.common import clock
from desk.common.numbers import plain
from desk.core.downloads import Kind, download
from desk.core.forms import Form, Parsed
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.sheets.cells import read_date
from desk.sheets.export import Value
from desk.trading.orders import blotter, queries
from desk.trading.orders.models import Fill
from desk.trading.orders.positions import fills_of
from desk.trading.orders.views.ticket import blank_tickets
from desk.trading.orders.wording import marks_of

_FILL_COLUMNS = (
    *("Trade date", "Booked", "Venue", "Symbol", "Side", "Quantity", "Price", "Standing"),
    *("Order", "Trader", "Account", "ClOrdID", "Venue's order id", "ExecID", "Particulars"),
)


class DayForm(Form):
    day = Parsed(read_date, "The day")


@require_GET
def orders(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    blotter.require_shown()
    argument = f"{request.GET.get('show', 'today')}-{request.GET.get('page', '1')}"
    context = {
        "argument": argument,
        "show": blotter.read_view(argument)[0],
        "views": blotter.VIEWS,
        "tickets": blank_tickets(user) if user.has_role(Role.TRADER) else [],
        "today": clock.market_date(clock.now()),
    }
    return render(request, "trading/orders/page.html", context)


@require_GET
def order(request: HttpRequest, order_id: int) -> HttpResponse:
    signed_in(request)
    return render(request, "trading/orders/order.html", {"order": queries.get_order(order_id)})


@require_GET
def export(request: HttpRequest, kind: Kind) -> HttpResponseBase:
    signed_in(request)
    blotter.require_shown()
    today = clock.market_date(clock.now())
    day = DayForm.read(request.GET)["day"] or today
    rows = map(_fill_row, fills_of(day, today).reverse().iterator())
    return download(kind, "Fills", _FILL_COLUMNS, rows, f"munidesk-fills-{day}")


def _fill_row(fill: Fill) -> list[Value]:
    order = fill.order
    quantity, price = (None if number is None else Decimal(plain(number)) for number in (fill.quantity, fill.price))
    ours: list[Value] = [None] * 5
    if order:
        ours = [order.pk, order.trader.username, order.terms.get("account"), order.ref, order.venue_order_id]
    return [
        *(fill.trade_date, timezone.localtime(fill.at), fill.venue.name, fill.symbol, fill.side, quantity, price),
        ", ".join(marks_of(fill)) or "booked",
        *ours,
        fill.exec_id,
        "; ".join(f"{label}: {value}" for label, value in fill.particulars.items()),
    ]
