"""An admin says which quote an execution fills."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.forms import Form, Text
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.trading.book import queries
from desk.trading.book.actions import executions


class LinkForm(Form):
    quote = Text()
    # An id that is typed wins over the choice.
    other = Text()


def _facts(request: HttpRequest, execution_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    quote = queries.get_execution(execution_id).quote
    return {"Its quote": quote and quote.ref}


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def link(request: HttpRequest, execution_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        execution = queries.get_execution(execution_id)
        context = {"execution": execution, "candidates": queries.link_candidates(execution), "now": clock.now()}
        return render(request, "trading/book/dialogs/link.html", context)
    form = LinkForm.read(request.POST)
    if not (ref := form["other"].strip().upper() or form["quote"]):
        raise Invalid(problems=[Problem("other", "Choose a quote, or type its id.")])
    execution = executions.link_execution(admin=admin, execution_id=execution_id, quote_ref=ref)
    return done(f"Execution {execution.exec_id} now fills {execution.quote}.")
