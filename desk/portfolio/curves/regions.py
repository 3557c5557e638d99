from datetime import datetime
from typing import Any

from desk.core.live.regions import region
from desk.portfolio.curves.actions import SUBJECT
from desk.portfolio.curves.plot import curve_chart
from desk.portfolio.curves.queries import usable_curves

UPLOADS_SHOWN = 10


@region("curve", "portfolio/curves/live/curve.html", follows=[SUBJECT])
def curve(_argument: str, now: datetime) -> dict[str, Any]:
    if not (curves := list(usable_curves()[:UPLOADS_SHOWN])):
        return {}
    current, previous = curves[0], curves[1] if curves[1:] else None
    return {
        "curve": current,
        "previous": previous,
        "stale": current.is_stale(now),
        "curves": curves,
        "chart": curve_chart(current.points, previous.points if previous else [], 880, 320),
    }
