import time

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

from desk.hosting.monitoring import traffic, views

_PROBES = {"/healthz": views.healthz, "/readyz": views.readyz}


class Observe(MiddlewareMixin):
    """Counts requests. It comes first and answers the probes itself, since they call by bare address over HTTP."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if probe := _PROBES.get(request.path_info):
            return probe(request)
        request.META["munidesk.began"] = time.monotonic()
        return None

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if began := request.META.get("munidesk.began"):
            traffic.count(request, response.status_code, time.monotonic() - began)
        return response
