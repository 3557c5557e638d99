from datetime import datetime
from typing import Any

from desk.live.regions import region
from desk.venues import halts


@region("halts", "emergency/live/banner.html", follows=["halts"])
def banner(_argument: str, _now: datetime) -> dict[str, Any]:
    return {"halts": [halts.describe(halt) for halt in halts.standing()]}
