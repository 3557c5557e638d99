"""The bar at the top of every page. Each role's has its own day's work, and the user's menu has the other pages."""

from dataclasses import dataclass

from desk.core.people.models import Role, User
from desk.trading.orders import blotter

TRADER, OPS, ADMIN, VIEWER = Role


@dataclass(frozen=True)
class Page:
    route: str
    label: str
    # The roles whose bar has it.
    bar: tuple[Role, ...] = ()
    # The routes of the pages under it.
    under: tuple[str, ...] = ()
    # Who may open it, where not everyone may.
    only: tuple[Role, ...] = ()


_ORDERS = Page("orders", "Exchange orders", (TRADER, OPS), ("direct-order", "order-limits"))
_PAGES = (
    Page("board", "Board", (TRADER, OPS, VIEWER), ("deal",)),
    Page("wall", "Wall", (OPS,)),
    Page("blotter", "Blotter", (TRADER, OPS), ("quote", "execution")),
    _ORDERS,
    Page("exposure", "Exposure", (TRADER, VIEWER)),
    Page("curve", "Curve", (TRADER,)),
    Page("telephone", "Telephone", (OPS,)),
    Page("console", "Console", (OPS,), ("journal", "journal-entry", "halt", "server")),
    Page("review", "Review", (ADMIN, VIEWER), only=(ADMIN, VIEWER)),
    Page("confirmations", "Confirmations", (ADMIN,), ("allocation",)),
    Page("reconciliation", "Reconciliation", (ADMIN,), ("trade-list",)),
    Page("accounts", "Accounts", (TRADER, ADMIN, VIEWER), ("account", "groups", "group")),
    Page("history", "History", (TRADER, VIEWER)),
    Page("records", "Records", (ADMIN, VIEWER), ("account-record", "order-record")),
    Page("dealers", "Dealers"),
    Page("audit", "Audit", (VIEWER,)),
    Page("users", "Users", (ADMIN,), only=(ADMIN,)),
    Page("setup", "Set-up", (ADMIN,), only=(ADMIN,)),
)
HOMES: dict[str, str] = {TRADER: "board", OPS: "wall", ADMIN: "review", VIEWER: "board"}


def pages_of(user: User) -> tuple[list[Page], list[Page]]:
    """Those in the bar, and the others. The orders of an exchange that has gone are among the others."""
    exchanges = blotter.exchange_trading()
    pages = [one for one in _PAGES if (not one.only or user.has_role(*one.only)) and (one is not _ORDERS or exchanges)]
    bar = [one for one in pages if user.has_role(*one.bar) and (one is not _ORDERS or exchanges == "trading")]
    return bar, [one for one in pages if one not in bar]
