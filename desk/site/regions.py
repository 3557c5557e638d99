"""The list of users. It is here because `people` may not import `live`."""

from datetime import datetime
from typing import Any

from desk.core.live.regions import TIME, region
from desk.core.people import queries
from desk.core.people.models import Role


@region("users", "core/people/live/users.html", follows=["user", TIME], roles=[Role.ADMIN])
def users(_argument: str, _now: datetime) -> dict[str, Any]:
    return {"people": queries.everyone(), "required": queries.second_factor_required()}
