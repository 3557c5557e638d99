"""How a page's action answers: htmx turns these headers into events for static/js/notices.js."""

from typing import Any

from django.http import HttpResponse
from django_htmx.http import trigger_client_event


def done(text: str, **detail: Any) -> HttpResponse:
    """The page itself changes through its live push, so there is nothing to swap in."""
    return trigger_client_event(HttpResponse(status=204), "desk:done", {"text": text, **detail})
