from datetime import datetime
from functools import cached_property
from typing import Any, Self

from django.db import models
from django.db.models import Q
from pydantic import TypeAdapter

from desk.common.clock import ClockTimestamp
from desk.posttrade.inquiry import COMPLETE, Inquiry, Progress
from desk.posttrade.reconciliation.messages import Trade, TradeRequest

SUBJECT = "trade_list"

_TRADE = TypeAdapter(Trade)


def dump_trade(trade: Trade) -> Any:
    return _TRADE.dump_python(trade, mode="json")


def load_trade(dumped: Any) -> Trade:
    return _TRADE.validate_python(dumped)


class TradeList(Inquiry):
    """A dealer's account of one trade date. For a sheet, `ref` makes a second click on Save harmless."""

    request_kind, asks_for = TradeRequest.kind, "trades"

    class Source(models.TextChoices):
        ASKED = "asked", "Asked for over FIX"
        UNSOLICITED = "unsolicited", "Sent unasked over FIX"
        PASTED = "pasted", "Pasted"
        UPLOADED = "uploaded", "Uploaded"

    trade_date = models.DateField(db_index=True)
    source = models.TextField(choices=Source)
    file_name = models.TextField(default="")
    made_by = models.TextField()
    made_at = models.DateTimeField(db_default=ClockTimestamp())

    def __str__(self) -> str:
        return f"{self.venue}’s trades of {self.trade_date:%m/%d/%Y}"

    @property
    def subject(self) -> str:
        return f"{SUBJECT}:{self.pk}"

    @classmethod
    def asked(cls) -> models.QuerySet[Self]:
        return super().asked().filter(source=cls.Source.ASKED)

    def count_reports(self) -> int:
        return self.entries.filter(unsolicited=False).values("report_id", "action").distinct().count()

    def progress(self, now: datetime) -> Progress:
        if self.source == self.Source.UNSOLICITED:
            text = "The dealer sent these unasked, so they may not be all. Ask for the day’s trades to be sure."
            return Progress("Incomplete", "firm", text)
        return super().progress(now) if self.source == self.Source.ASKED else COMPLETE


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
    # A digest of the report's content, the same for a repeat. Empty for a row.
    digest = models.TextField(default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["digest", "trade_list"], condition=~Q(digest=""), name="each_report_once")
        ]
        indexes = [models.Index(fields=["report_id"], name="trade_reports_by_id")]

    @cached_property
    def trade(self) -> Trade:
        return load_trade(self.stated)
