"""Whether an account may hold a bond. A term that a restriction needs and that is not known counts against it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from desk.portfolio.accounts.models import Account

# The fields of an account that `objection` reads.
RESTRICTIONS = ("is_open", "only_states", "no_amt", "only_bank_qualified", "longest_years")


@dataclass(frozen=True)
class KnownTerms:
    """The terms of a bond that restrictions look at. None and empty mean unknown."""

    bought_on: date
    state: str = ""
    amt: bool | None = None
    bank_qualified: bool | None = None
    maturity: date | None = None


def objection(account: Account, bond: KnownTerms) -> str:
    """Why it may not, in words that follow the account's code; empty if it may."""
    return next(_objections(account, bond), "")


def _objections(account: Account, bond: KnownTerms) -> Iterator[str]:
    if not account.is_open:
        yield "is closed"
    if account.only_states and bond.state not in account.only_states:
        found = f"this is from {bond.state}" if bond.state else "the deal's state is not known"
        yield f"holds only {', '.join(account.only_states)} bonds, and {found}"
    if account.no_amt and bond.amt is not False:
        yield f"holds no AMT bonds, and {'this is one' if bond.amt else 'the tax status is not known'}"
    if account.only_bank_qualified and not bond.bank_qualified:
        yield "holds only bank-qualified bonds, and the request does not say that this is one"
    if account.longest_years is not None:
        longest = f"holds nothing longer than {account.longest_years} years"
        last_day = (bond.bought_on.year + account.longest_years, bond.bought_on.month, bond.bought_on.day)
        if not bond.maturity:
            yield f"{longest}, and the maturity date is not known"
        elif bond.maturity.timetuple()[:3] > last_day:
            yield f"{longest}, and this is due {bond.maturity:%m/%d/%Y}"
