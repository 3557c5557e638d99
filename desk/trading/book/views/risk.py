"""The exposure page, and the admin's limits."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.trading.book.risk.limit_editor import QuoteLimitForm
from desk.trading.book.risk.limits import DEFAULT_DISTANCES, PAR_KINDS


@require_GET
def exposure(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "trading/book/exposure.html")


def _facts(request: HttpRequest) -> Facts:
    signed_in(request, Role.ADMIN)
    return QuoteLimitForm().facts()


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def limits(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "POST":
        QuoteLimitForm(request.POST).save(admin)
        return done("Limits saved.")
    form = QuoteLimitForm()
    groups = {"par": [form[kind] for kind in PAR_KINDS], "distances": [form[kind] for kind in DEFAULT_DISTANCES]}
    return render(request, "trading/book/dialogs/limits.html", {"form": form, **groups})
