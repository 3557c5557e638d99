from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models

from desk.common.clock import ClockTimestamp
from desk.core.alarms.kinds import Kind


class Alarm(models.Model):
    """Something that a person must look at. At most one is open for each subject and kind."""

    subject = models.TextField()
    kind = models.TextField()
    text = models.TextField()
    quotes = ArrayField(models.TextField(), default=list)
    clears_itself = models.BooleanField()
    raised_at = models.DateTimeField(db_default=ClockTimestamp())
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.TextField(default="")
    cleared_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["subject", "kind"], condition=models.Q(cleared_at=None), name="one_standing_alarm"
            )
        ]
        indexes = [GinIndex(fields=["quotes"], name="alarms_by_quote")]

    @property
    def headline(self) -> str:
        return Kind(self.kind).label

    @property
    def facts(self) -> dict[str, str]:
        return {"The alarm": self.text}

    @property
    def deal_id(self) -> int | None:
        kind, _, key = self.subject.partition(":")
        return int(key) if kind == "deal" else None


class Event(models.TextChoices):
    RAISED = "raised", "Raised"
    GROWN = "grown", "Grown"
    CLEARED = "cleared", "Cleared"
    ACKNOWLEDGED = "acknowledged", "Acknowledged"
    MOVED = "moved", "Moved to the merged deal"


class Channel(models.Model):
    """Email or the webhook. Only the timers know its address; this row tells other processes to queue for it."""

    name = models.TextField(primary_key=True)
    served_at = models.DateTimeField(db_default=ClockTimestamp())
    # The pause between messages, the backoff after a failure, and the lease of whoever is sending.
    next_attempt_at = models.DateTimeField(db_default=ClockTimestamp())
    failures = models.PositiveIntegerField(default=0)
    last_error = models.TextField(default="")

    @property
    def subject(self) -> str:
        return f"channel:{self.name}"


class Notice(models.Model):
    """A notification of an alarm's change for one channel, committed with that change."""

    # No foreign key: a trading transaction must never wait for a channel's row.
    channel = models.TextField()
    alarm = models.ForeignKey(Alarm, models.CASCADE, related_name="+")
    event = models.TextField(choices=Event)
    text = models.TextField()
    at = models.DateTimeField(db_default=ClockTimestamp())
    sent_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["channel", "id"], condition=models.Q(sent_at=None), name="notices_to_send")]
