"""An inquiry: the desk asks, the dealer acknowledges, and then sends a counted run of reports.

The reports may come before the acknowledgement, twice, or never. Whoever changes an inquiry holds the post-trade lock.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import ClassVar, Literal, Self

from django.db import models

from desk.common import clock
from desk.common.changes import announce
from desk.common.words import counted, quoted, span
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues import outbox
from desk.core.venues.models import JournalEntry, OutboxMessage, Venue

PATIENCE = timedelta(seconds=30)


@dataclass(frozen=True)
class Acknowledgement:
    request_id: str
    status: Literal["accepted", "completed", "rejected"]
    total: int | None
    reason: str


@dataclass(frozen=True)
class Progress:
    word: str
    tone: str
    text: str = ""
    complete: bool = False
    # The dealer may yet answer, so asking again would add nothing.
    awaited: bool = False


COMPLETE = Progress("Complete", "won", complete=True)


class Inquiry(models.Model):
    # The outbox kind of the request, whose payload has a `request_id`.
    request_kind: ClassVar[str]
    # What is asked for, such as "trades".
    asks_for: ClassVar[str]

    venue = models.ForeignKey(Venue, models.PROTECT, related_name="+", db_index=False)
    # The request's id on the wire.
    ref = models.TextField(unique=True)
    answered = models.BooleanField(default=False)
    stated_total = models.PositiveIntegerField(null=True)
    ended = models.BooleanField(default=False)
    rejection = models.TextField(default="")
    # A sequence reset or a restore came before the whole answer had.
    interrupted = models.BooleanField(default=False)

    class Meta:
        abstract = True

    @property
    def subject(self) -> str:
        raise NotImplementedError

    def count_reports(self) -> int:
        """Different reports only: a repeat counts once."""
        raise NotImplementedError

    @classmethod
    def asked(cls) -> models.QuerySet[Self]:
        return cls._default_manager.all()

    @classmethod
    def find(cls, venue: Venue, request_id: str) -> Self | None:
        return cls.asked().filter(venue=venue, ref=request_id).first()

    @classmethod
    def receive_acknowledgement(cls, venue: Venue, ack: Acknowledgement) -> Self | None:
        if not (inquiry := cls.find(venue, ack.request_id)):
            text = f"{venue} answered a request for {cls.asks_for}, {quoted(ack.request_id)}, that the desk never made."
            alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text=text)
        elif ack.status == "rejected":
            inquiry._reject(ack.reason)
        else:
            inquiry.note_answer(ack.total, ended=ack.status == "completed")
        return inquiry

    @classmethod
    def receive_rejection(cls, *, venue: Venue, rejected: OutboxMessage, text: str) -> None:
        """The dealer's engine would not take the request at all."""
        if inquiry := cls.find(venue, rejected.payload["request_id"]):
            inquiry._reject(text)

    @classmethod
    def interrupt(cls, venue: Venue, epoch: int) -> list[Self]:
        """Mark the unfinished inquiries that were sent from `epoch` on, and return them, to be asked again."""
        sent = venue.journal.filter(epoch__gte=epoch, kind=JournalEntry.Kind.SENT, outbox__kind=cls.request_kind)
        refs = [payload["request_id"] for payload in sent.values_list("outbox__payload", flat=True)]
        unfinished = cls.asked().filter(ref__in=refs, rejection="", interrupted=False)
        inquiries = [inquiry for inquiry in unfinished if not inquiry.progress(clock.now()).complete]
        for inquiry in inquiries:
            inquiry.interrupted = True
            inquiry._save_and_announce()
        return inquiries

    def note_answer(self, total: int | None, *, ended: bool) -> None:
        self.answered, self.ended = True, self.ended or ended
        if total is not None:
            self.stated_total = max(total, self.stated_total or 0)
        self._save_and_announce()

    def progress(self, now: datetime) -> Progress:
        if self.rejection:
            return Progress("Rejected", "bad", f"The dealer rejected the request: {self.rejection}")
        return self._progress_of_answer() if self.answered or self.interrupted else self._progress_of_request(now)

    def _progress_of_answer(self) -> Progress:
        come, total = self.count_reports(), self.stated_total
        if self.interrupted and (total is None or come < total):
            text = "A sequence reset or a restore came before the whole answer had, so reports may be lost."
            return Progress("Interrupted", "bad", f"{text} Use a newer list.")
        if total is not None and come < total:
            so_far = "ended its answer after" if self.ended else "has so far sent"
            return Progress("Incomplete", "firm", f"The dealer {so_far} {come:,} of {counted(total, 'report')}.")
        if total is None and not self.ended:
            text = f"The dealer has sent {counted(come, 'report')}, and has not said that this is all."
            return Progress("Incomplete", "firm", text)
        return COMPLETE

    def _progress_of_request(self, now: datetime) -> Progress:
        if not (sent := outbox.about([self.subject], self.request_kind).get().journal.order_by("id").first()):
            return Progress("Not sent", "pending", "The request goes out as soon as the link is up.", awaited=True)
        if now - sent.at < PATIENCE:
            return Progress(
                "Waiting", "live", "The request has gone out. Waiting for the dealer’s answer.", awaited=True
            )
        text = f"The dealer did not answer within {span(PATIENCE)}. Ask again, or upload its {self.asks_for}."
        return Progress("Unanswered", "bad", text)

    def _reject(self, reason: str) -> None:
        if not self.rejection:
            self.rejection = reason or "no reason was given"
            self._save_and_announce()
            action, text = f"reject_{self.request_kind}", f"Rejected: {self.rejection}"
            audit.record(actor=self.venue.actor, action=action, subject=self.subject, text=text)

    def _save_and_announce(self) -> None:
        self.save()
        announce(self.subject)
