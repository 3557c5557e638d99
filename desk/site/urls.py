from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import include, path

from desk.alarms.views import acknowledge
from desk.live.views import snapshot
from desk.ops.views import server, wall
from desk.people.access import signed_in
from desk.people.models import Role
from desk.site.api import PREFIX, api

_HOMES: dict[str, str] = {Role.TRADER: "board", Role.OPS: "wall", Role.ADMIN: "review"}


def home(request: HttpRequest) -> HttpResponse:
    return redirect(_HOMES[signed_in(request).roles[0]])


urlpatterns = [
    path("", home, name="home"),
    path("", include("desk.people.urls")),
    path("", include("desk.book.urls")),
    path("", include("desk.orders.urls")),
    path("", include("desk.orders.limits.urls")),
    path("", include("desk.history.urls")),
    path("", include("desk.curves.urls")),
    path("", include("desk.review.urls")),
    path("", include("desk.dealers.urls")),
    path("", include("desk.reconciliation.urls")),
    path("", include("desk.accounts.urls")),
    path("", include("desk.records.urls")),
    path("", include("desk.console.urls")),
    path("", include("desk.emergency.urls")),
    path("", include("desk.monitoring.urls")),
    path("wall/", wall, name="wall"),
    path("server/", server, name="server"),
    path("alarms/<int:alarm_id>/acknowledge/", acknowledge, name="acknowledge"),
    path("live/<str:topic>", snapshot, name="snapshot"),
    path(PREFIX.lstrip("/"), api.urls),
]

handler400 = "desk.site.errors.bad_request"
handler404 = "desk.site.errors.not_found"
handler500 = "desk.site.errors.server_error"
