from datetime import datetime
from typing import Any

from desk.core.live.regions import TIME, region
from desk.core.venues.models import Venue
from desk.core.venues.queries import gateways
from desk.ops.console import queries
from desk.ops.console.journal import Line

FAILURE_ROWS = 20


# Sequence numbers move with every message and announce nothing, so this also follows the time.
@region("sessions", "ops/console/live/sessions.html", follows=["venues", "alarms", TIME])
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
