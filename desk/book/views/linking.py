"""An admin says which quote an execution fills, or that it fills none."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.book import queries
from desk.book.actions import executions
from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.replies import done
from desk.people.access import signed_in
from desk.people.models import Role


@require_http_methods(["GET", "POST"])
def link(request: HttpRequest, execution_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        execution = queries.get_execution(execution_id)
        context = {"execution": execution, "candidates": queries.link_candidates(execution), "now": clock.now()}
        return render(request, "book/dialogs/link.html", context)
    if not (ref := request.POST.get("other", "").strip().upper() or request.POST.get("quote")):
        raise Invalid(problems=[Problem("other", "Choose a quote, or type its id.")])
    execution = executions.link_execution(admin=admin, execution_id=execution_id, quote_ref=ref)
    return done(f"Execution {execution.exec_id} now fills {execution.quote}.")


@require_POST
def set_aside(request: HttpRequest, execution_id: int) -> HttpResponse:
    execution = executions.set_aside(
        admin=signed_in(request), execution_id=execution_id, note=request.POST.get("note", "")
    )
    return done(f"Execution {execution.exec_id} is set aside.")
