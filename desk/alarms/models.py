from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models

from desk.alarms.kinds import Kind
from desk.common.clock import ClockTimestamp


class Alarm(models.Model):
    """Something that a person must look at. At most one stands for a subject and a kind."""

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
    def deal_id(self) -> int | None:
        kind, _, key = self.subject.partition(":")
        return int(key) if kind == "deal" else None
