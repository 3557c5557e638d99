import pytest

from tests.desk.orders.bench import Bench


@pytest.fixture
def bench(db):
    return Bench()
