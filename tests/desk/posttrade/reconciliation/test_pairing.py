from dataclasses import replace
from datetime import date
from decimal import Decimal
from random import Random

import pytest

from desk.posttrade.reconciliation.matching import Booked, check_pair, differing, match
from desk.posttrade.reconciliation.messages import Trade

CUSIP, OTHER_CUSIP = "64966QCJ7", "037833100"
TRADE = Trade("E1", "O1", CUSIP, Decimal(5000), Decimal(100), None, date(2023, 5, 25), Decimal(5000), Decimal(5000))
NAMELESS = replace(TRADE, exec_id="", order_id="")


def booked(*trades):
    return [Booked(number, trade, trade.security, (trade.security, "ALID")) for number, trade in enumerate(trades)]


@pytest.mark.parametrize(
    ("theirs", "matched_by"),
    [
        (replace(TRADE, order_id="X", security=OTHER_CUSIP), "ExecID"),
        (replace(TRADE, exec_id="X"), "OrderID"),
        (NAMELESS, "CUSIP, par and price"),
        (replace(NAMELESS, price=None), "CUSIP and par"),
        (replace(NAMELESS, par=Decimal(1)), "CUSIP and price"),
        (replace(NAMELESS, par=Decimal(1), price=Decimal(1)), "CUSIP"),
    ],
)
def test_a_trade_is_matched_by_the_surest_thing_that_it_has(theirs, matched_by):
    assert [pair.matched_by for pair in match(booked(TRADE), [theirs]).pairs] == [matched_by]


def test_a_trade_that_fits_two_is_matched_to_neither():
    matching = match(booked(TRADE, replace(TRADE, exec_id="E2", order_id="O2")), [NAMELESS])
    assert (matching.pairs, len(matching.only_ours), matching.only_theirs) == ([], 2, [NAMELESS])


def test_of_an_execution_that_is_listed_twice_the_nearer_is_matched_and_the_other_left_over():
    wrong = replace(TRADE, par=Decimal(1))
    matching = match(booked(TRADE), [wrong, TRADE])
    assert ([pair.theirs for pair in matching.pairs], matching.only_theirs) == ([TRADE], [wrong])


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({"security": "ALID", "price": None, "net": Decimal("5000.01")}, ()),
        ({"security": OTHER_CUSIP, "settlement_date": date(2023, 5, 26)}, ("security", "settlement_date")),
        ({"price": Decimal("100.001"), "gross": Decimal("4999.98"), "net": Decimal(0)}, ("price", "gross", "net")),
    ],
)
def test_a_field_differs_only_where_both_sides_state_it_and_by_more_than_rounding(changes, fields):
    assert differing(check_pair(booked(TRADE)[0], replace(TRADE, **changes))) == fields


def test_every_trade_ends_in_exactly_one_place():
    dice = Random(1)

    def some_trades():
        return [
            Trade(dice.choice(["", "A", "B"]), dice.choice(["", "A", "B"]), dice.choice("XY"), dice.choice([1, 2]))
            for _ in range(dice.randrange(6))
        ]

    for _ in range(500):
        ours, theirs = booked(*some_trades()), some_trades()
        matching = match(ours, theirs)
        assert sorted(map(id, matching.only_ours + [pair.ours for pair in matching.pairs])) == sorted(map(id, ours))
        assert sorted(map(id, matching.only_theirs + [pair.theirs for pair in matching.pairs])) == sorted(
            map(id, theirs)
        )
