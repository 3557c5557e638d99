import pytest

from desk.core.venues.actions import configure
from desk.core.venues.models import Venue

BETA = {"profile": "alphaledger", "our_comp_id": "DESK", "their_comp_id": "VENUE"}


@pytest.fixture
def beta(db):
    configure({"beta": BETA})
    Venue.objects.update(next_in=5, next_out=7, logged_on=True)


def state():
    return Venue.objects.values_list("epoch", "next_in", "next_out", "configured").get(name="beta")


def test_other_comp_ids_start_the_numbers_again(beta):
    configure({"beta": BETA | {"our_comp_id": "RENAMED"}})
    assert state() == (2, 1, 1, True)


def test_a_venue_that_leaves_the_file_and_comes_back_keeps_its_numbers(beta):
    configure({})
    assert (state(), Venue.objects.get().logged_on) == ((1, 5, 7, False), False)
    configure({"beta": BETA})
    assert state() == (1, 5, 7, True)
