"""Who would get the bonds if every quote of a batch were filled as it stands."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

from django.db.models import QuerySet

from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.splitting import split
from desk.trading.book.models import Maturity, Quote
from desk.trading.book.quoting.checking import CheckedQuote
from desk.trading.book.quoting.intended_accounts import IntendedAccounts, known_terms_of
from desk.trading.book.transitions import AT_RISK, WON, Status


@dataclass(frozen=True)
class Recipients:
    # Largest first.
    pars: list[tuple[Account, Decimal]]
    # Accounts that were named, and get nothing from any row.
    left_out: int
    # The par that names no accounts, or that they cannot take.
    unplaced: Decimal


def recipients_of(orders: Sequence[CheckedQuote], today: date) -> Recipients:
    named = {order.intention: order.intention.next_turn() for order in orders if order.intention}
    accounts, held = {account for intention in named for account in intention.weights}, Counter[int]()

    def fill(maturity: Maturity, par: Decimal, intention: IntendedAccounts, turn: int) -> None:
        plan = split(par, maturity.deal.denomination, known_terms_of(maturity, today), intention.weights, held, turn)
        held.update({account.pk: int(own) for account, own in plan.pars.items()})

    if any(account.most_par_in_a_deal is not None for account in accounts):
        read = cache(IntendedAccounts.of)
        for quote in _standing_beside(orders):
            assert quote.statement
            fill(quote.maturity, quote.par, read(quote.statement), quote.turn)
    before = held.copy()
    for order in orders:
        if intention := order.intention:
            fill(order.maturity, order.par, intention, named[intention])
            named[intention] += 1
    gained = held - before
    pars = sorted(
        ((one, Decimal(gained[one.pk])) for one in accounts if one.pk in gained),
        key=lambda pair: (-pair[1], pair[0].code),
    )
    return Recipients(pars, len(accounts) - len(pars), sum((one.par for one in orders), Decimal(0)) - gained.total())


def _standing_beside(orders: Sequence[CheckedQuote]) -> QuerySet[Quote]:
    """The deal's other quotes, which use up an account's cap first."""
    quotes = Quote.objects.filter(maturity__deal=orders[0].maturity.deal, status__in=(*AT_RISK, *WON))
    others = quotes.exclude(pk__in=[one.replaces.pk for one in orders if one.replaces]).exclude(statement=None)
    return others.exclude(status=Status.CANCELLING).select_related("statement", "maturity__deal").order_by("id")
