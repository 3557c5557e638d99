"""That the benchmark runs and judges rightly. How fast anything is, is no test's business."""

import re
import subprocess

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from desk.common.errors import NotFound
from desk.trading.book.models import Execution, Quote
from desk.trading.book.risk.open_exposure import quotes_at_risk
from fixgateway.testing.benchmark import catalogue
from fixgateway.testing.benchmark.figures import Figure, Sample, p99_under, ratio_at_most
from fixgateway.testing.benchmark.past import add_past, leave_room
from tests.support.running import PROGRAM, plain_environment


def test_the_p99_is_a_value_that_was_seen():
    assert (Sample(range(200, 0, -1)).p99, Sample([3, 1, 2]).p99, Sample([1, 2, 3, 10]).median) == (198, 3, 2.5)


def test_each_goal_gets_its_own_verdict():
    figure = Figure("A quote", Sample([10, 20, 60]), [ratio_at_most(2, "the floor"), p99_under(60)], Sample([10]))
    assert re.sub(" +", " ", str(figure)) == (
        "A quote 3 20 ms 60 ms 2.00 at most 2 × the floor: met; p99 under 60 ms: MISSED"
    )


def test_an_unknown_name_is_refused_with_the_known_ones():
    with pytest.raises(NotFound, match=r"no measure .fast.*burst, quote"):
        catalogue.choose(["quote", "fast"])


@pytest.mark.slow
def test_a_quick_run_measures_the_floor_and_the_desk():
    run = [PROGRAM, "benchmark", "--quick", "quote", "push"]
    done = subprocess.run(run, env=plain_environment(), capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    assert re.search(r"The floor: one round trip +100 .*\n  One quote +30 .* ms .*(met|MISSED)", done.stdout)
    assert re.search(r"browsers .* ms .*(met|MISSED)", done.stdout)


@pytest.fixture
def room(transactional_db):
    """Emptying the tables after a test leaves their sequences as they are."""
    leave_room()
    yield
    with connection.cursor() as cursor:
        cursor.execute("SELECT setval(sequencename::text, 1) FROM pg_sequences WHERE last_value >= 10^12")


def test_a_past_is_made_of_whole_sales_that_carry_no_risk_and_cost_no_queries(room, desk, browse):
    sale = desk.sale(maturities=5)
    for security in sale.securities:
        desk.accepted(sale, security_id=security)
    trader = browse("trader")

    def queries(path):
        trader.get(path)  # the first visit fills caches
        with CaptureQueriesContext(connection) as made:
            assert trader.get(path).status_code == 200
        return len(made)

    without = {path: queries(path) for path in ("/board/", "/wall/", f"/deals/{sale.deal}/")}
    add_past(60, like=sale.deal)
    assert {path: queries(path) for path in without} == without
    assert (Quote.objects.count(), Execution.objects.count(), sum(one.quotes for one in quotes_at_risk())) == (15, 2, 5)
    assert "Recently closed" in trader.get("/board/").text
