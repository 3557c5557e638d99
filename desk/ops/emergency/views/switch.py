"""The kill switch's page and its two dialogs."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_http_methods
from django_htmx.http import HttpResponseClientRedirect

from desk.common import clock
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.forms import Form, Text
from desk.core.people.access import signed_in
from desk.core.people.models import WORKING_ROLES, Role
from desk.core.venues import halts
from desk.ops.emergency import actions, queries


class HaltForm(Form):
    # None is every venue.
    venue = Text(empty_value=None)
    reason = Text()


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "ops/emergency/halt.html")


@require_http_methods(["GET", "POST"])
def throw(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, *WORKING_ROLES)
    if request.method == "GET":
        switches = queries.switches(clock.now())
        context = {
            "switches": switches,
            "tallies": queries.tallies(switches),
            "chosen": HaltForm.read(request.GET)["venue"] or "",
            "longest": actions.MAX_REASON_LENGTH,
        }
        return render(request, "ops/emergency/throw.html", context)
    form = HaltForm.read(request.POST)
    actions.halt(user=user, venue_name=form["venue"], reason=form["reason"])
    return HttpResponseClientRedirect(reverse("halt"))


def _halts(request: HttpRequest) -> Facts:
    signed_in(request, Role.OPS, Role.ADMIN)
    return {f"The halt at {halt.venue or 'every venue'}": halts.describe(halt) for halt in halts.active_halts()}


@require_http_methods(["GET", "POST"])
@drawn_from(_halts)
def resume(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, Role.OPS, Role.ADMIN)
    if request.method == "GET":
        venue = queries.get_venue(name) if (name := HaltForm.read(request.GET)["venue"]) else None
        halt = halts.active_halts().filter(venue=venue).first()
        return render(request, "ops/emergency/resume.html", {"venue": venue, "halt": halt and halts.describe(halt)})
    actions.resume(user=user, venue_name=HaltForm.read(request.POST)["venue"])
    return done("Lifted. Another halt still stands." if halts.active_halts().exists() else "Trading has resumed.")
