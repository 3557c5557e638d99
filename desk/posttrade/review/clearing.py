"""Approving and releasing a whole deal with one click."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from desk.common import clock
from desk.common.errors import Conflict
from desk.common.progress import counting
from desk.core.people.models import Role, User
from desk.portfolio.accounts.splitting import Pars
from desk.posttrade.allocations.booking import CannotBook
from desk.posttrade.allocations.locking import holding_for_release
from desk.posttrade.allocations.planning import Planner
from desk.posttrade.allocations.queries import current_allocations
from desk.posttrade.review import actions
from desk.posttrade.review.models import Proposal
from desk.posttrade.review.proposals import fingerprint, plans_for, split_digest
from desk.trading.book import queries
from desk.trading.book.models import Execution


@dataclass
class Outcome:
    approved: int = 0
    released: int = 0
    # By a colleague, or by an attempt that was cut off.
    released_before: int = 0
    # Why each of the others was left.
    left: list[str] = field(default_factory=list)


def clear_together(*, admin: User, seen: Mapping[int, str], approving: bool, releasing: bool) -> Outcome:
    """Approve the clean ones and release the approved ones pro rata. `seen` has each execution's fingerprint.

    If any has changed, nothing is done. Then each is committed by itself, so that its locks are short.
    """
    admin.require(Role.ADMIN)
    executions = [one for one in map(queries.get_execution, seen) if not _is_allocated(one)]
    for execution, plan in counting("Checking executions", plans_for(executions), len(executions)):
        _require_as_seen(execution, plan.pars, seen)
    outcome, unreleased = Outcome(released_before=len(seen) - len(executions)), dict[Execution, Pars]()
    for execution_id in counting("Clearing executions", sorted(one.pk for one in executions)):
        try:
            with holding_for_release(execution_id) as execution:
                if _is_allocated(execution):
                    outcome.released_before += 1
                    continue
                pars = _proposed(execution, unreleased)
                _require_as_seen(execution, pars, seen)
                if not _clear(admin, execution, pars if releasing else {}, outcome, approving=approving):
                    unreleased[execution] = pars
        except Conflict as refusal:
            outcome.left.append(str(refusal))
    return outcome


def _is_allocated(execution: Execution) -> bool:
    return current_allocations().filter(execution=execution).exists()


def _proposed(execution: Execution, unreleased: Mapping[Execution, Pars]) -> Pars:
    planner = Planner([execution])
    for earlier, pars in unreleased.items():
        planner.count(earlier, pars)
    return planner.propose(execution).pars


def _require_as_seen(execution: Execution, pars: Pars, seen: Mapping[int, str]) -> None:
    actions.require_fill(execution)
    if seen[execution.pk] != fingerprint(execution, split_digest(pars)):
        Proposal.objects.filter(execution=execution).delete()  # so that it is worked out again, whatever the cause
        raise Conflict(f"Execution {execution.exec_id} or its proposal has just changed. Look again.")


def _clear(admin: User, execution: Execution, pars: Pars, outcome: Outcome, *, approving: bool) -> bool:
    """True if it was released."""
    if approving and not execution.is_approved and not execution.breaks:
        if why := actions.why_not_approver(admin, execution):
            outcome.left.append(why)
            return False
        actions.record_approval(admin, execution, "")
        outcome.approved += 1
    if not (execution.is_approved and pars):
        return False
    try:
        actions.release(admin, execution, pars, clock.now())
    except CannotBook as refusal:
        outcome.left.append(str(refusal))
        return False
    outcome.released += 1
    return True
