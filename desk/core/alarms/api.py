from datetime import datetime
from typing import Any, Self

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from desk.common import clock
from desk.common.api import Page, Paging, Text
from desk.core.alarms import actions, queries
from desk.core.alarms.models import Alarm
from desk.core.people.access import signed_in

router = Router(tags=["alarms"])


class AlarmOut(BaseModel):
    id: int
    kind: str
    text: str
    quote: str | None = Field(description="The quote that was asked about, else the first of `quotes`.")
    quotes: list[str]
    deal: int | None
    raised_at: datetime
    acknowledged_at: datetime | None
    cleared_at: datetime | None

    @classmethod
    def of(cls, alarm: Alarm, asked_about: str | None = None) -> Self:
        return cls(
            id=alarm.pk,
            kind=alarm.kind,
            text=f"{alarm.headline}. {alarm.text}",
            quote=asked_about or next(iter(alarm.quotes), None),
            quotes=alarm.quotes,
            deal=alarm.deal_id,
            raised_at=alarm.raised_at,
            acknowledged_at=alarm.acknowledged_at,
            cleared_at=alarm.cleared_at,
        )


@router.get("/alarms", response=Page[AlarmOut])
def list_alarms(
    request: HttpRequest, paging: Query[Paging], quote: Text | None = None, cleared: bool = False
) -> dict[str, Any]:
    """Open alarms, except those acknowledged over a day ago. With `cleared=true`, every alarm."""
    alarms = Alarm.objects.order_by("-id") if cleared else queries.current(clock.now())
    if quote is not None:
        alarms = alarms.filter(quotes__contains=[quote])
    return paging.page(alarms, lambda alarm: AlarmOut.of(alarm, quote))


@router.post("/alarms/{int:alarm_id}/acknowledge", response=AlarmOut)
def acknowledge_alarm(request: HttpRequest, alarm_id: int) -> AlarmOut:
    """For ops and admins."""
    return AlarmOut.of(actions.acknowledge(user=signed_in(request), alarm_id=alarm_id))
