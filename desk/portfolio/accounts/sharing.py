"""Shares whole units by largest remainder, in integers. No result depends on the order of the claims."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush
from itertools import groupby
from math import gcd

# Seeing whether an odd lot lifts an account to its minimum costs a whole sharing. This tries all of up to 50 accounts.
_ROUNDING_BUDGET = 2500
# 50 MB, for the search among accounts whose minimums and caps leave few ways to add up.
_MOST_SEARCH_BITS = 4 * 10**8


class CannotShare(ValueError):
    pass


@dataclass(frozen=True)
class Claim:
    """An account's weight, and the fewest and most lots that it may get, unless it gets none."""

    key: str
    weight: int
    fewest: int = 1
    most: int | None = None


def apportion(units: int, weights: Mapping[str, int], rotation: int = 0) -> dict[str, int]:
    """Equal remainders are served in the order of their keys, starting `rotation` places along."""
    total = sum(weights.values())
    parts = {key: divmod(units * weight, total) for key, weight in weights.items()}
    shares = {key: whole for key, (whole, _) in parts.items()}
    left = units - sum(shares.values())
    for _, tied in groupby(sorted(parts, key=lambda key: (-parts[key][1], key)), key=lambda key: parts[key][1]):
        if not left:
            break
        winners = _rotated(list(tied), rotation)[:left]
        for key in winners:
            shares[key] += 1
        left -= len(winners)
    return shares


def share(lots: int, claims: Sequence[Claim], rotation: int = 0) -> dict[str, int]:
    """Lots by key, for those that get any.

    What a cap frees goes to the others first. An account that is still under its minimum gets nothing, unless the
    block cannot be placed without it: then it is raised to its minimum.
    """
    able = _nearest_first(lots, claims, rotation)
    if (shares := _pro_rata(lots, able, rotation)) is None:
        kept = _reaching_their_minimum(lots, able)
        if sum(account.cap for account in kept) < lots:
            kept = _able_to_take_it(lots, able, kept)
        shares = _between_bounds(lots, kept, rotation, raising=True)
        while wider := _with_one_more(lots, able, shares, rotation):
            shares = wider
    return {key: count for key, count in shares.items() if count}


@dataclass(frozen=True)
class _Account:
    """A claim on one block. A *level* is a number of lots for each unit of weight."""

    key: str
    weight: int
    # 0 where any share will do.
    minimum: int
    cap: int


def _rotated(keys: list[str], rotation: int) -> list[str]:
    start = rotation % len(keys) if keys else 0
    return keys[start:] + keys[:start]


def _nearest_first(lots: int, claims: Sequence[Claim], rotation: int) -> list[_Account]:
    """Accounts that could take a piece, nearest to their minimum first. Ties go by the rotation."""
    able = {}
    for claim in claims:
        cap = lots if claim.most is None else min(claim.most, lots)
        if claim.weight > 0 and claim.fewest <= cap:
            able[claim.key] = _Account(claim.key, claim.weight, claim.fewest if claim.fewest > 1 else 0, cap)
    in_turn = [able[key] for key in _rotated(sorted(able), rotation)]
    return sorted(in_turn, key=lambda account: account.minimum and Fraction(account.minimum, account.weight))


def _pro_rata(lots: int, accounts: Sequence[_Account], rotation: int) -> dict[str, int] | None:
    """None unless it places the whole block and brings each of them to its minimum."""
    if not sum(one.minimum for one in accounts) <= lots <= sum(one.cap for one in accounts):
        return None
    shares = _between_bounds(lots, accounts, rotation, raising=False)
    return shares if all(shares[one.key] >= one.minimum for one in accounts) else None


def _between_bounds(lots: int, accounts: Sequence[_Account], rotation: int, *, raising: bool) -> dict[str, int]:
    """Finds the level that places the block. Those outside their bounds there are held to them; the rest share."""
    bounds = [(one, one.minimum if raising else 0, one.cap) for one in accounts]

    def placed(level: Fraction) -> Fraction:
        over, under = level.as_integer_ratio()
        return Fraction(sum(min(max(over * one.weight, low * under), high * under) for one, low, high in bounds), under)

    limits = {(limit, one.weight) for one, low, high in bounds for limit in (low, high) if limit}
    levels = [Fraction(0), *sorted(Fraction(*limit) for limit in limits)]
    over, under = levels[bisect_right(levels, Fraction(lots), key=placed) - 1].as_integer_ratio()
    held = {one.key: low for one, low, _ in bounds if over * one.weight < low * under}
    held |= {one.key: high for one, _, high in bounds if over * one.weight >= high * under}
    weights = {one.key: one.weight for one in accounts if one.key not in held}
    return held | apportion(lots - sum(held.values()), weights, rotation)


def _reaching_their_minimum(lots: int, able: Sequence[_Account]) -> list[_Account]:
    """Each in turn is kept if the block is enough to bring it, and those kept before it, to its level."""
    kept: list[_Account] = []
    uncapped: list[tuple[Fraction, int, int]] = []
    at_caps = weight = 0
    for account in able:
        level = Fraction(account.minimum, account.weight)
        while uncapped and uncapped[0][0] <= level:
            _, cap, its_weight = heappop(uncapped)
            at_caps, weight = at_caps + cap, weight - its_weight
        if level * weight <= lots - at_caps - account.minimum:
            kept.append(account)
            heappush(uncapped, (Fraction(account.cap, account.weight), account.cap, account.weight))
            weight += account.weight
    return kept


def _with_one_more(
    lots: int, able: Sequence[_Account], shares: Mapping[str, int], rotation: int
) -> dict[str, int] | None:
    kept = [one for one in able if one.key in shares]
    left_out = [one for one in able if one.key not in shares][: _ROUNDING_BUDGET // len(kept)]
    return next(filter(None, (_pro_rata(lots, [*kept, one], rotation) for one in left_out)), None)


def _able_to_take_it(lots: int, able: Sequence[_Account], preferred: Sequence[_Account]) -> list[_Account]:
    """Accounts whose minimums add up to no more than the block, and whose caps to no less."""
    chosen = _search(lots, list(dict.fromkeys([*preferred, *able])))
    spare = lots - sum(one.minimum for one in chosen)
    for account in preferred:
        if account not in chosen and account.minimum <= spare:
            chosen.add(account)
            spare -= account.minimum
    return list(chosen)


def _search(lots: int, accounts: Sequence[_Account]) -> set[_Account]:
    """A subset sum, which goes no further down the list than it must. Bit n of `totals` says that n can be placed."""
    unit = gcd(lots, *(limit for one in accounts for limit in (one.minimum, one.cap)))
    wanted, totals = lots // unit, 1
    steps: list[tuple[_Account, int]] = []
    for account in accounts if sum(one.cap for one in accounts) >= lots else ():
        if (len(steps) + 1) * wanted > _MOST_SEARCH_BITS:
            raise CannotShare("the accounts' minimum pieces and limits leave too many splits to try")
        grown = (totals | _spread(totals, account.minimum // unit, account.cap // unit)) & ((2 << wanted) - 1)
        if grown != totals:
            steps.append((account, totals))
        if (totals := grown) >> wanted:
            break
    else:
        raise CannotShare("the accounts' minimum pieces, limits and restrictions leave no way to share it")
    chosen = set()
    for account, before in reversed(steps):
        if not before >> wanted & 1:
            chosen.add(account)
            # The most that those before it can take, leaving it its minimum.
            wanted = (before & ((2 << (wanted - account.minimum // unit)) - 1)).bit_length() - 1
    return chosen


def _spread(totals: int, low: int, high: int) -> int:
    """Each of the totals plus each number from `low` to `high`, by doubling."""
    width = 1
    while step := min(width, high - low + 1 - width):
        totals |= totals << step
        width += step
    return totals << low
