"""The accounts that a quote is meant for: a group's code, or accounts with or without weights."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from desk.common.digests import digest_of
from desk.common.numbers import amount, plain
from desk.common.words import quoted
from desk.portfolio.accounts.models import Account, Group
from desk.portfolio.accounts.queries import accounts_by_code
from desk.portfolio.accounts.restrictions import KnownTerms, objection
from desk.portfolio.accounts.weights import read_weights
from desk.trading.book.models import Maturity, Quote, Statement, TaxStatus
from desk.trading.book.quoting.cautions import Caution
from desk.trading.book.quoting.typed_values import BadValue

OBJECTIONS_NAMED = 3
# A comma between digits may be part of a weight, such as 250,000.
_SEPARATOR = re.compile(r"[;\n]|,(?!\d{3}(?![\w./-]))")


@dataclass(frozen=True, eq=False)
class IntendedAccounts:
    text: str
    weights: dict[Account, Decimal]
    # Set where an amendment keeps the statement of the quote that it replaces.
    statement: Statement | None = None

    @classmethod
    def of(cls, statement: Statement) -> "IntendedAccounts":
        shares = statement.shares.select_related("account")
        return cls(statement.text, {share.account: share.weight for share in shares}, statement)

    @cached_property
    def digest(self) -> str:
        return digest_of(sorted(account.pk for account in self.weights), 32)

    def cautions(self, bond: KnownTerms, par: Decimal) -> list[Caution]:
        total = sum(self.weights.values())
        shares = {account: par * weight / total for account, weight in self.weights.items() if weight}
        reasons = {account: objection(account, bond) or _misfit(account, share) for account, share in shares.items()}
        barred = {account.code: why for account, why in reasons.items() if why}
        return [Caution("accounts", first_objections(barred), barred)] if barred else []

    def next_turn(self) -> int:
        """How many quotes have been for the same accounts."""
        last = Quote.objects.filter(statement__digest=self.digest).order_by("-id").first()
        return last.turn + 1 if last else 0


def first_objections(by_code: Mapping[str, str]) -> str:
    more = f"; and {len(by_code) - OBJECTIONS_NAMED:,} more" if len(by_code) > OBJECTIONS_NAMED else ""
    return "; ".join(f"{code} {by_code[code]}" for code in sorted(by_code)[:OBJECTIONS_NAMED]) + more


def _misfit(account: Account, share: Decimal) -> str:
    if account.minimum_piece and share < account.minimum_piece:
        return f"would be under its minimum piece, {amount(account.minimum_piece)}"
    if account.most_par_in_a_deal is not None and share > account.most_par_in_a_deal:
        return f"would be over its most for one deal, {amount(account.most_par_in_a_deal)}"
    return ""


def known_terms_of(maturity: Maturity, bought_on: date) -> KnownTerms:
    deal, terms = maturity.deal, maturity.terms
    typed_amt = deal.tax_status == TaxStatus.AMT if deal.tax_status else None
    # Where the request and the typed terms disagree on AMT, the stricter one holds.
    amt = typed_amt or (typed_amt if terms.amt is None else terms.amt)
    return KnownTerms(bought_on, deal.state, amt, terms.bank_qualified, maturity.matures_on)


def read_intended_accounts(text: str) -> IntendedAccounts:
    pieces = [piece.replace(":", " ").split(None, 1) for piece in _SEPARATOR.split(text) if piece.strip(" :\t\r")]
    if not all(pieces) or not pieces or "\x00" in text:
        raise BadValue(f"accounts {quoted(text)} names none")
    accounts = accounts_by_code([code for code, *_ in pieces])
    if unknown := next((code for code, *_ in pieces if code.upper() not in accounts), None):
        return _of_group(unknown, alone=pieces == [[unknown]])
    if len(accounts) < len(pieces):
        raise BadValue("accounts names one account twice")
    if len({len(piece) for piece in pieces}) > 1:
        raise BadValue("accounts gives a weight for some but not for all")
    weights, causes = read_weights({accounts[code.upper()]: weight[0] if weight else "1" for code, *weight in pieces})
    for account, cause in causes.items():
        raise BadValue(f"{account}’s weight {cause}")
    if not any(weights.values()):
        raise BadValue("accounts gives no account a weight above zero")
    weighted = len(pieces[0]) > 1
    return IntendedAccounts(
        ", ".join(f"{one} {plain(w)}" if weighted else one.code for one, w in weights.items()), weights
    )


def _of_group(code: str, *, alone: bool) -> IntendedAccounts:
    if not (group := Group.objects.filter(code__iexact=code).first()):
        raise BadValue(f"{quoted(code)} is no account or group")
    if not alone:
        raise BadValue(f"the group {group} must stand alone, with no weight")
    weights = {member.account: member.weight for member in group.members.select_related("account")}
    if not any(weights.values()):
        raise BadValue(f"the group {group} has no account with a weight")
    return IntendedAccounts(group.code, weights)
