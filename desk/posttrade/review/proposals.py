"""The splits that the review queue shows. The worker stores them, since thousands of accounts take seconds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from django.db.models import Max
from django.urls import reverse

from desk.common.changes import announce
from desk.common.digests import digest_of
from desk.common.numbers import amount
from desk.core.jobs.queries import jobs
from desk.core.people.models import AuditEntry
from desk.portfolio.accounts.splitting import Pars, Plan
from desk.posttrade.allocations.planning import Planner, bond_held, deal_of
from desk.posttrade.allocations.queries import current_allocations
from desk.posttrade.review.models import Proposal
from desk.posttrade.review.queries import unallocated_ids
from desk.trading.book import queries
from desk.trading.book.models import Deal, Execution

MOST_PIECES = 6
MOST_REMARKS = 20


def split_digest(pars: Pars) -> str:
    return digest_of(" ".join(sorted(f"{account.pk}:{par:.0f}" for account, par in pars.items())), 16)


def fingerprint(execution: Execution, split: str) -> str:
    """A digest of what an admin was shown, so that a click never acts on something that has changed since."""
    return digest_of((execution.quote_id, sorted(execution.breaks.items()), split), 16)


def plans_for(executions: Sequence[Execution]) -> Iterator[tuple[Execution, Plan]]:
    """Oldest first, which is the order in which a deal is released. Each counts the earlier ones as allocated."""
    planner = Planner(executions)
    for execution in sorted(executions, key=lambda execution: execution.pk):
        plan = planner.propose(execution)
        planner.count(execution, plan.pars)
        yield execution, plan


def refresh_proposals() -> None:
    """Work out again those of each deal in which something that they rest on has changed."""
    if jobs().filter(finished_at=None, environ__PATH_INFO=reverse("clear-together")).exists():
        return  # each of its steps would change them again
    waiting = unallocated_ids()
    stored = dict(Proposal.objects.values_list("execution", "basis"))
    if gone := stored.keys() - waiting:
        Proposal.objects.filter(execution__in=gone).delete()
    by_deal = defaultdict(list)
    for execution in queries.executions().filter(pk__in=waiting).order_by("id") if waiting else ():
        by_deal[deal_of(execution)].append(execution)
    accounts = AuditEntry.objects.filter(subject__startswith="account:").aggregate(Max("id")) if waiting else {}
    for deal, executions in by_deal.items():
        basis = digest_of((accounts, _basis(deal, executions)), 16)
        if any(stored.get(execution.pk) != basis for execution in executions):
            _store(executions, basis)


def _basis(deal: Deal | None, executions: list[Execution]) -> object:
    released = current_allocations().filter(execution__quote__maturity__deal=deal.pk if deal else 0).order_by("id")
    own = [(one.pk, one.quote_id, bond_held(one)) for one in executions]
    return own, deal and deal.denomination, list(released.values_list("id", flat=True))


def _store(executions: list[Execution], basis: str) -> None:
    proposals = [_proposal(execution, plan, basis) for execution, plan in plans_for(executions)]
    fields = [field.name for field in Proposal._meta.fields if not field.primary_key]
    Proposal.objects.bulk_create(proposals, update_conflicts=True, unique_fields=["execution"], update_fields=fields)
    announce("proposals")


def _proposal(execution: Execution, plan: Plan, basis: str) -> Proposal:
    remarks = islice(plan.remarks.items(), MOST_REMARKS)
    return Proposal(
        execution=execution,
        basis=basis,
        split=split_digest(plan.pars),
        accounts=len(plan.pars),
        pieces=[[account.code, amount(par)] for account, par in plan.pars.items() if len(plan.pars) <= MOST_PIECES],
        held_back=len(plan.remarks),
        remarks=" ".join(f"{account} {why}." for account, why in remarks),
        problem=plan.problem,
    )
