"""The exposure page, and the admin's limits."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.numbers import amount
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.people.access import signed_in
from desk.core.people.models import Role, User
from desk.trading.book.actions.set_limits import Scope, field_name, label, set_limits
from desk.trading.book.models import Limit
from desk.trading.book.risk.limits import DEFAULT_DISTANCES, PAR_KINDS


@require_GET
def exposure(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "trading/book/exposure.html")


def _amounts() -> dict[Scope, str]:
    return {(Limit.Kind(row.kind), row.trader): amount(row.amount) for row in Limit.objects.select_related("trader")}


def _facts(request: HttpRequest) -> Facts:
    signed_in(request, Role.ADMIN)
    return {f"The limit “{label(scope)}”": text for scope, text in _amounts().items()}


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def limits(request: HttpRequest) -> HttpResponse:
    admin, form = signed_in(request, Role.ADMIN), request.POST
    traders = User.objects.filter(roles__contains=[Role.TRADER], is_active=True).order_by("username")
    groups: dict[str, list[Scope]] = {
        "par": [(kind, None) for kind in PAR_KINDS],
        "own": [(Limit.Kind.TRADER, trader) for trader in traders],
        "distances": [(kind, None) for kind in DEFAULT_DISTANCES],
    }
    if request.method == "POST":
        texts = {scope: form.get(field_name(scope)) for scopes in groups.values() for scope in scopes}
        set_limits(admin=admin, typed={scope: text for scope, text in texts.items() if text is not None})
        return done("Limits saved.")
    amounts = _amounts()
    context = {
        group: [(field_name(s), label(s), amounts.get(s, ""), DEFAULT_DISTANCES.get(s[0], "None")) for s in scopes]
        for group, scopes in groups.items()
    }
    return render(request, "trading/book/dialogs/limits.html", context)
