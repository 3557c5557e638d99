import threading

import dj_database_url
import pytest
from django.conf import settings
from django.contrib.contenttypes.management import create_contenttypes
from django.db import connection
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.test import Client

from desk.common import garbage_collection
from desk.core.people.actions import add_user
from tests.support.api import Api
from tests.support.desk import Desk
from tests.support.exchange import Exchange
from tests.support.servers import private_servers


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that are marked slow")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A file's tests stay in one process, and so do all the browser's, which share one running desk."""
    if not config.getoption("slow"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    for item in items:
        shared = "browser" if item.path.parent.name == "browser" else f"{item.path.parent.name}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(shared))


def pytest_collection_finish():
    garbage_collection.settle()


def delete_rows(_style, tables, **_):
    """In place of TRUNCATE, which makes each table's files anew. The role turns off the append-only triggers."""
    return ["SET LOCAL session_replication_role = replica", ";".join(f'DELETE FROM "{table}"' for table in tables)]


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Points Django at fresh servers, so that no test can reach a real desk's."""
    with private_servers() as servers:
        private = dj_database_url.parse(servers.database_url)
        where = {key: private[key] for key in ("NAME", "USER", "PASSWORD", "HOST", "PORT")}
        settings.DATABASES["default"].update(where, OPTIONS={})
        # Emptying the database after each test would make these rows again, and the product uses neither.
        post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
        post_migrate.disconnect(create_contenttypes)
        connection.ops.sql_flush = delete_rows
        settings.REDIS_URL = servers.redis_url
        yield


@pytest.fixture(autouse=True)
def _threads_need_commits(request, monkeypatch):
    """Another thread cannot see the rows of a test that is rolled back, so a race there would prove nothing."""
    strays = []

    def note(**_):
        if threading.current_thread() is not threading.main_thread():
            strays.append(threading.current_thread().name)

    if "db" in request.fixturenames and "transactional_db" not in request.fixturenames:
        connection_created.connect(note)
        monkeypatch.setattr("desk.core.jobs.running.REPORT_SECONDS", 3600)
    yield
    connection_created.disconnect(note)
    assert not strays, "a test whose threads use the database must ask for `transactional_db`"


@pytest.fixture
def people(db):
    """By name: a user of each role, and a second trader."""
    roles = {"trader": "trader", "colleague": "trader", "ops": "ops", "admin": "admin", "viewer": "viewer"}
    return {name: add_user(admin=None, username=name, roles=[role], password=None) for name, role in roles.items()}


@pytest.fixture
def api(people):
    return Api(people)


@pytest.fixture
def browse(people):
    """`browse("ops")` is a test client that is signed in as that user."""

    def signed_in(name):
        client = Client()
        client.force_login(people[name])
        return client

    return signed_in


@pytest.fixture
def desk(api):
    """The real gateway, with a venue logged on over a socket."""
    with Desk(api) as running:
        running.venue.log_on()
        yield running


@pytest.fixture
def exchange(api):
    """The real gateway, with an exchange of each dialect logged on over a socket."""
    with Exchange(api) as running:
        for peer in running.peers.values():
            peer.log_on()
        yield running
