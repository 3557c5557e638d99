from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import Q

from desk.common.clock import ClockTimestamp
from desk.core.people.models import User
from desk.core.venues.models import JournalEntry, OutboxMessage, Venue
from desk.trading.orders.dialect import Dialect
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.exact import EXACT
from desk.trading.orders.fields import MAX_PLACES
from desk.trading.orders.transitions import OPEN, State, Status, status_of


def exact_field(**options: Any) -> Any:
    return models.DecimalField(max_digits=2 * MAX_PLACES, decimal_places=MAX_PLACES, **options)


class Order(models.Model):
    """An order at an exchange. Every write holds its venue's lock."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="orders")
    # Kept, since a venue's profile may be changed later.
    dialect_name = models.TextField()
    trader = models.ForeignKey(User, models.PROTECT, related_name="orders")
    key = models.TextField()
    digest = models.TextField()
    # As the venue last agreed them. See `tickets.Terms`.
    terms = models.JSONField()
    # The ClOrdID that the venue last accepted, or the first.
    ref = models.TextField()
    venue_order_id = models.TextField(default="")
    # It was open in a backup that has been restored, so a replace may since have given it another ClOrdID.
    may_be_renamed = models.BooleanField(default=False)
    # The venue canceled it while a replace was unanswered. It stays open until that replace is known to have failed.
    old_id_canceled = models.BooleanField(default=False)
    # Reported fields that the desk has nothing to compare with: the latest value of each, by label.
    unchecked = models.JSONField(default=dict)

    state = models.TextField(choices=State, default=State.QUEUED)
    # "cancel" or "replace" while one waits for its answer.
    pending = models.TextField(default="")
    reason = models.TextField(default="")
    # As opposed to closed by a refusal, by the clock or by hand.
    closed_by_report = models.BooleanField(default=False)
    filled: Decimal = exact_field(default=0)
    average_price: Decimal | None = exact_field(null=True)
    # The venue's own running total, which `filled` exceeds only where its trades add up to more.
    stated_filled: Decimal = exact_field(default=0)
    # The venue's own average of `filled`, if it gave one.
    stated_average: Decimal | None = exact_field(null=True)
    # What splits have added to the running total, or reverse splits taken from it, with no trade.
    from_splits: Decimal = exact_field(default=0)
    # What was filled before a replace, where the venue counts the replacement's fills from zero.
    carried: Decimal = exact_field(default=0)

    # Why the venue may hold it otherwise than is shown; empty once the venue has spoken of it.
    unverified = models.TextField(default="")
    unverified_at = models.DateTimeField(null=True)
    # When the venue last reported on the order, or a person checked it.
    verified_at = models.DateTimeField(null=True)
    # When the sweep must next look at it.
    next_deadline = models.DateTimeField(null=True)
    created_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)
    updated_at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["trader", "key"], name="one_order_a_key")]
        indexes = [
            models.Index(fields=["venue", "id"], condition=Q(state__in=OPEN), name="open_orders"),
            models.Index(fields=["next_deadline"], condition=Q(next_deadline__isnull=False), name="orders_coming_due"),
            models.Index(fields=["venue", "venue_order_id"], name="orders_by_venues_id"),
        ]

    def __str__(self) -> str:
        terms = self.terms
        size = terms.get("quantity") or f"{terms['cash_quantity']} worth of"
        prices = [f"{word} {terms[name]}" for name, word in (("stop_price", "stop"), ("price", "at")) if name in terms]
        return f"{terms['side']} {size} {terms['symbol']} {' '.join(prices) or 'at market'}"

    @property
    def subject(self) -> str:
        return f"order:{self.pk}"

    @property
    def name(self) -> str:
        return f"Order {self.pk} ({self})"

    @property
    def dialect(self) -> Dialect:
        return DIALECTS[self.dialect_name]

    @property
    def is_understood(self) -> bool:
        """Whether the venue still has the profile with which the order was placed."""
        return self.venue.profile == self.dialect_name

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def has_left(self) -> bool:
        return self.sent_at is not None

    @property
    def has_gap(self) -> bool:
        return hasattr(self, "gap")

    @property
    def status(self) -> Status:
        return status_of(self.state, pending=self.pending, has_fills=self.filled > 0)

    def number(self, name: str) -> Decimal | None:
        return Decimal(self.terms[name]) if name in self.terms else None

    @property
    def leaves(self) -> Decimal | None:
        """None for an open order that is sized in cash."""
        if not self.is_open:
            return Decimal(0)
        quantity = self.number("quantity")
        return None if quantity is None else max(EXACT.subtract(quantity, self.filled), Decimal(0))


class Request(models.Model):
    """One link in an order's chain of ClOrdIDs."""

    class Kind(models.TextChoices):
        NEW = "new"
        REPLACE = "replace"
        CANCEL = "cancel"

    class Outcome(models.TextChoices):
        PENDING = "pending"
        ACCEPTED = "accepted"
        REFUSED = "refused"
        UNSENT = "unsent"
        # The order closed, or a later request took its place, before it was answered.
        OVERTAKEN = "overtaken"

    order = models.ForeignKey(Order, models.PROTECT, related_name="requests")
    kind = models.TextField(choices=Kind)
    ref = models.TextField(unique=True)
    original_ref = models.TextField(default="")
    # The order's OrderID when this was asked for.
    venue_order_id = models.TextField(default="")
    terms = models.JSONField()
    by = models.TextField()
    # None for a replace that the desk knows of only from the venue, as after a restore.
    message = models.OneToOneField(OutboxMessage, models.PROTECT, null=True, related_name="order_request")
    outcome = models.TextField(choices=Outcome, default=Outcome.PENDING)
    reason = models.TextField(default="")
    created_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)


class Fill(models.Model):
    """A trade, after any correction. `order` is null if the desk does not know the order."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="fills")
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="fills")
    # Empty for the part of an order's running total that no reported trade explains.
    exec_id = models.TextField()
    symbol = models.TextField()
    side = models.TextField()
    quantity: Decimal = exact_field()
    price: Decimal | None = exact_field(null=True)
    trade_date = models.DateField(db_index=True)
    particulars = models.JSONField(default=dict)
    corrected = models.BooleanField(default=False)
    canceled = models.BooleanField(default=False)
    at = models.DateTimeField(db_default=ClockTimestamp())

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["order", "trade_date"], condition=Q(exec_id=""), name="one_inferred_fill_a_day"
            )
        ]

    @property
    def inferred(self) -> bool:
        return not self.exec_id


class Report(models.Model):
    """An execution report that has been applied, so that its repeat is known."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="reports")
    exec_id = models.TextField()
    # An ExecID is unique only within a day.
    day = models.DateField()
    digest = models.TextField()
    summary = models.TextField()
    # The trade that it made, corrected or canceled.
    fill = models.ForeignKey(Fill, models.PROTECT, null=True, related_name="reports")
    # For a cancel or a correction that came before its trade: a `fills.Change`, which waits while `fill` is None.
    early_change = models.JSONField(null=True)
    entry = models.ForeignKey(JournalEntry, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["venue", "exec_id", "day", "order"], nulls_distinct=False, name="each_order_report_once"
            )
        ]
        indexes = [
            models.Index(
                fields=["venue", "order"], condition=Q(early_change__isnull=False, fill=None), name="waiting_changes"
            )
        ]


class Gap(models.Model):
    """Days for which the desk may lack trades: one order's until its total is known, or else a whole venue's."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="gap")
    why = models.TextField()
    first_day = models.DateField()
    # None until the venue has logged on again.
    last_day = models.DateField(null=True)
