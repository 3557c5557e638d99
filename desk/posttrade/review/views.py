from dataclasses import dataclass
from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from desk.common.errors import Invalid, Problem
from desk.common.numbers import whole_number
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.forms import Form, NoteForm, Text, Texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations.locking import holding
from desk.posttrade.allocations.planning import Planner, TypedLine
from desk.posttrade.allocations.queries import RESTRICTED, current_allocations, open_breaks, trade_breaks
from desk.posttrade.review import actions
from desk.trading.book import queries
from desk.trading.book.models import Execution
from desk.trading.book.quoting.intended_accounts import read_intended_accounts
from desk.trading.book.quoting.typed_values import BadValue

SPARE_LINES = 3


class ClearForm(Form):
    steps = Text()
    # Each is an execution's number, a colon, and the digest of what the page showed of it.
    seen = Texts()


class AllocationForm(Form):
    account = Texts()
    par = Texts()
    reason = Text()
    replaces = Text()
    among = Text()


@dataclass(frozen=True)
class _FormLine:
    account: Account | None = None
    percent: Decimal | None = None
    proposed: Decimal | None = None
    par: Decimal | None = None
    remark: str = ""


@require_GET
def queue(request: HttpRequest) -> HttpResponse:
    signed_in(request, Role.ADMIN)
    return render(request, "posttrade/review/queue.html")


@require_POST
def clear_together(request: HttpRequest) -> HttpResponse:
    admin, form = signed_in(request, Role.ADMIN), ClearForm.read(request.POST)
    pairs = [text.partition(":")[::2] for text in form["seen"]]
    if not all(whole_number(number) for number, _ in pairs):
        raise Invalid("An execution is named by its number.")
    outcome = actions.clear_together(
        admin=admin,
        seen={int(number): seen for number, seen in pairs},
        approving="approve" in form["steps"].split(),
        releasing="release" in form["steps"].split(),
    )
    left = f" Left {len(outcome.left)}: {outcome.left[0]}" if outcome.left else ""
    return done(f"Approved {counted(outcome.approved, 'execution')} and released {outcome.released}.{left}")


def _facts(request: HttpRequest, execution_id: int) -> Facts:
    """A POST keeps these locks until it has acted, so that no break is accepted unseen."""
    if request.method != "POST":
        return _unlocked_facts(request, execution_id)
    signed_in(request, Role.ADMIN)
    with holding([execution_id], with_venue=True) as (execution,):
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
    admin, form = signed_in(request, Role.ADMIN), AllocationForm.read(request.POST)
    if request.method == "GET":
        return _allocation_form(request, execution_id)
    # An account that is listed with no par gets nothing. Its line stays, blank, so that the numbers still agree.
    lines = [
        TypedLine("", "") if par.strip() in ("", "0") else TypedLine(account, par)
        for account, par in zip(form["account"], form["par"], strict=False)
    ]
    allocation = actions.allocate(
        admin=admin,
        execution_id=execution_id,
        lines=lines,
        reason=form["reason"],
        replaces=form["replaces"],
    )
    return done(f"Released {allocation.ref}.")


def _allocation_form(request: HttpRequest, execution_id: int) -> HttpResponse:
    execution, among = queries.get_execution(execution_id), AllocationForm.read(request.GET)["among"].strip()
    try:
        plan = Planner([execution]).propose(execution, read_intended_accounts(among).weights if among else None)
    except BadValue as error:
        raise Invalid(problems=[Problem("among", f"Cannot share it: {error}.")]) from None
    former, changes = current_allocations().filter(execution=execution).first(), open_breaks(execution)
    pars = (
        {line.account: line.par for line in former.lines.select_related("account")}
        if former and not among and not (RESTRICTED in changes and plan.pars)
        else plan.pars
    )
    total = sum(plan.weights.values())
    lines = [
        _FormLine(
            account,
            100 * plan.weights[account] / total if account in plan.weights else None,
            plan.pars.get(account),
            pars.get(account),
            plan.remarks.get(account, ""),
        )
        for account in sorted({*plan.weights, *pars}, key=lambda account: account.code)
    ]
    context = {"execution": execution, "plan": plan, "former": former, "among": among, "changes": changes}
    return render(request, "posttrade/review/allocate.html", context | {"lines": lines + [_FormLine()] * SPARE_LINES})
