"""Three records of the same trading, none of which is made from another. Times are seconds since the epoch."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from fixgateway.testing.drill.venue import Transcript

# A run must try the desk with a quote that is asked for within this time of its due-in.
LAST_MOMENT_SECONDS = 0.5


@dataclass(frozen=True)
class Terms:
    security: str
    par: Decimal
    yield_: Decimal


@dataclass
class Acknowledged:
    """What the API acknowledged to the traders."""

    quotes: dict[str, Terms] = field(default_factory=dict)
    # When a trader began to ask for each quote, and when they had the answer.
    times: dict[str, tuple[float, float]] = field(default_factory=dict)
    # When a trader was first told that each quote would be cancelled, by itself or in an amendment.
    cancels: dict[str, float] = field(default_factory=dict)
    # Quotes whose cancel lost its first answer, and so may have been stored unacknowledged.
    cancels_tried: set[str] = field(default_factory=set)
    passes: set[str] = field(default_factory=set)
    # Quotes that came of repeating a request under its Idempotency-Key, and were not in its first answer.
    twins: list[str] = field(default_factory=list)
    # One entry for each request that went more than once, and for each that was refused.
    repeated: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


@dataclass
class VenueRecord(Transcript):
    # Due-in and the end of the firm time, by security.
    times: dict[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class BookedQuote:
    terms: Terms
    status: str
    answer: str = ""
    order_ref: str = ""
    cancel_refused: bool = False
    # It is marked so, and an alarm that stands names it.
    unverified: bool = False


@dataclass(frozen=True)
class BookedFill:
    exec_id: str
    quote: str | None
    terms: Mapping[str, object]


@dataclass
class Book:
    """The desk's database at the end, and what it showed along the way."""

    quotes: dict[str, BookedQuote] = field(default_factory=dict)
    # The QuoteReqID, the security and the terms of each.
    maturities: list[tuple[str, str, Mapping[str, object]]] = field(default_factory=list)
    fills: list[BookedFill] = field(default_factory=list)
    # Whether an alarm stands for executions that match no quote.
    unmatched_alarm: bool = False
    # Quotes of which an alarm has said that they, or their cancel, may not have arrived.
    unanswered: set[str] = field(default_factory=set)
    cancel_unproven: set[str] = field(default_factory=set)
    # The first status in which each quote was seen to carry no risk, and a time by which it had that status.
    written_off: dict[str, tuple[str, float]] = field(default_factory=dict)
    samples: int = 0
    # From when and until when a frozen part may have had a deal locked.
    freezes: list[tuple[float, float]] = field(default_factory=list)
