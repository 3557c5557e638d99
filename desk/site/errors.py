"""Error answers: JSON for programs and for a page's own requests, a page for a person."""

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from desk.common.errors import Refusal
from desk.common.words import quoted
from desk.core.people.access import comes_with_token
from desk.core.people.rates import TooOften
from desk.site.api import error_reply, refusal_reply
from desk.site.body_limit import TOO_LARGE

_TITLES = {
    403: "Not allowed",
    404: "Not found",
    429: "Too many requests",
    500: "Something broke",
    503: "The desk is not answering",
}


def wants_json(request: HttpRequest) -> bool:
    return comes_with_token(request) or request.path.startswith("/live/") or "HX-Request" in request.headers


def show(request: HttpRequest, status: int, text: str) -> HttpResponse:
    if wants_json(request):
        return error_reply(status, text)
    # With no request, the page reads nothing from the database, which may be what is wrong.
    page = render_to_string("error.html", {"title": _TITLES.get(status, "That cannot be done"), "text": text})
    return HttpResponse(page, status=status)


def refuse(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    if wants_json(request):
        return refusal_reply(refusal)
    page = show(request, refusal.status, str(refusal))
    if isinstance(refusal, TooOften):
        page["Retry-After"] = refusal.seconds
    return page


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig):
        return show(request, 413, TOO_LARGE)
    if isinstance(exception, TooManyFieldsSent | TooManyFilesSent):
        return show(request, 413, "The form has too many fields or files.")
    return show(
        request, 400, f"The request was refused: {exception}".replace("ALLOWED_HOSTS", "MUNIDESK_ALLOWED_HOSTS")
    )


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return show(request, 404, "There is nothing at this address.")


def server_error(request: HttpRequest) -> HttpResponse:
    return show(
        request, 500, "The desk hit a fault, and its log has the details. Check the blotter before trying again."
    )


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    ours = f"{request.scheme}://{request.get_host()}"
    if (origin := request.headers.get("Origin", ours)) != ours:
        text = (
            f"The form came from {quoted(origin, 100)}, but the desk was reached as {quoted(ours, 100)}. If both are "
            "the desk, have its proxy pass Host on unchanged and set X-Forwarded-Proto, and set MUNIDESK_HTTPS=1."
        )
        return show(request, 403, text)
    return show(request, 403, "This page is from an earlier sign-in. Reload it and try again.")
