from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from desk.common import clock
from desk.core.live import regions
from desk.core.people.access import signed_in


@require_GET
@never_cache
def snapshot(request: HttpRequest, topic: str) -> JsonResponse:
    """How a page catches up."""
    regions.require_access(signed_in(request), topic)
    return JsonResponse({**regions.snapshot(topic), "now": regions.microseconds(clock.now())})
