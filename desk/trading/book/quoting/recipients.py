"""Who would get the bonds if every quote of a batch were filled as it stands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.splitting import split
from desk.trading.book.quoting.checking import CheckedQuote
from desk.trading.book.quoting.intended_accounts import known_terms_of


@dataclass(frozen=True)
class Recipients:
    # Largest first.
    pars: list[tuple[Account, Decimal]]
    # Accounts that were named, and get nothing from any row.
    left_out: int
    # The par that names no accounts, or that they cannot take.
    unplaced: Decimal


def recipients_of(orders: Sequence[CheckedQuote], today: date) -> Recipients:
    held: defaultdict[int, Decimal] = defaultdict(Decimal)
    named = {order.intention: order.intention.next_turn() for order in orders if order.intention}
    for order in orders:
        if intention := order.intention:
            bond, lot = known_terms_of(order.maturity, today), order.maturity.deal.denomination
            for account, par in split(order.par, lot, bond, intention.weights, held, named[intention]).pars.items():
                held[account.pk] += par
            named[intention] += 1
    accounts = {account for intention in named for account in intention.weights}
    pars = sorted(
        ((one, held[one.pk]) for one in accounts if one.pk in held), key=lambda pair: (-pair[1], pair[0].code)
    )
    return Recipients(
        pars, len(accounts) - len(pars), sum(order.par for order in orders) - sum(held.values(), Decimal(0))
    )
