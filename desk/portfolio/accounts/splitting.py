"""Splits a block of one bond among accounts: pro rata, within each one's restrictions, minimum piece and cap."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from desk.common.numbers import amount
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.restrictions import KnownTerms, objection
from desk.portfolio.accounts.sharing import CannotShare, Claim, share
from desk.portfolio.accounts.weights import WEIGHT_PLACES

Pars = dict[Account, Decimal]
Held = Mapping[int, Decimal | int]


@dataclass(frozen=True)
class Plan:
    weights: Mapping[Account, Decimal]
    pars: Pars = field(default_factory=dict)
    # Why an account gets less than its weight would give it.
    remarks: dict[Account, str] = field(default_factory=dict)
    # Why there is no split.
    problem: str = ""


def split(par: Decimal, lot: int, bond: KnownTerms, weights: Mapping[Account, Decimal], held: Held, turn: int) -> Plan:
    """`held` has, by account id, the par that each already has of the deal. Ties start `turn` places along."""
    if par % lot or not par:
        return Plan(weights, problem=f"{amount(par)} is not a whole number of bonds of {lot:,}")
    remarks = {account: why for account in weights if (why := objection(account, bond))}
    claims = {one: _claim(one, weight, lot, held) for one, weight in weights.items() if one not in remarks}
    try:
        lots = share(int(par) // lot, list(claims.values()), turn)
    except CannotShare as error:
        return Plan(weights, remarks=remarks, problem=str(error).capitalize())
    for account, claim in claims.items():
        if lots.get(claim.key, 0) == claim.most:
            remarks[account] = f"is at its most for one deal, {amount(account.most_par_in_a_deal or Decimal(0))}"
        elif claim.key not in lots and claim.weight and claim.fewest > 1:
            remarks[account] = f"would be under its minimum piece, {amount(account.minimum_piece or Decimal(0))}"
    in_order = sorted((account for account in claims if account.code in lots), key=lambda account: account.code)
    return Plan(weights, {account: Decimal(lots[account.code] * lot) for account in in_order}, remarks)


def available_in_deal(account: Account, held: Held) -> Decimal | None:
    if account.most_par_in_a_deal is None:
        return None
    return max(account.most_par_in_a_deal - held.get(account.pk, 0), Decimal(0))


def _claim(account: Account, weight: Decimal, lot: int, held: Held) -> Claim:
    fewest, most = max(-(-int(account.minimum_piece or 0) // lot), 1), available_in_deal(account, held)
    return Claim(account.code, int(weight * 10**WEIGHT_PLACES), fewest, None if most is None else int(most) // lot)
