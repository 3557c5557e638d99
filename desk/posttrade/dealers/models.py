from functools import cached_property

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from pydantic import TypeAdapter

from desk.common.clock import ClockTimestamp
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers.messages import Figures

_FIGURES = TypeAdapter(Figures)


class Instruction(models.Model):
    """One thing to tell the dealer about an allocation, over FIX or in a file."""

    class Action(models.TextChoices):
        NEW = "new", "Allocation"
        REPLACE = "replace", "Correction"
        CANCEL = "cancel", "Withdrawal"

    class State(models.TextChoices):
        UNTOLD = "untold", "Dealer not told"
        TOLD = "told", "Sent"
        RECEIVED = "received", "Received"
        ACCEPTED = "accepted", "Accepted"
        REJECTED = "rejected", "Rejected"
        ACCOUNTS_REJECTED = "accounts rejected", "Accounts rejected"
        DROPPED = "dropped", "Never left"

    # Its AllocID. An allocation's first instruction has the allocation's own.
    ref = models.TextField(unique=True)
    allocation = models.ForeignKey(Allocation, models.PROTECT, related_name="instructions")
    action = models.TextField(choices=Action)
    # The earlier instruction that this one replaces or cancels.
    refers_to = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    by_fix = models.BooleanField()
    created_at = models.DateTimeField(db_default=ClockTimestamp())

    state = models.TextField(choices=State, default=State.UNTOLD)
    note = models.TextField(default="")
    # It was sent, or an admin handed it over. A later state may rest on confirmations alone.
    has_left = models.BooleanField(default=False)
    # The answers so far, so that an old one that is resent does not undo a later one.
    heard = ArrayField(models.TextField(), default=list)
    # Where the dealer's report on it differs from ours.
    disagreement = models.TextField(default="")
    # No later instruction has taken its place.
    is_latest = models.BooleanField(default=True)
    # Something is still to be told, answered, confirmed or agreed.
    is_open = models.BooleanField(default=True)

    class Meta:
        indexes = [models.Index(fields=["id"], condition=Q(is_open=True), name="open_instructions")]

    @property
    def name(self) -> str:
        return f"{self.get_action_display()} {self.ref}"

    @property
    def is_withdrawal(self) -> bool:
        return self.action == self.Action.CANCEL

    @property
    def tone(self) -> str:
        """The colour of its state's label."""
        return (
            "bad" if self.is_rejected else {"untold": "firm", "accepted": "won", "dropped": ""}.get(self.state, "live")
        )

    @property
    def is_rejected(self) -> bool:
        return self.state in (self.State.REJECTED, self.State.ACCOUNTS_REJECTED)


class Confirmation(models.Model):
    """A dealer's confirmation of one account's purchase, with the desk's verdict."""

    class Source(models.TextChoices):
        FIX = "fix", "FIX"
        SHEET = "sheet", "Sheet"
        HAND = "hand", "Ticked off"

    class Verdict(models.TextChoices):
        AFFIRMED = "affirmed"
        MISMATCHED = "mismatched"
        UNMATCHED = "unmatched", "Matches nothing"
        # A cancel, a status or a copy.
        NOTED = "noted"

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    source = models.TextField(choices=Source)
    # Its ConfirmID, and the journal's entry.
    ref = models.TextField(default="", db_index=True)
    entry = models.BigIntegerField(null=True)
    # The same for a FIX message and its repeats.
    key = models.TextField(default="")
    request_ref = models.TextField(default="")
    # The dealer's word, whole; read it through `figures`.
    stated = models.JSONField()
    actor = models.TextField()
    received_at = models.DateTimeField(db_default=ClockTimestamp())

    line = models.ForeignKey(Line, models.PROTECT, null=True, related_name="confirmations")
    verdict = models.TextField(choices=Verdict)
    note = models.TextField(default="")
    # Neither cancelled, replaced nor dismissed.
    stands = models.BooleanField(default=True)
    dismissed_by = models.TextField(default="")
    dismissal_note = models.TextField(default="")
    # On the tick of a disputed line: what Undo puts back. See `by_hand.Dispute`.
    dispute = models.JSONField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["key", "venue"], condition=~Q(key=""), name="each_confirmation_once"),
            models.UniqueConstraint(
                fields=["line"],
                condition=Q(stands=True, verdict__in=["affirmed", "mismatched"]),
                name="one_confirmation_stands_for_a_line",
            ),
        ]
        indexes = [models.Index(fields=["venue"], condition=Q(verdict="unmatched"), name="unmatched_confirmations")]

    @cached_property
    def figures(self) -> Figures:
        return _FIGURES.validate_python(self.stated)


class Report(models.Model):
    """One message of a dealer's report on an allocation. A long report comes as several."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    ref = models.TextField()
    digest = models.TextField()
    entry = models.BigIntegerField()
    instruction = models.ForeignKey(Instruction, models.PROTECT, null=True, related_name="reports")
    # The whole fragment, until the last one comes.
    waiting = models.JSONField(null=True)
    # When to alarm if no further fragment has come.
    overdue_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["overdue_at"], condition=Q(overdue_at__isnull=False), name="unfinished_reports")
        ]
        constraints = [models.UniqueConstraint(fields=["ref", "venue", "digest"], name="each_report_part_once")]


class DealerSettlement(models.Model):
    """A dealer's own settlement instruction. It is kept and shown; nothing is paid by it."""

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="settlements")
    message_ref = models.TextField()
    ref = models.TextField()
    text = models.TextField()
    stands = models.BooleanField(default=True)
    received_at = models.DateTimeField(db_default=ClockTimestamp())
