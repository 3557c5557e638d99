from datetime import datetime
from typing import Any

from desk.core.jobs.queries import jobs
from desk.core.live.regions import number_in, region

MOST_LISTED = 5


@region("jobs", "core/jobs/live/jobs.html", follows=["jobs:{}"], personal=True)
def listed(argument: str, _now: datetime) -> dict[str, Any]:
    return {"jobs": jobs().filter(user=number_in(argument), listed=True).reverse()[:MOST_LISTED]}
