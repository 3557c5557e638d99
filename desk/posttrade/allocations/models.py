from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q
from pydantic import TypeAdapter

from desk.common.clock import ClockTimestamp
from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations.terms import Terms
from desk.trading.book.models import Execution

_TERMS = TypeAdapter(Terms)


class Allocation(models.Model):
    """One execution shared among accounts. Its figures never change: a correction reverses it and books another."""

    class Dealer(models.TextChoices):
        """How far the dealer is with it."""

        UNTOLD = "untold", "Dealer not told"
        TOLD = "told", "Sent to the dealer"
        RECEIVED = "received", "Received by the dealer"
        ACCEPTED = "accepted", "Accepted by the dealer"
        REJECTED = "rejected", "Rejected by the dealer"

    # Its AllocID.
    ref = models.TextField(unique=True)
    execution = models.ForeignKey(Execution, models.PROTECT, related_name="allocations")
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    price = models.DecimalField(max_digits=20, decimal_places=10)
    settles_on = models.DateField(null=True, db_index=True)
    # Read it through `terms`.
    released_on = models.JSONField()
    # Why it is not pro rata to the trader's statement, or why it corrects another.
    reason = models.TextField(default="")
    # Where ties began, among the tied accounts in order of their codes.
    rotation = models.PositiveBigIntegerField()
    released_by = models.TextField()
    released_at = models.DateTimeField(db_default=ClockTimestamp())

    reversed_at = models.DateTimeField(null=True)
    reversed_by = models.TextField(default="")
    reversal_reason = models.TextField(default="")

    dealer_state = models.TextField(choices=Dealer, default=Dealer.UNTOLD)
    dealer_note = models.TextField(default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["execution"], condition=Q(reversed_at=None), name="one_standing_allocation")
        ]

    @cached_property
    def terms(self) -> Terms:
        return _TERMS.validate_python(self.released_on)

    @classmethod
    def of(cls, terms: Terms, **others: Any) -> "Allocation":
        return cls(released_on=_TERMS.dump_python(terms, mode="json"), **others)

    @property
    def subject(self) -> str:
        """An allocation's audit entries are in its execution's timeline."""
        return f"execution:{self.execution_id}"


class Line(models.Model):
    class Status(models.TextChoices):
        UNCONFIRMED = "unconfirmed"
        AFFIRMED = "affirmed"
        MISMATCHED = "mismatched"
        REJECTED = "rejected"

    allocation = models.ForeignKey(Allocation, models.PROTECT, related_name="lines", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="lines")
    # Its IndividualAllocID.
    ref = models.TextField(unique=True)
    par = models.DecimalField(max_digits=18, decimal_places=2)
    principal = models.DecimalField(max_digits=18, decimal_places=2)
    accrued = models.DecimalField(max_digits=18, decimal_places=2)
    net_money = models.DecimalField(max_digits=18, decimal_places=2)

    # The account's, at release.
    custodian = models.TextField(default="")
    dtc_participant = models.TextField(default="")
    custody_account = models.TextField(default="")
    settlement_note = models.TextField(default="")

    status = models.TextField(choices=Status, default=Status.UNCONFIRMED)
    # What differed in its confirmation, or why the dealer rejected it.
    note = models.TextField(default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["allocation", "account"], name="each_account_once_in_an_allocation"),
            models.CheckConstraint(condition=Q(par__gt=0), name="line_par_is_positive"),
            models.CheckConstraint(
                condition=Q(net_money=models.F("principal") + models.F("accrued")), name="net_money_adds_up"
            ),
        ]
        indexes = [models.Index(fields=["allocation"], condition=~Q(status="affirmed"), name="lines_not_affirmed")]
