"""Proposes how an execution is shared, and checks how an admin has shared one. It writes nothing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.db.models import Sum

from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount
from desk.common.words import quoted
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.queries import accounts_by_code
from desk.portfolio.accounts.restrictions import KnownTerms, objection
from desk.portfolio.accounts.splitting import Pars, Plan, available_in_deal, split
from desk.posttrade.allocations.queries import current_lines
from desk.trading.book.models import Deal, Execution, Share
from desk.trading.book.quoting import typed_values
from desk.trading.book.quoting.intended_accounts import known_terms_of

USUAL_DENOMINATION = 5000


@dataclass(frozen=True)
class TypedLine:
    account: str
    par: str


def deal_of(execution: Execution) -> Deal | None:
    return execution.quote.maturity.deal if execution.quote else None


def rotation_of(execution: Execution) -> int:
    quote = execution.quote
    return quote.turn if quote and quote.statement_id else execution.pk


class Planner:
    """Plans allocations for executions of any deals, ignoring those executions' current allocations."""

    def __init__(self, executions: Sequence[Execution]) -> None:
        statements = {one.quote.statement_id for one in executions if one.quote} - {None}
        self._weights: defaultdict[int | None, dict[Account, Decimal]] = defaultdict(dict)
        for stated in Share.objects.filter(statement__in=statements).select_related("account"):
            self._weights[stated.statement_id][stated.account] = stated.weight
        deal = "allocation__execution__quote__maturity__deal"
        held = (
            current_lines()
            .filter(**{f"{deal}__in": {deal_of(one) for one in executions} - {None}})
            .filter(account__most_par_in_a_deal__isnull=False)
            .exclude(allocation__execution__in=executions)
        )
        self._held: defaultdict[object, defaultdict[int, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for deal_id, account_id, par in held.values_list(deal, "account").annotate(Sum("par")):
            self._held[deal_id][account_id] = par

    def propose(self, execution: Execution, weights: Mapping[Account, Decimal] | None = None) -> Plan:
        """Pro rata to the trader's statement, or to `weights`, among the accounts that may hold the bond."""
        if weights is None:
            weights = self._weights[execution.quote.statement_id if execution.quote else None]
        if not weights:
            return Plan({}, problem="No accounts were named")
        held, turn = self._held[_scope(execution)], rotation_of(execution)
        return split(execution.par, _denomination(execution), bond_held(execution), weights, held, turn)

    def count(self, execution: Execution, pars: Pars) -> None:
        """Later proposals in the deal take these as allocated."""
        for account, par in pars.items():
            self._held[_scope(execution)][account.pk] += par

    def check(self, execution: Execution, lines: Sequence[TypedLine]) -> Pars:
        """Raises with every bad line at once. A line with neither an account nor a par is passed over."""
        accounts, bond = accounts_by_code([line.account.strip() for line in lines]), bond_held(execution)
        pars: Pars = {}
        problems = []
        for number, line in enumerate(lines, 1):
            if line.account.strip() or line.par.strip():
                found = self._problems(execution, bond, line, accounts.get(line.account.strip().upper()), pars)
                problems += [Problem(name, text, f"line {number}") for name, text in found]
        if problems:
            raise Invalid(problems=problems)
        if gap := sum(pars.values(), Decimal(0)) - execution.par:
            side = "over" if gap > 0 else "short of"
            text = f"The lines are {amount(abs(gap))} {side} the {amount(execution.par)} executed."
            raise Invalid(problems=[Problem("lines", text)])
        return pars

    def _problems(
        self, execution: Execution, bond: KnownTerms, line: TypedLine, account: Account | None, pars: Pars
    ) -> Iterator[tuple[str, str]]:
        """Also adds the line to `pars`."""
        if not account:
            yield "account", f"{quoted(line.account)} is no account"
        elif account in pars:
            yield "account", f"{account} is on an earlier line too"
        elif why := objection(account, bond):
            yield "account", f"{account} {why}"
        try:
            par = typed_values.read_par(line.par, _denomination(execution))
        except typed_values.BadValue as error:
            yield "par", str(error)
            return
        if not account:
            return
        pars[account] = par
        if account.minimum_piece and par < account.minimum_piece:
            yield "par", f"{amount(par)} is under {account}'s minimum piece, {amount(account.minimum_piece)}"
        if (room := available_in_deal(account, self._held[_scope(execution)])) is not None and par > room:
            yield "par", f"{account} has only {amount(room)} available in this deal"


def _scope(execution: Execution) -> object:
    """An execution with no quote is a deal of its own."""
    return execution.quote.maturity.deal_id if execution.quote else execution.subject


def _denomination(execution: Execution) -> int:
    return deal.denomination if (deal := deal_of(execution)) else USUAL_DENOMINATION


def bond_held(execution: Execution) -> KnownTerms:
    bought_on = execution.trade_date
    known = known_terms_of(execution.quote.maturity, bought_on) if execution.quote else KnownTerms(bought_on)
    return replace(known, maturity=execution.report.maturity_date or known.maturity)
