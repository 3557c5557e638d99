"""A firm's own PostgreSQL and Redis."""

import asyncio
import runpy
import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
import trustme
from celery import Celery
from django.db import connection
from psycopg.conninfo import make_conninfo
from psycopg.pq import PGconn
from redis import RedisError

from desk.common.database import LINK_OPTIONS
from desk.common.errors import Refusal
from desk.core.live import notices
from desk.hosting.monitoring.schema import require_utf8
from desk.site import settings as product_settings
from desk.site.celery import broker_settings
from desk.site.postgresql import base as pooling

# A server's default, and what the desk's connections have all the same.
DEFAULTS = {
    "default_transaction_isolation": ("serializable", "read committed"),
    "DateStyle": ("German", "ISO, MDY"),
    "IntervalStyle": ("iso_8601", "postgres"),
    "TimeZone": ("Asia/Tokyo", "UTC"),
    "client_encoding": ("LATIN1", "UTF8"),
    "standard_conforming_strings": ("off", "on"),
    "synchronous_commit": ("off", "on"),
    "lock_timeout": ("1min", "0"),
    "statement_timeout": ("1min", "0"),
    "idle_session_timeout": ("1min", "0"),
}
SHOW = "SELECT " + ", ".join(f"current_setting('{name}')" for name in DEFAULTS)


def test_every_kind_of_connection_overrides_the_servers_defaults(db, monkeypatch):
    odd = " ".join(f"-c {name}={default}" for name, (default, _) in DEFAULTS.items())
    monkeypatch.setitem(connection.settings_dict, "OPTIONS", LINK_OPTIONS | {"options": odd})

    async def listener():
        async with notices.listening() as database:
            return await (await database.execute(SHOW)).fetchone()

    found = [asyncio.run(listener())]
    web = pooling.DatabaseWrapper(pooling.pooled(connection.settings_dict), alias="odd")
    with closing(connection.copy()) as plain:
        found.append(plain.cursor().execute(SHOW).fetchone())
    try:
        web.pool.open()
        with web.pool.connection() as lent:
            found.append(lent.execute(SHOW).fetchone())
    finally:
        web.close_pool()
    assert found == [tuple(wanted for _, wanted in DEFAULTS.values())] * 3


@pytest.mark.parametrize(("query", "milliseconds"), [("", 5000), ("?tcp_user_timeout=9000", 9000)])
def test_the_kernel_is_told_to_drop_a_silent_database_link(monkeypatch, query, milliseconds):
    with socket.create_server(("127.0.0.1", 0)) as server:
        monkeypatch.setenv("DATABASE_URL", f"postgresql://desk@127.0.0.1:{server.getsockname()[1]}/desk{query}")
        options = runpy.run_path(product_settings.__file__)["DATABASES"]["default"]["OPTIONS"]
        link = PGconn.connect_start(make_conninfo(host="127.0.0.1", port=server.getsockname()[1], **options).encode())
        with socket.fromfd(link.socket, socket.AF_INET, socket.SOCK_STREAM) as ours:
            found = [ours.getsockopt(socket.IPPROTO_TCP, one) for one in (socket.TCP_USER_TIMEOUT, socket.TCP_KEEPIDLE)]
        link.finish()
    assert found == [milliseconds, 2]


def test_a_database_in_another_encoding_is_refused(db, monkeypatch):
    require_utf8()
    with closing(connection.copy()) as other:
        other.cursor().execute("CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1' LOCALE_PROVIDER libc")
    with closing(connection.copy()) as latin:
        latin.settings_dict["NAME"] = "latin"
        monkeypatch.setattr("desk.hosting.monitoring.schema.connection", latin)
        with pytest.raises(Refusal, match="encoding is LATIN1"):
            require_utf8()


@pytest.mark.parametrize(
    ("certified", "query", "trusted"),
    [("127.0.0.1", "", False), ("elsewhere.test", "?ssl_ca_certs={}", False), ("127.0.0.1", "?ssl_ca_certs={}", True)],
)
def test_the_timers_send_redis_its_password_only_under_a_trusted_certificate(tmp_path, certified, query, trusted):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(certified).configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    def first_words(server):
        with server, server.accept()[0] as link, suppress(OSError), context.wrap_socket(link, server_side=True) as tls:
            return tls.recv(4096)
        return b""

    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as pool:
        server.settimeout(20)
        url = f"rediss://:walnut@127.0.0.1:{server.getsockname()[1]}/0{query.format(tmp_path / 'ca.pem')}"
        heard = pool.submit(first_words, server)
        with Celery(set_as_current=False) as app:
            app.conf.update(broker_settings(url))
            with app.connection_for_write() as broker, pytest.raises(RedisError):
                broker.channel()
        assert (b"walnut" in heard.result()) == trusted
