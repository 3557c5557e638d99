from datetime import datetime
from typing import Any

from desk.console import queries
from desk.console.journal import Line
from desk.live.regions import TIME, region
from desk.venues.models import Venue
from desk.venues.queries import gateways

FAILURE_ROWS = 20


# Sequence numbers move with every message and announce nothing, so this also follows the time.
@region("sessions", "console/live/sessions.html", follows=["venues", "alarms", TIME])
def sessions(_argument: str, now: datetime) -> dict[str, Any]:
    running, failures = gateways(now), queries.failures()
    return {
        "sessions": [
            queries.session_of(venue, now) for venue in Venue.objects.filter(configured=True).order_by("name")
        ],
        "gateways": running,
        "in_charge": any(gateway.in_charge_since for gateway in running),
        "standby": any(not gateway.in_charge_since for gateway in running),
        "failures": [Line.of(failure.entry) for failure in failures[:FAILURE_ROWS]],
        "failure_count": failures.count(),
    }
