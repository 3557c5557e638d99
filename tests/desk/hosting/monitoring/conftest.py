import pytest


@pytest.fixture
def redis_url(transactional_db, settings):
    """Points the probes at the tests' own Redis."""
    (settings.REDIS_URL,) = settings.CHANNEL_LAYERS["default"]["CONFIG"]["hosts"]
