from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import generate_latest

from desk.core.people.access import TokenAuth
from desk.hosting.monitoring import health, traffic
from desk.hosting.monitoring.metrics import DeskCollector

_EXPOSITION = "text/plain; version=0.0.4; charset=utf-8"


@login_not_required
@never_cache
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


@login_not_required
@never_cache
@require_safe
def readyz(request: HttpRequest) -> HttpResponse:
    """Only the database decides: whatever else is down, traders need their pages."""
    parts = health.parts()
    if parts["database"] != health.OK:
        return JsonResponse({"status": "unavailable", **parts}, status=503)
    return JsonResponse({"status": "ok" if set(parts.values()) == {health.OK} else "degraded", **parts})


@login_not_required
@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not TokenAuth()(request):
        detail = {"detail": "Send a valid token as `Authorization: Bearer TOKEN`."}
        return JsonResponse(detail, status=401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(DeskCollector()) + generate_latest(traffic.REGISTRY), _EXPOSITION)
