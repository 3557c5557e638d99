"""Writes and reverses allocations. The caller holds the locks and has checked the lines."""

from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal

from desk.bonds.pricing import CENT, CannotPrice
from desk.common import sql
from desk.common.changes import announce
from desk.common.errors import Conflict
from desk.common.numbers import amount
from desk.common.refs import new_ref
from desk.common.words import counted
from desk.core.people import audit
from desk.portfolio.accounts.sharing import apportion
from desk.portfolio.accounts.splitting import Pars
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.allocations.planning import rotation_of
from desk.posttrade.allocations.terms import CUSTODY, terms_of
from desk.trading.book.models import Execution
from desk.trading.book.valuation import accrued_on, price_of, settlement_of


class CannotBook(Conflict):
    """Raised before anything is written."""


def book(
    *, execution: Execution, pars: Pars, actor: str, now: datetime, reason: str, replaces: Allocation | None
) -> Allocation:
    """All at one price. The lines' cents add up to the block's."""
    try:
        price, accrued = price_of(execution), accrued_on(execution)
    except CannotPrice as error:
        cure = "" if execution.quote else " It is in no deal, so link it to its quote, or set it aside."
        raise CannotBook(f"The money of execution {execution.exec_id} cannot be worked out: {error}.{cure}") from None
    allocation = Allocation.of(
        terms_of(execution),
        ref=new_ref(now, "A"),
        execution=execution,
        replaces=replaces,
        price=price,
        settles_on=settlement_of(execution),
        reason=reason,
        rotation=rotation_of(execution),
        released_by=actor,
        released_at=now,
    )
    allocation.save()
    principal = (execution.par * price / 100).quantize(CENT, ROUND_HALF_UP)
    principals, accrueds = (_in_cents(total, pars, allocation.rotation) for total in (principal, accrued))
    lines = [
        {
            "allocation_id": allocation.pk,
            "account_id": account.pk,
            "ref": f"{allocation.ref}-{number}",
            "par": pars[account],
            "principal": principals[account.code],
            "accrued": accrueds[account.code],
            "net_money": principals[account.code] + accrueds[account.code],
            **{name: getattr(account, name) for name in CUSTODY},
        }
        for number, account in enumerate(sorted(pars, key=lambda account: account.code), 1)
    ]
    sql.insert(Line, lines)
    text = f"Allocated {amount(execution.par)} to {counted(len(lines), 'account')}, as {allocation.ref}"
    after = {account.code: par for account, par in pars.items()}
    audit.record(
        actor=actor,
        action="allocate",
        subject=allocation.subject,
        text=f"{text}: {reason}" if reason else text,
        after=after,
    )
    announce("executions")
    return allocation


def reverse(*, allocation: Allocation, actor: str, now: datetime, reason: str) -> None:
    allocation.reversed_at, allocation.reversed_by, allocation.reversal_reason = now, actor, reason
    allocation.save(update_fields=["reversed_at", "reversed_by", "reversal_reason"])
    audit.record(actor=actor, action="reverse", subject=allocation.subject, text=f"Reversed {allocation.ref}: {reason}")
    announce("executions")


def _in_cents(total: Decimal, pars: Pars, rotation: int) -> dict[str, Decimal]:
    cents = apportion(int(total / CENT), {account.code: int(par) for account, par in pars.items()}, rotation)
    return {code: count * CENT for code, count in cents.items()}
