import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.portfolio.accounts.sharing import CannotShare, Claim, apportion, share

seeded = settings(derandomize=True, max_examples=300, deadline=None)
lots = st.integers(1, 400)
rotations = st.integers(0, 50)
weights = st.lists(st.integers(0, 12), min_size=1, max_size=8).filter(any)
claims = st.lists(st.tuples(st.integers(0, 12), st.integers(1, 30), st.none() | st.integers(0, 200)), max_size=8).map(
    lambda rows: [Claim(f"A{place}", *row) for place, row in enumerate(rows)]
)


def plain(numbers):
    return [Claim(f"A{place}", weight) for place, weight in enumerate(numbers)]


def attempt(*arguments):
    try:
        return share(*arguments)
    except CannotShare:
        return None


@pytest.mark.parametrize("rotation", range(4))
def test_an_account_of_no_weight_never_gets_a_lot(rotation):
    assert "A0" not in share(5, plain([0, 7, 3]), rotation)


def test_the_largest_remainder_gets_the_odd_lot():
    assert share(5, plain([100, 101, 100, 100])) == {"A0": 1, "A1": 2, "A2": 1, "A3": 1}


def test_ties_take_turns():
    won = Counter()
    for rotation in range(6):
        won.update(share(2, plain([1, 1, 1]), rotation))
    assert won == {"A0": 4, "A1": 4, "A2": 4}


def test_what_is_under_a_minimum_piece_or_over_a_cap_goes_to_the_others():
    assert share(20, [Claim("A", 60), Claim("B", 30), Claim("C", 10, fewest=5)]) == {"A": 13, "B": 7}
    assert share(20, [Claim("A", 60, most=4), Claim("B", 30), Claim("C", 10)]) == {"A": 4, "B": 12, "C": 4}


def test_where_only_one_of_two_equals_can_reach_its_minimum_they_take_turns():
    pair = [Claim("A", 1, fewest=5), Claim("B", 1, fewest=5)]
    assert [share(6, pair, rotation) for rotation in range(2)] == [{"A": 6}, {"B": 6}]


@pytest.mark.parametrize(
    ("total", "rows", "expected"),
    [
        # What the cap frees brings B to its minimum, though not C.
        (52, [("A", 70, 1, 10), ("B", 10, 10), ("C", 10, 20), ("D", 10)], {"A": 10, "B": 21, "D": 21}),
        # C is further from its minimum than B, but fits once B is out.
        (100, [("A", 50), ("B", 46, 60), ("C", 4, 6)], {"A": 93, "C": 7}),
        # Only B can take what A cannot, so it is raised to its minimum.
        (10, [("A", 90, 1, 8), ("B", 10, 5)], {"A": 5, "B": 5}),
        # No sum with A in it comes to 10.
        (10, [("A", 8, 7, 7), ("B", 1, 5, 5), ("C", 1, 5, 5)], {"B": 5, "C": 5}),
        # A denomination of one dollar.
        (10**9, [("A", 90, 1, 8 * 10**8), ("B", 10, 5 * 10**8)], {"A": 5 * 10**8, "B": 5 * 10**8}),
    ],
)
def test_minimums_and_caps_together(total, rows, expected):
    assert share(total, [Claim(*row) for row in rows]) == expected


def any_split_exists(total, rows):
    choices = [[0, *range(one.fewest, cap_of(one, total) + 1)] for one in rows if one.weight]
    return any(sum(split) == total for split in product(*choices))


def cap_of(claim, total):
    return total if claim.most is None else min(claim.most, total)


def plain_pro_rata(total, rows, rotation):
    """Slowly: cap whoever is over and share again. None if that leaves bonds over, or anyone under a minimum."""
    shares, free = {}, list(rows)
    while over := [
        one
        for one in free
        if Fraction((total - sum(shares.values())) * one.weight, sum(o.weight for o in free)) >= cap_of(one, total)
    ]:
        shares |= {one.key: cap_of(one, total) for one in over}
        free = [one for one in free if one not in over]
    shares |= apportion(total - sum(shares.values()), {one.key: one.weight for one in free}, rotation)
    if sum(shares.values()) != total or any(one.fewest > max(shares[one.key], 1) for one in rows):
        return None
    return {key: count for key, count in shares.items() if count}


def test_sharing_agrees_with_a_brute_force_search():
    dice, seen = random.Random(11), Counter()
    for _ in range(3000):
        total, rotation = dice.randint(1, 14), dice.randint(0, 5)
        rows = [
            Claim(f"A{place}", dice.randint(0, 9), dice.randint(1, 7), dice.choice([None, *range(9)]))
            for place in range(dice.randint(1, 5))
        ]
        case, shares = (total, rows, rotation), attempt(total, rows, rotation)
        assert (shares is not None) == any_split_exists(total, rows), case
        if shares is None:
            seen["none"] += 1
            continue
        assert sum(shares.values()) == total, case
        assert all(one.fewest <= shares[one.key] <= cap_of(one, total) for one in rows if one.key in shares), case
        able = [one for one in rows if one.weight and one.fewest <= cap_of(one, total)]
        kept = [one for one in able if one.key in shares or one.fewest == 1]
        for left_out in set(able) - set(kept):
            seen["left out"] += 1
            assert not plain_pro_rata(total, [*kept, left_out], rotation), case
        if shares != plain_pro_rata(total, kept, rotation):
            seen["raised"] += 1
            assert any(shares.get(one.key) == one.fewest > 1 for one in kept), case
            assert any(one.most is not None for one in able), case
    assert min(seen[kind] for kind in ("none", "left out", "raised")) > 30


def test_a_block_that_nobody_can_take_is_refused():
    with pytest.raises(CannotShare):
        share(3, [Claim("A", 1, fewest=5), Claim("B", 1, most=2)])


@seeded
@given(lots, weights, rotations)
def test_each_share_is_within_one_lot_of_its_exact_part(total, numbers, rotation):
    shares = share(total, plain(numbers), rotation)
    assert sum(shares.values()) == total
    assert all(abs(shares.get(f"A{i}", 0) * sum(numbers) - total * w) < sum(numbers) for i, w in enumerate(numbers))


@seeded
@given(lots, claims, rotations)
def test_shares_add_up_and_keep_every_minimum_and_cap(total, rows, rotation):
    shares = attempt(total, rows, rotation)
    if shares is None:
        assert not any(claim.weight and claim.fewest <= total and claim.most is None for claim in rows)
        return
    assert sum(shares.values()) == total
    for claim in rows:
        if claim.key in shares:
            assert claim.weight > 0
            assert claim.fewest <= shares[claim.key] <= (total if claim.most is None else claim.most)


@seeded
@given(lots, claims.flatmap(lambda rows: st.tuples(st.just(rows), st.permutations(rows))), rotations)
def test_the_order_of_the_lines_does_not_matter(total, orders, rotation):
    assert attempt(total, orders[0], rotation) == attempt(total, orders[1], rotation)


@seeded
@given(st.integers(0, 10**12), weights, rotations)
def test_cents_add_up(cents, pars, rotation):
    assert sum(apportion(cents, {str(place): par for place, par in enumerate(pars)}, rotation).values()) == cents
