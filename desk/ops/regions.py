"""The wall, and the strip of links and alarms at the top of every page."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from desk.alarms.queries import ACKNOWLEDGED_SHOWN_FOR, standing, unacknowledged
from desk.book import exposure, summaries
from desk.book.limits import Limits, all_limits
from desk.book.models import Deal
from desk.book.stakes import Stake, stakes
from desk.book.transitions import Status
from desk.live.regions import TIME, region
from desk.orders import blotter
from desk.venues.queries import links

COMING_DUE_ROWS = 8
CASH_ROWS = 3
ALARM_ROWS = 50


@dataclass(frozen=True)
class Commitment:
    """One deal's binding quotes that end at one time."""

    deal: Deal
    firm_until: datetime
    quotes: list[Stake]

    @property
    def par(self) -> Decimal:
        return _par(self.quotes)

    @property
    def due_in(self) -> datetime:
        return min(quote.due_in for quote in self.quotes)

    @property
    def in_doubt(self) -> int:
        return sum(quote.status != Status.ACCEPTED or bool(quote.doubt) for quote in self.quotes)


# A gateway that dies announces nothing, so these two also follow the time.
@region("status", "ops/live/status.html", follows=["venues", "alarms", TIME])
def status(_argument: str, now: datetime) -> dict[str, Any]:
    every = links(now)
    return {"links": every, "up": [link.venue for link in every if link.up], "alarms": unacknowledged().count()}


@region("wall", "ops/live/wall.html", follows=["deal", "venues", "alarms", TIME])
def wall(_argument: str, now: datetime) -> dict[str, Any]:
    at_risk = stakes()
    binding = [quote for quote in at_risk if quote.is_live and quote.due_in <= now]
    coming = [s for s in summaries.active(now) if s.phase == "open"]
    alarms = list(unacknowledged()[:ALARM_ROWS])
    acknowledged = list(standing().filter(acknowledged_at__gt=now - ACKNOWLEDGED_SHOWN_FOR)[:ALARM_ROWS])
    deals = Deal.objects.in_bulk([alarm.deal_id for alarm in alarms + acknowledged if alarm.deal_id])
    exchanges = list(blotter.venues_shown())
    orders = blotter.open_counts() if exchanges else {}
    return {
        "orders": orders if orders.get("open") or any(venue.configured for venue in exchanges) else None,
        "exchanges": [venue.subject for venue in exchanges],
        "coming": coming[:COMING_DUE_ROWS],
        "more_coming": max(len(coming) - COMING_DUE_ROWS, 0),
        "commitments": _commitments(binding),
        "firm_par": _par(binding),
        "open_par": _par([quote for quote in at_risk if quote.is_live and quote.due_in > now]),
        "hit_par": _par([quote for quote in at_risk if quote.status == Status.HIT]),
        "exposure": exposure.exposure_of(at_risk),
        "cash": exposure.cash_due(at_risk, now)[:CASH_ROWS],
        "limits": Limits.of(all_limits()),
        "links": [(link, _calls_for(link.venue, at_risk)) for link in links(now)],
        "alarm_count": unacknowledged().count(),
        "alarms": [(alarm, deals.get(alarm.deal_id)) for alarm in alarms + acknowledged],
    }


def _calls_for(venue: str, at_risk: list[Stake]) -> int:
    """The quotes that wait for someone on the telephone, whether or not the link is up."""
    return sum(_needs_call(quote) for quote in at_risk if quote.deal.venue.name == venue)


def _needs_call(quote: Stake) -> bool:
    spoken_cancel = quote.telephoned and quote.status == Status.CANCELLING
    return bool(quote.doubt or spoken_cancel or (quote.is_live and quote.on_call_by))


def _commitments(binding: list[Stake]) -> list[Commitment]:
    groups = defaultdict(list)
    for quote in binding:
        groups[quote.firm_until, quote.deal.pk].append(quote)
    return [Commitment(quotes[0].deal, until, quotes) for (until, _), quotes in sorted(groups.items())]


def _par(quotes: list[Stake]) -> Decimal:
    return sum((quote.par for quote in quotes), Decimal(0))
