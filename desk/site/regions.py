"""The list of users. It is here because `people` stands below `live`."""

from datetime import datetime
from typing import Any

from desk.live.regions import region
from desk.people.models import Role, User


@region("users", "people/live/users.html", follows=["user"], roles=[Role.ADMIN])
def users(_argument: str, _now: datetime) -> dict[str, Any]:
    return {"people": User.objects.order_by("-is_active", "username")}
