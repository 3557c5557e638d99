from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST

from desk.alarms import actions
from desk.common.replies import done
from desk.people.access import signed_in


@require_POST
def acknowledge(request: HttpRequest, alarm_id: int) -> HttpResponse:
    alarm = actions.acknowledge(user=signed_in(request), alarm_id=alarm_id, seen_text=request.POST.get("seen"))
    return done(f"Acknowledged: {alarm.headline}.")
