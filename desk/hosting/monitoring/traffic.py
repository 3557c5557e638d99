"""This process's count of the requests that it has answered."""

from django.http import HttpRequest
from prometheus_client import CollectorRegistry, Counter, Histogram, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]
REGISTRY = CollectorRegistry()
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}
_BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)

_answered = Counter("munidesk_http_requests", "Requests answered.", ["route", "method", "status"], registry=REGISTRY)
_took = Histogram("munidesk_http_request_seconds", "Time to answer.", ["route"], registry=REGISTRY, buckets=_BUCKETS)


def count(request: HttpRequest, status: int, seconds: float) -> None:
    # The pattern and not the path, so that a caller cannot invent labels.
    route = f"/{request.resolver_match.route}" if request.resolver_match else "other"
    _answered.labels(route, request.method if request.method in _METHODS else "other", status).inc()
    _took.labels(route).observe(seconds)
