from datetime import date, datetime
from typing import Annotated, Any, Self

from django.http import HttpRequest
from ninja import Query, Router
from ninja import Status as Reply
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from desk.common.api import Day, Number, Page, Paging, Text, Typed
from desk.common.errors import Conflict, NotFound
from desk.core.people.access import signed_in
from desk.core.venues.lanes import await_post_trade
from desk.posttrade.allocations.models import Allocation
from desk.posttrade.allocations.planning import Planner, TypedLine
from desk.posttrade.allocations.queries import current_allocations, open_breaks, status_of
from desk.posttrade.review import actions
from desk.trading.book import queries
from desk.trading.book.api.schemas import ExecutionOut

router = Router(tags=["allocations"], by_alias=True)

Money = Annotated[Number, PlainSerializer(lambda number: f"{number:.2f}", return_type=str)]


class ApprovalIn(BaseModel):
    model_config = ConfigDict(extra="forbid")
    note: Text | None = Field(None, description="Required where the execution has a break.")


class NoteIn(BaseModel):
    model_config = ConfigDict(extra="forbid")
    note: Text


class AllocationLineIn(BaseModel):
    model_config = ConfigDict(extra="forbid")
    account: Text = Field(min_length=1)
    par: Typed


class AllocationIn(BaseModel):
    model_config = ConfigDict(extra="forbid")
    lines: list[AllocationLineIn]
    reason: Text | None = Field(None, description="Required for a correction, or an exception to the pre-allocation.")
    replaces: Text | None = Field(None, description="The id of the allocation that this corrects.", examples=[None])


class ProposedLine(BaseModel):
    account: str
    par: Number


class ProposalOut(BaseModel):
    lines: list[ProposedLine]
    problem: str = Field(description="Why there are no lines.")
    remarks: dict[str, str] = Field(description="By account: why it gets less than its weight would give it.")


class AllocationLineOut(BaseModel):
    account: str
    par: Number
    principal: Money
    accrued: Money
    net_money: Money
    status: str = Field(description="`unconfirmed`, `affirmed`, `mismatched` or `rejected`.")
    note: str


class AllocationOut(BaseModel):
    id: str
    execution: int
    cusip: str | None
    trade_date: date
    status: str = Field(description="`released`, `affirmed`, `mismatched`, `rejected`, `changed` or `reversed`.")
    changes: list[str] = Field(description="What has changed since its release, until it is corrected or kept.")
    settlement: date | None
    dealer_state: str
    price: Number
    reason: str
    replaces: str | None
    released_by: str
    released_at: datetime
    lines: list[AllocationLineOut]

    @classmethod
    def of(cls, allocation: Allocation) -> Self:
        lines = list(allocation.lines.select_related("account").order_by("id"))
        return cls(
            id=allocation.ref,
            execution=allocation.execution_id,
            cusip=allocation.execution.report.cusip or None,
            trade_date=allocation.execution.trade_date,
            status=status_of(allocation, [line.status for line in lines]),
            changes=[] if allocation.reversed_at else list(open_breaks(allocation.execution).values()),
            settlement=allocation.settles_on,
            dealer_state=allocation.dealer_state,
            price=allocation.price,
            reason=allocation.reason,
            replaces=allocation.replaces.ref if allocation.replaces else None,
            released_by=allocation.released_by,
            released_at=allocation.released_at,
            lines=[AllocationLineOut.model_validate(vars(line) | {"account": line.account.code}) for line in lines],
        )


@router.post("/executions/{int:execution_id}/approve", response=ExecutionOut)
def approve_execution(request: HttpRequest, execution_id: int, body: ApprovalIn | None = None) -> ExecutionOut:
    """For admins."""
    note = (body.note if body else None) or ""
    return ExecutionOut.of(actions.approve(admin=signed_in(request), execution_id=execution_id, note=note))


@router.get("/executions/{int:execution_id}/proposal", response=ProposalOut)
def get_proposal(request: HttpRequest, execution_id: int) -> ProposalOut:
    """The split that needs no written reason, without the accounts that get nothing. It stores nothing."""
    execution = queries.get_execution(execution_id)
    if not (execution.is_fill and execution.current):
        raise Conflict(f"Execution {execution.exec_id} is not a current fill, so there is nothing to share.")
    plan = Planner([execution]).propose(execution)
    return ProposalOut(
        lines=[ProposedLine(account=account.code, par=par) for account, par in plan.pars.items()],
        problem=plan.problem,
        remarks={account.code: why for account, why in plan.remarks.items()},
    )


@router.post("/executions/{int:execution_id}/allocation", response={201: AllocationOut})
def allocate(request: HttpRequest, execution_id: int, body: AllocationIn) -> Reply[AllocationOut]:
    """For admins. Stores the allocation and releases it to the dealer."""
    actions.allocate(
        admin=signed_in(request),
        execution_id=execution_id,
        lines=[TypedLine(line.account, line.par) for line in body.lines],
        reason=body.reason or "",
        replaces=body.replaces or "",
    )
    return Reply(201, _latest_allocation(execution_id))


@router.post("/executions/{int:execution_id}/keep", response=AllocationOut)
def keep_allocation(request: HttpRequest, execution_id: int, body: NoteIn) -> AllocationOut:
    """For admins. Accepts what has changed since the allocation was released, without a correction."""
    actions.keep_allocation(admin=signed_in(request), execution_id=execution_id, note=body.note)
    return _latest_allocation(execution_id)


@router.post("/executions/{int:execution_id}/set-aside", response=ExecutionOut)
def set_aside(request: HttpRequest, execution_id: int, body: NoteIn) -> ExecutionOut:
    """For admins. A duplicate, or an execution with no quote, stops counting, and its allocation is withdrawn."""
    actions.set_aside(admin=signed_in(request), execution_id=execution_id, note=body.note)
    return ExecutionOut.of(queries.get_execution(execution_id))


@router.get("/executions/{int:execution_id}/allocation", response=AllocationOut)
def get_allocation(request: HttpRequest, execution_id: int) -> AllocationOut:
    """The execution's latest, even if it has been reversed."""
    await_post_trade()
    return _latest_allocation(execution_id)


@router.get("/allocations", response=Page[AllocationOut])
def list_allocations(
    request: HttpRequest, paging: Query[Paging], day: Day | None = None, reversed: bool = False
) -> dict[str, Any]:
    """`day` is the trade date. `reversed=true` also finds those that were corrected or withdrawn."""
    found = (Allocation.objects.all() if reversed else current_allocations()).select_related("execution", "replaces")
    return paging.page((found.filter(execution__trade_date=day) if day else found).order_by("-id"), AllocationOut.of)


def _latest_allocation(execution_id: int) -> AllocationOut:
    execution = queries.get_execution(execution_id)
    if not (allocation := execution.allocations.order_by("-id").first()):
        raise NotFound(f"Execution {execution.exec_id} has no allocation.")
    return AllocationOut.of(allocation)
