import pytest

from desk.core.venues.models import Venue


@pytest.fixture
def dealer(desk):
    """The desk, with a venue that takes post-trade messages."""
    Venue.objects.update(post_trade=True)
    return desk
