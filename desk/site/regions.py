"""The list of users. It is here because `people` stands below `live`."""

from datetime import datetime
from typing import Any

from desk.live.regions import TIME, region
from desk.people import queries
from desk.people.models import Role


@region("users", "people/live/users.html", follows=["user", TIME], roles=[Role.ADMIN])
def users(_argument: str, _now: datetime) -> dict[str, Any]:
    return {"people": queries.everyone(), "required": queries.second_factor_required()}
