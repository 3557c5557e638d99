from django.db.models import QuerySet

from desk.common.errors import NotFound
from desk.core.venues.models import Venue
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.models import Order
from desk.trading.orders.transitions import OPEN


def exchanges() -> QuerySet[Venue]:
    """The venues that take direct orders."""
    return Venue.objects.filter(configured=True, profile__in=DIALECTS).order_by("name")


def underwriters() -> QuerySet[Venue]:
    """The other venues, which run pre-sales."""
    return Venue.objects.exclude(profile__in=DIALECTS).exclude(name=Venue.NO_DEALER).order_by("name")


def orders() -> QuerySet[Order]:
    return Order.objects.select_related("venue", "trader", "gap").order_by("-id")


def open_orders() -> QuerySet[Order]:
    return orders().filter(state__in=OPEN)


def get_order(order_id: int) -> Order:
    if not (order := orders().filter(pk=order_id).first()):
        raise NotFound(f"There is no order {order_id}.")
    return order
