from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST

from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.alarms import actions
from desk.core.people.access import signed_in
from desk.core.people.models import Role


def _facts(request: HttpRequest, alarm_id: int) -> Facts:
    signed_in(request, Role.OPS, Role.ADMIN)
    return actions.locked(alarm_id).facts


@require_POST
@drawn_from(_facts)
def acknowledge(request: HttpRequest, alarm_id: int) -> HttpResponse:
    alarm = actions.acknowledge(user=signed_in(request), alarm_id=alarm_id)
    return done(f"Acknowledged: {alarm.headline}.")
