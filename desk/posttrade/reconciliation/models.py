from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Q
from pydantic import TypeAdapter

from desk.common.clock import ClockTimestamp
from desk.core.venues.models import Venue
from desk.posttrade.reconciliation.messages import Trade

SUBJECT = "trade_list"

_TRADE = TypeAdapter(Trade)


def dump_trade(trade: Trade) -> Any:
    return _TRADE.dump_python(trade, mode="json")


def load_trade(dumped: Any) -> Trade:
    return _TRADE.validate_python(dumped)


class TradeList(models.Model):
    """A dealer's account of one trade date. Its venue's row is the lock for it."""

    class Source(models.TextChoices):
        ASKED = "asked", "Asked for over FIX"
        UNSOLICITED = "unsolicited", "Sent unasked over FIX"
        PASTED = "pasted", "Pasted"
        UPLOADED = "uploaded", "Uploaded"

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    trade_date = models.DateField(db_index=True)
    # A request's id on the wire; for a sheet, what makes a second click on Save harmless.
    ref = models.TextField(unique=True)
    source = models.TextField(choices=Source)
    file_name = models.TextField(default="")
    made_by = models.TextField()
    made_at = models.DateTimeField(db_default=ClockTimestamp())

    # What the dealer has said about a request.
    answered = models.BooleanField(default=False)
    stated_total = models.PositiveIntegerField(null=True)
    ended = models.BooleanField(default=False)
    rejection = models.TextField(default="")
    # A sequence reset or a restore came before the whole answer had.
    interrupted = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.venue}’s trades of {self.trade_date:%m/%d/%Y}"

    @property
    def subject(self) -> str:
        return f"{SUBJECT}:{self.pk}"


class Entry(models.Model):
    """One report, or one row of a sheet. Append-only: a correction is a later entry."""

    trade_list = models.ForeignKey(TradeList, models.PROTECT, related_name="entries")
    # The report's journal entry, or the sheet's row. A replayed report takes the place of its first arrival.
    place = models.BigIntegerField()
    stated = models.JSONField()
    action = models.TextField(default="new")
    report_id = models.TextField(default="")
    refers_to = models.TextField(default="")
    unsolicited = models.BooleanField(default=False)
    # Of the report's content, the same for a repeat. Empty for a row.
    digest = models.TextField(default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["digest", "trade_list"], condition=~Q(digest=""), name="each_report_once")
        ]
        indexes = [models.Index(fields=["report_id"], name="trade_reports_by_id")]

    @cached_property
    def trade(self) -> Trade:
        return load_trade(self.stated)
