"""Something of ours at a halted venue, whatever its kind, and how far the kill switch has got with it."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db import models

from desk.trading.book.display.status_label import StatusLabel


class Stage(models.TextChoices):
    """Worst first."""

    BINDING = "binding", "Still binding"
    STANDING = "standing", "Not cancelled"
    WAITING = "waiting", "Waiting for proof"
    CANCELLED = "cancelled", "Cancelled"
    ENDED = "ended", "Ended another way"


@dataclass(frozen=True)
class HaltedItem:
    kind: str
    ref: str
    url: str
    venue: str
    what: str
    size: Decimal
    terms: str
    owner: str
    stage: Stage
    standing: StatusLabel
    # For what is binding, when that ends. For the rest that is live, when it becomes binding.
    until: datetime | None
