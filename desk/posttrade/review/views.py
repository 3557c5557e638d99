from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from desk.common.errors import Invalid
from desk.common.numbers import whole_number
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from, remember
from desk.common.words import counted
from desk.core.forms import Form, NoteForm, Text, Texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.posttrade.allocations.locking import holding
from desk.posttrade.allocations.queries import current_allocations, open_breaks, trade_breaks
from desk.posttrade.review import actions, clearing
from desk.posttrade.review.allocation_form import AllocationForm, Dialog
from desk.trading.book import queries
from desk.trading.book.models import Execution


class ClearForm(Form):
    steps = Text()
    # Each is an execution's number, a colon, and the digest of what the page showed of it.
    seen = Texts()


@require_GET
def queue(request: HttpRequest) -> HttpResponse:
    signed_in(request, Role.ADMIN, Role.VIEWER)
    return render(request, "posttrade/review/queue.html")


@require_POST
def clear_together(request: HttpRequest) -> HttpResponse:
    admin, form = signed_in(request, Role.ADMIN), ClearForm.read(request.POST)
    pairs = [text.partition(":")[::2] for text in form["seen"]]
    if not all(whole_number(number) for number, _ in pairs):
        raise Invalid("An execution is named by its number.")
    outcome = clearing.clear_together(
        admin=admin,
        seen={int(number): seen for number, seen in pairs},
        approving="approve" in form["steps"].split(),
        releasing="release" in form["steps"].split(),
    )
    left = f" Left {len(outcome.left)}: {outcome.left[0]}" if outcome.left else ""
    before = f" {outcome.released_before} had been released already." if outcome.released_before else ""
    return done(f"Approved {counted(outcome.approved, 'execution')} and released {outcome.released}.{before}{left}")


def _facts(request: HttpRequest, execution_id: int) -> Facts:
    """A POST keeps these locks until it has acted, so that no break is accepted unseen."""
    if request.method != "POST":
        return _unlocked_facts(request, execution_id)
    signed_in(request, Role.ADMIN)
    with holding([execution_id]) as (execution,):
        return _facts_of(execution)


def _facts_of(execution: Execution) -> Facts:
    allocation = current_allocations().filter(execution=execution).first()
    breaks = {f"The {word} break": sentence for word, sentence in execution.breaks.items()}
    return {
        "The quote": execution.quote and execution.quote.ref,
        "The allocation": allocation and allocation.ref,
    } | breaks


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def approve(request: HttpRequest, execution_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        execution = queries.get_execution(execution_id)
        return render(
            request, "posttrade/review/approve.html", {"execution": execution, "breaks": trade_breaks(execution)}
        )
    execution = actions.approve(admin=admin, execution_id=execution_id, **NoteForm.read(request.POST))
    return done(f"Approved execution {execution.exec_id}.")


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def keep(request: HttpRequest, execution_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        execution = queries.get_execution(execution_id)
        return render(
            request, "posttrade/review/keep.html", {"execution": execution, "changes": open_breaks(execution)}
        )
    allocation = actions.keep_allocation(admin=admin, execution_id=execution_id, **NoteForm.read(request.POST))
    return done(f"{allocation.ref} stands as it was released.")


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def set_aside(request: HttpRequest, execution_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        execution = queries.get_execution(execution_id)
        context = {"execution": execution, "allocation": current_allocations().filter(execution=execution).first()}
        return render(request, "posttrade/review/set_aside.html", context)
    execution = actions.set_aside(admin=admin, execution_id=execution_id, **NoteForm.read(request.POST))
    return done(f"Execution {execution.exec_id} is set aside.")


def _unlocked_facts(request: HttpRequest, execution_id: int) -> Facts:
    """A release takes the accounts' lock before any other, and checks under it which allocation it replaces."""
    signed_in(request, Role.ADMIN)
    return _facts_of(queries.get_execution(execution_id))


@require_http_methods(["GET", "POST"])
@drawn_from(_unlocked_facts)
def allocate(request: HttpRequest, execution_id: int) -> HttpResponse:
    admin, form = signed_in(request, Role.ADMIN), AllocationForm.read(request.POST or request.GET)
    dialog = Dialog(execution := queries.get_execution(execution_id), form)
    if request.method == "GET" or form["page"]:
        remember(request, _facts_of(execution))
        return render(request, "posttrade/review/allocate.html", dialog.context())
    allocation = actions.allocate(
        admin=admin,
        execution_id=execution_id,
        lines=dialog.lines_to_release(),
        reason=form["reason"],
        replaces=form["replaces"],
    )
    return done(f"Released {allocation.ref}.")
