"""Accounts, fills, approvals and allocations, made through the API of a `Desk`."""

from decimal import Decimal

from tests.support import messages


def open_account(desk, code=None, **fields):
    """Returns its code."""
    code = code or messages.unique("ACCT")
    desk.api.ok("/accounts", {"code": code, "name": f"Account {code}", **fields}, user="admin")
    return code


def trade(desk, *, sale=None, bid=365000, filled=None, accounts=None, confirm=(), **report):
    """Quote, be hit and be filled cleanly, unless `report` spoils it. Returns the execution as the API shows it.

    `accounts` is the trader's statement, such as "A 60, B 40". A sale's first free maturity is used.
    """
    sale, filled = sale or desk.sale(), filled or bid
    security = next(maturity["security_id"] for maturity in desk.maturities(sale) if not maturity["quote"])
    quote = desk.accepted(sale, security_id=security, par=str(bid), accounts=accounts, confirm=list(confirm))
    clean = {"t11": desk.respond(quote), "t38": filled, "t14": filled, "t381": f"{filled * Decimal('1.01826'):.2f}"}
    return desk.execute(messages.instrument(security), **clean | report)


def approve(desk, execution, note="Checked"):
    return desk.api.ok(f"/executions/{execution['id']}/approve", {"note": note}, user="admin")


def try_allocating(desk, execution, pars, **more):
    """The API's reply. `pars` is by account code; `more` may hold `reason` and `replaces`."""
    lines = [{"account": code, "par": str(par)} for code, par in pars.items()]
    return desk.api.call(f"/executions/{execution['id']}/allocation", {"lines": lines, **more}, user="admin")


def allocate(desk, execution, pars, **more):
    """Approve and allocate. Returns the allocation as the API shows it; its `id` is the AllocID."""
    approve(desk, execution)
    reply = try_allocating(desk, execution, pars, **more)
    assert reply.status_code == 201, reply.content
    return reply.json()


def allocation_of(desk, execution):
    return desk.api.ok(f"/executions/{execution['id']}/allocation")
