import pytest

from tests.desk.trading.orders.bench import Bench


@pytest.fixture
def bench(db):
    return Bench()
