import pytest
from django.db import connection

from desk.site.postgresql.base import MAX_CONNECTIONS, DatabaseWrapper, pooled
from tests.support.running import wait_until

NAME = "test pool"


@pytest.fixture
def web(db):
    settings = pooled(connection.settings_dict)
    settings["OPTIONS"]["application_name"] = NAME
    wrapper = DatabaseWrapper(settings, alias="web")
    yield wrapper
    wrapper.close()
    wrapper.close_pool()


def test_the_first_request_is_served_after_every_connection_has_died(web):
    web.pool.open()
    for idle in [web.pool.getconn() for _ in range(MAX_CONNECTIONS)]:
        web.pool.putconn(idle)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = '{NAME}'")
        assert cursor.rowcount == MAX_CONNECTIONS
    with web.get_new_connection({}) as fresh:
        assert fresh.execute("SELECT 1").fetchone() == (1,)


def test_the_pool_starts_afresh_while_the_server_is_away(web):
    name = web.pool.kwargs["dbname"]
    web.pool.kwargs["dbname"] = "not there yet"
    web.pool.open()
    wait_until("it has given up once", lambda: web.pool.get_stats().get("connections_errors", 0) > 4)
    wait_until("one fresh attempt goes on", lambda: web.pool.get_stats()["pool_size"] == 1)
    web.pool.kwargs["dbname"] = name
    wait_until("it has connected unasked", lambda: web.pool.get_stats()["pool_available"])
