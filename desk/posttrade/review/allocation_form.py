"""The Allocate dialog's lines. Of a long split it shows one page, and the rest stays as the dialog found it."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.core.paginator import Paginator

from desk.common.errors import Conflict, Invalid, Problem
from desk.common.numbers import amount
from desk.core.forms import Form, Text, Texts
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.splitting import Pars, Plan
from desk.posttrade.allocations.planning import Planner, TypedLine
from desk.posttrade.allocations.queries import RESTRICTED, current_allocations, open_breaks
from desk.posttrade.review.proposals import split_digest
from desk.trading.book.models import Execution
from desk.trading.book.quoting.intended_accounts import read_intended_accounts
from desk.trading.book.quoting.typed_values import BadValue

PAGE_LINES = 100
SPARE_LINES = 3


class AllocationForm(Form):
    account = Texts()
    par = Texts()
    reason = Text()
    replaces = Text()
    among = Text()
    # The digest of the split whose other lines the dialog did not show. Empty if it showed them all.
    rest = Text()
    find = Text()
    # Set to draw the dialog again, with its edits, and release nothing.
    page = Text()


@dataclass(frozen=True)
class FormLine:
    code: str = ""
    par: str = ""
    account: Account | None = None
    percent: Decimal | None = None
    proposed: Decimal | None = None
    remark: str = ""


class Dialog:
    def __init__(self, execution: Execution, form: dict[str, Any]) -> None:
        self._execution, self._form, self._among = execution, form, form["among"].strip()
        self._former = current_allocations().filter(execution=execution).first()
        self._typed = [TypedLine(*line) for line in zip(form["account"], form["par"], strict=False)]

    def lines_to_release(self) -> list[TypedLine]:
        # An account that is listed with no par gets nothing. Its line stays, blank, so that the numbers still agree.
        lines = [TypedLine("", "") if line.par.strip() in ("", "0") else line for line in self._typed]
        if not self._form["rest"]:
            return lines
        self._require_same_rest()
        named = {line.account.strip().upper() for line in self._typed}
        return lines + [
            TypedLine(one.code, str(par)) for one, par in self._start.items() if one.code.upper() not in named
        ]

    def context(self) -> dict[str, Any]:
        """The edited lines come first, on every page."""
        if self._form["rest"]:
            self._require_same_rest()
        accounts = {one.code.upper(): one for one in sorted({*self._plan.weights, *self._start}, key=str)}
        typed = [(accounts.get(line.account.strip().upper()), line) for line in self._typed if line.account.strip()]
        edited = [self._line(account, line) for account, line in typed if line != self._as_begun(account)]
        wanted, taken = self._form["find"].strip().upper(), {line.account for line in edited}
        found = [one for key, one in accounts.items() if wanted in f"{key} {one.name.upper()}"]
        page = Paginator(found, PAGE_LINES).get_page(self._form["page"])
        lines = edited + [self._line(account, self._as_begun(account)) for account in page if account not in taken]
        shown = {line.account for line in lines}
        rest = [par for account, par in self._start.items() if account not in shown]
        return {
            "execution": self._execution,
            "plan": self._plan,
            "former": self._former,
            "changes": open_breaks(self._execution),
            "form": self._form,
            "lines": lines + [FormLine()] * SPARE_LINES,
            "page": page if len(accounts) > PAGE_LINES else None,
            "rest": {"digest": split_digest(self._start), "accounts": len(rest), "par": sum(rest, Decimal(0))},
            "block_par": self._execution.par - sum(rest),
        }

    @cached_property
    def _plan(self) -> Plan:
        try:
            weights = read_intended_accounts(self._among).weights if self._among else None
        except BadValue as error:
            raise Invalid(problems=[Problem("among", f"Cannot share it: {error}.")]) from None
        return Planner([self._execution]).propose(self._execution, weights)

    @cached_property
    def _start(self) -> Pars:
        """The split with which the dialog opens."""
        if self._former and not self._among and not (RESTRICTED in open_breaks(self._execution) and self._plan.pars):
            return {line.account: line.par for line in self._former.lines.select_related("account")}
        return self._plan.pars

    @cached_property
    def _total_weight(self) -> Decimal:
        return sum(self._plan.weights.values(), Decimal(0))

    def _as_begun(self, account: Account | None) -> TypedLine:
        par = self._start.get(account) if account else None
        return TypedLine(account.code if account else "", amount(par) if par else "")

    def _line(self, account: Account | None, typed: TypedLine) -> FormLine:
        if not account:
            return FormLine(typed.account, typed.par)
        plan = self._plan
        percent = 100 * plan.weights[account] / self._total_weight if account in plan.weights else None
        return FormLine(
            account.code, typed.par, account, percent, plan.pars.get(account), plan.remarks.get(account, "")
        )

    def _require_same_rest(self) -> None:
        if self._form["rest"] != split_digest(self._start):
            raise Conflict("The lines that this page does not show have changed since it was opened. Open it again.")
