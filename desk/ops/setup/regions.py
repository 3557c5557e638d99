from datetime import datetime
from typing import Any

from desk.core.live.regions import TIME, region
from desk.core.people.models import Role
from desk.ops.setup.checklist import steps


@region("setup", "ops/setup/live/checklist.html", follows=[TIME], roles=[Role.ADMIN], can_wait=True)
def setup(_argument: str, now: datetime) -> dict[str, Any]:
    found = steps(now)
    return {"steps": found, "left": sum(not step.done for step in found.values())}
