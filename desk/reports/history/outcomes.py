"""The outcome of a quote or a deal, as the history counts it."""

from datetime import datetime

from django.db import models
from django.db.models import Case, Exists, OuterRef, Q, TextField, Value, When
from django.db.models.functions import Concat

from desk.core.people.models import AuditEntry
from desk.trading.book.models import Quote
from desk.trading.book.transitions import LIVE, WON, Event, Status

# With these a venue may also call off a sale before any quote is binding.
_ENDINGS = {
    Status.PASSED: Event.PASS,
    Status.EXPIRED: Event.EXPIRE,
    Status.ENDED: Event.END,
    Status.TIMED_OUT: Event.TIME_OUT,
}


class Outcome(models.TextChoices):
    """Each quote has exactly one. Only the first two count towards a hit rate."""

    WON = "won", "Hit or executed"
    MISSED = "missed", "Missed"
    LIVE = "live", "Live"
    LEFT_OUT = "left_out", "Left out of the hit rate"


class DealOutcome(models.TextChoices):
    WON = "won", "Hit"
    LIVE = "live", "In progress"
    NOT_HIT = "not_hit", "Quoted, not hit"
    NOT_QUOTED = "not_quoted", "Not quoted"


def of_quote() -> Case:
    # Only the audit trail knows when a quote ended.
    ended_before_due_in = AuditEntry.objects.filter(
        subject=Concat(Value("quote:"), OuterRef("ref"), output_field=TextField()),
        action__in=[event.name.lower() for event in _ENDINGS.values()],
        at__lt=OuterRef("maturity__due_in"),
    )
    return Case(
        When(status__in=WON, then=Value(Outcome.WON)),
        When(status__in=LIVE, then=Value(Outcome.LIVE)),
        # It was cancelled or amended, and the venue's last word overtook the confirmation.
        When(cancel_pending=True, then=Value(Outcome.LEFT_OUT)),
        When(status__in=[Status.COVERED, Status.LAPSED], then=Value(Outcome.MISSED)),
        When(Q(status__in=list(_ENDINGS)) & ~Exists(ended_before_due_in), then=Value(Outcome.MISSED)),
        default=Value(Outcome.LEFT_OUT),
        output_field=TextField(),
    )


def of_deal(now: datetime) -> Case:
    quotes = Quote.objects.filter(maturity__deal=OuterRef("pk"))
    return Case(
        When(Exists(quotes.filter(status__in=WON)), then=Value(DealOutcome.WON)),
        When(Q(closes_at__gt=now) | Exists(quotes.filter(status__in=LIVE)), then=Value(DealOutcome.LIVE)),
        When(Exists(quotes), then=Value(DealOutcome.NOT_HIT)),
        default=Value(DealOutcome.NOT_QUOTED),
        output_field=TextField(),
    )
