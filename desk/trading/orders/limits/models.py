from decimal import Decimal

from django.db import models
from django.db.models import Q

from desk.core.people.models import User
from desk.core.venues.models import Venue
from desk.trading.orders.models import exact_field


class Limit(models.Model):
    """One of an admin's limits at an exchange. Every write holds the venue's lock."""

    class Kind(models.TextChoices):
        QUANTITY = "quantity", "Quantity of one order"
        VALUE = "value", "Value of one order"
        TRADER = "trader", "Open value of each trader"
        DESK = "desk", "Open value of the desk"

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    kind = models.TextField(choices=Kind)
    # Set where one trader has a limit of their own, in place of the one for each trader.
    trader = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    amount: Decimal = exact_field()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["venue", "kind", "trader"], nulls_distinct=False, name="one_order_limit_of_a_kind"
            ),
            models.CheckConstraint(condition=Q(amount__gte=0), name="order_limit_is_not_negative"),
        ]


class LimitCurrency(models.Model):
    """The currency of the limits on value, at an exchange that has several. With no row it is dollars."""

    venue = models.OneToOneField(Venue, models.PROTECT, related_name="+")
    code = models.TextField()


class ReferencePrice(models.Model):
    """An admin's price for a symbol. The desk has no market data, and a market order has no price."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    symbol = models.TextField()
    price: Decimal = exact_field()
    set_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["venue", "symbol"], name="one_reference_price_a_symbol"),
            models.CheckConstraint(condition=Q(price__gt=0), name="reference_price_is_positive"),
        ]
