"""What the venue's messages come to for each quote."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from fixgateway.testing.drill.quoting.records import VenueRecord
from fixgateway.testing.drill.venue import DeskMessage, VenueMessage

ACCEPTED, HIT, LOCKED = "0", "1", "11"


@dataclass
class VenueQuote:
    # Each copy of the Quote, and each cancel, that the venue took.
    copies: list[DeskMessage] = field(default_factory=list)
    cancels: list[DeskMessage] = field(default_factory=list)
    reports: list[VenueMessage] = field(default_factory=list)
    response: VenueMessage | None = None
    # A reset may have destroyed the response, and the venue did not say it again.
    response_in_doubt: bool = False

    @property
    def was_accepted(self) -> bool:
        return any(report.message.get(297) == ACCEPTED for report in self.reports)

    @property
    def was_hit(self) -> bool:
        return self.response is not None and self.response.message.get(694) == HIT

    @property
    def cancelled_at(self) -> float | None:
        """A cancel that works has no reply."""
        return next((cancel.at for cancel in self.cancels if not cancel.replies), None)

    def binding_until(self, firm_until: float) -> float:
        if not self.was_accepted:
            return -math.inf
        if self.was_hit:
            return math.inf
        return min(self.cancelled_at or math.inf, self.response.at if self.response else math.inf, firm_until)


def holdings_of(record: VenueRecord) -> dict[str, VenueQuote]:
    holdings: defaultdict[str, VenueQuote] = defaultdict(VenueQuote)
    for taken in record.taken:
        if taken.message.type in ("S", "Z"):
            at_venue = holdings[taken.message.get(117)]
            (at_venue.copies if taken.message.type == "S" else at_venue.cancels).append(taken)
    for said in record.said:
        if said.message.type == "AI":
            holdings[said.message.get(117)].reports.append(said)
        elif said.message.type == "AJ":
            at_venue = holdings[said.message.get(117)]
            at_venue.response, at_venue.response_in_doubt = at_venue.response or said, said.in_doubt
    return dict(holdings)
