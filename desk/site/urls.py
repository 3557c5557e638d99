from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import include, path

from desk.common import clock
from desk.core.alarms.views import acknowledge
from desk.core.jobs import views as jobs
from desk.core.live.views import snapshot
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.ops.setup.checklist import is_first_day
from desk.ops.wall.views import server, wall
from desk.site.api import PREFIX, api
from desk.site.navigation import HOMES


def home(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    return redirect("setup" if user.has_role(Role.ADMIN) and is_first_day(clock.now()) else HOMES[user.roles[0]])


urlpatterns = [
    path("", home, name="home"),
    path("", include("desk.core.people.urls")),
    path("", include("desk.trading.book.urls")),
    path("", include("desk.trading.negotiated.urls")),
    path("", include("desk.trading.orders.urls")),
    path("", include("desk.trading.orders.limits.urls")),
    path("", include("desk.reports.history.urls")),
    path("", include("desk.portfolio.curves.urls")),
    path("", include("desk.posttrade.review.urls")),
    path("", include("desk.posttrade.dealers.urls")),
    path("", include("desk.posttrade.reconciliation.urls")),
    path("", include("desk.portfolio.accounts.urls")),
    path("", include("desk.reports.records.urls")),
    path("", include("desk.ops.setup.urls")),
    path("", include("desk.ops.console.urls")),
    path("", include("desk.ops.emergency.urls")),
    path("", include("desk.hosting.monitoring.urls")),
    path("wall/", wall, name="wall"),
    path("server/", server, name="server"),
    path("alarms/<int:alarm_id>/acknowledge/", acknowledge, name="acknowledge"),
    path("jobs/<int:job_id>/", jobs.answer, name="job-answer"),
    path("jobs/<int:job_id>/dismiss/", jobs.dismiss, name="dismiss-job"),
    path("live/<str:topic>", snapshot, name="snapshot"),
    path(PREFIX.lstrip("/"), api.urls),
]

handler400 = "desk.site.errors.bad_request"
handler404 = "desk.site.errors.not_found"
handler500 = "desk.site.errors.server_error"
