import re
from io import StringIO

import pytest
from django.core.management import call_command

from desk.benchmark import catalogue
from desk.benchmark.deals import callable_deals
from desk.benchmark.measure import Result, time_each
from desk.benchmark.measures import price_deal, yield_from_price
from desk.bonds.pricing import price_from_yield
from desk.common.errors import NotFound


def test_the_command_prints_the_machine_and_each_figure_beside_its_goal_with_no_database(monkeypatch):
    monkeypatch.setattr(price_deal, "ROUNDS", 3)
    monkeypatch.setattr(yield_from_price, "ROUNDS", 4)
    call_command("benchmark", "price-deal", "yield-from-price", stdout=(output := StringIO()))
    machine, _, _, deal, solved = output.getvalue().splitlines()
    assert re.search(r"cores: \d+, memory: \d+ GiB.*load average", machine)
    assert re.match(r"price-deal +3 +[\d.]+ ms +[\d.]+ ms +20 ms ", deal)
    assert re.match(r"yield-from-price +4 +[\d.]+ ms +[\d.]+ ms +1 ms ", solved)


def test_every_file_among_the_measures_is_one():
    assert {"price-deal", "yield-from-price"} <= set(catalogue.choose([]))
    assert all(measure.goal_ms > 0 for measure in catalogue.choose([]).values())


def test_an_unknown_name_is_refused_with_the_known_ones():
    with pytest.raises(NotFound, match=r"no measure “prices”.*price-deal"):
        call_command("benchmark", "price-deal", "prices")


@pytest.mark.parametrize(("goal", "verdict"), [(199, "met"), (198, "p99 missed"), (100, "missed")])
def test_a_goal_is_met_only_if_the_p99_is_under_it(goal, verdict):
    result = Result(goal, range(200, 0, -1))
    assert (result.median_ms, result.p99_ms, result.verdict) == (100.5, 198, verdict)


def test_every_case_is_run_once_and_timed():
    seen = []
    assert len(time_each(seen.append, "abc")) == 3
    assert seen == ["a", "b", "c"]


def test_no_two_deals_are_alike_and_some_bonds_are_priced_to_a_call():
    deals = list(callable_deals(20))
    assert {len(deal) for deal in deals} == {30}
    assert len({deal[0].settlement for deal in deals}) == 20
    to_call = {price_from_yield(o.bond, o.settlement, o.yield_).priced_to < o.bond.maturity for o in deals[0]}
    assert to_call == {True, False}
