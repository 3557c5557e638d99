"""The telephone sheet: what there is to say to one venue, or to ask it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import models
from django.db.models import Q

from desk.core.venues.models import Venue
from desk.ops.emergency.spoken import in_words
from desk.trading.book import queries, telephone_rules
from desk.trading.book.models import Agreed, Quote
from desk.trading.book.transitions import AT_RISK, Status

# How long after its sale has closed a bid that is not live stays on the sheet, in case a call is still to be recorded.
KEPT_FOR = timedelta(hours=12)


class Part(models.TextChoices):
    """In the order of reading. Cancels come first, so that an amendment never leaves two bids standing."""

    CANCEL = "cancel", "Cancels that are not proven"
    NEW = "new", "Bids that have not reached the venue"
    GIVE = "give", "Orders that are not given"
    REPEAT = "repeat", "Bids that may not have reached the venue"
    LATE = "late", "Not to be read out"
    UNVERIFIED = "unverified", "Unverified since a reset or a restore"
    OUTCOME = "outcome", "Outcomes to ask for"


SCRIPTS = {
    Part.CANCEL: "Say: “Please cancel these bids, and confirm that each is gone.”",
    Part.NEW: "Take them onto the call first. Say: “These are new bids, each all or none.”",
    Part.GIVE: "Say: “Please take these orders, each at its yield or better.”",
    Part.REPEAT: "Take them onto the call first. Say: “This may be a repeat. If you have this QuoteID, keep only one.”",
    Part.LATE: "Due-in has passed, or FIX has answered. If one was read out, record what the venue said.",
    Part.UNVERIFIED: "Ask: “Does this bid stand, or was it hit? If it has traded, please send the execution again.”",
    Part.OUTCOME: "FIX may never say. Ask: “Was this bid hit?”",
}


@dataclass(frozen=True)
class Line:
    quote: Quote
    part: Part | None

    @property
    def par_in_words(self) -> str:
        return in_words(int(self.quote.par))

    def answers(self, caller: str, now: datetime) -> list[Agreed]:
        """The answers that this caller may record for the quote."""
        return [one for one in Agreed if not telephone_rules.why_not_agreed(self.quote, one, caller, now)]

    def likely(self, caller: str, now: datetime) -> Agreed | None:
        """Only a bid on the caller's own call counts as read out, even if a trader has cancelled it since."""
        if self.quote.on_call_by:
            return Agreed.TAKEN if self.quote.on_call_by == caller else None
        if self.part == Part.GIVE:
            return Agreed.TAKEN
        if self.part == Part.UNVERIFIED:  # once it can have an outcome, the caller must choose
            answers = self.answers(caller, now)
            return Agreed.STANDS if Agreed.STANDS in answers and Agreed.LOST not in answers else None
        return Agreed.CANCEL_CONFIRMED if self.part == Part.CANCEL and not self.quote.cancel_refused else None


def line_of(quote: Quote, now: datetime) -> Line:
    return Line(quote, _part(quote, now))


def lines_for(venue: Venue, now: datetime) -> list[Line]:
    """Part by part, the soonest due-in first."""
    own = queries.quotes().filter(maturity__deal__venue=venue)
    unsettled = own.filter(Q(status=Status.UNSENT) | ~Q(on_call_by=""), maturity__deal__closes_at__gt=now - KEPT_FOR)
    quotes = sorted({*own.filter(status__in=AT_RISK), *unsettled}, key=lambda q: (q.maturity.due_in, q.maturity_id))
    lines = [line_of(quote, now) for quote in quotes]
    return [line for part in Part for line in lines if line.part == part]


def _part(quote: Quote, now: datetime) -> Part | None:
    if quote.maturity.by_hand:
        return {Status.CANCELLING: Part.CANCEL, Status.QUEUED: Part.GIVE}.get(Status(quote.status))
    phase = quote.maturity.phase(now)
    refused_over_fix = quote.is_live and quote.cancel_refused and quote.agreed != Agreed.CANCEL_REFUSED
    if (quote.status == Status.CANCELLING and phase != "closed") or (refused_over_fix and phase == "open"):
        return Part.CANCEL
    if quote.status in (Status.QUEUED, Status.SENT) and phase == "open":
        return Part.NEW if quote.status == Status.QUEUED else Part.REPEAT
    if quote.on_call_by or quote.status in (Status.QUEUED, Status.UNSENT):
        return Part.LATE
    if quote.unverified:
        return Part.UNVERIFIED
    if quote.is_live and (phase == "closed" or (phase == "firm" and quote.telephoned)):
        return Part.OUTCOME
    return Part.LATE if quote.status == Status.SENT else None
