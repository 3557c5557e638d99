from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.allocations.sharing import CannotShare, Claim, apportion, share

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
        # With no cap in the way, one account that can take it all is enough.
        able = [claim for claim in rows if claim.weight and claim.fewest <= total]
        assert not able or any(claim.most is not None for claim in able)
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
