"""The web server's limits, over real sockets."""

import resource
import socket
import threading
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection, HTTPResponse

import pytest
import uvicorn

from desk.hosting.local.network import free_loopback_port
from desk.hosting.local.readiness import signal_alive
from desk.site import connections
from desk.site.management.commands.web import _Server
from tests.support.outside import separate_processes
from tests.support.running import wait_until

HEAD = b"POST / HTTP/1.1\r\nHost: localhost\r\n"


async def echo_length(scope, receive, send):
    events = [await receive()]
    while events[-1].get("more_body"):
        events.append(await receive())
    await send({"type": "http.response.start", "status": 200})
    await send({"type": "http.response.body", "body": b"%d" % sum(len(one.get("body", b"")) for one in events)})


@pytest.fixture(scope="module")
def dial():
    listener = socket.create_server(("127.0.0.1", 0))
    address = listener.getsockname()
    options = {"lifespan": "off", "log_config": None, "timeout_keep_alive": 600}
    server = _Server(uvicorn.Config(echo_length, http=connections.LimitedConnection, **options))
    thread = threading.Thread(target=server.run, args=[[listener]])
    thread.start()
    with ExitStack() as callers:

        def call(sent):
            link = callers.enter_context(socket.create_connection(address, 20))
            with suppress(ConnectionError):
                link.sendall(sent)
            return link

        yield call
    server.should_exit = True
    thread.join()


def answer(link):
    with closing(HTTPResponse(link)) as reply:
        reply.begin()
        return reply.status, reply.read()


def is_closed(link):
    with suppress(ConnectionError):
        return link.recv(1) == b""
    return True


def test_headers_are_limited_and_bodies_are_not_counted_with_them(dial):
    chunked = HEAD + b"Transfer-Encoding: chunked\r\n\r\n"
    assert answer(dial(HEAD + b"A: " + b"a" * 65_000 + b"\r\n\r\n")) == (200, b"0")
    assert answer(dial(chunked + (b"10\r\n" + b"a" * 16 + b"\r\n") * 20_000 + b"0\r\n\r\n")) == (200, b"320000")
    for sent in (HEAD + b"A: " + b"a" * 65_536, HEAD + b"A: a\r\n" * 11_000, chunked + b"0\r\nA: " + b"a" * 65_536):
        assert answer(dial(sent + b"\r\n\r\n"))[0] == 431


def test_an_unfinished_request_is_closed_and_an_idle_connection_is_kept(dial, monkeypatch):
    idle, again = dial(HEAD + b"\r\n"), dial(HEAD + b"\r\n")
    assert answer(idle) == answer(again) == (200, b"0")
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 0)
    again.sendall(b"\r\n")
    for link in [again, *map(dial, (b"", HEAD, HEAD + b"Content-Length: 9\r\n\r\nhalf"))]:
        assert is_closed(link)
    idle.sendall(HEAD + b"\r\n")
    assert answer(idle) == (200, b"0")


def test_a_sign_of_life_needs_no_free_file(monkeypatch, tmp_path):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "none"))
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (0, usual[1]))
    try:
        with pytest.raises(OSError, match="open files"):
            socket.socket()
        signal_alive()
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)


def test_the_web_answers_with_more_callers_than_files_and_takes_a_proxys_port_in_host(transactional_db, api, tmp_path):
    port = free_loopback_port()

    def ask(path, method="GET", **headers):
        with closing(HTTPConnection("127.0.0.1", port, timeout=20)) as link, suppress(ConnectionRefusedError):
            link.request(method, path, headers=headers)
            reply = link.getresponse()
            return reply.status, reply.read().decode()

    with separate_processes(tmp_path, 1) as start, ExitStack() as callers:
        web = start("web", "--port", port)
        wait_until("it answers", lambda: ask("/healthz"))
        resource.prlimit(web.pid, resource.RLIMIT_NOFILE, (100, 100))
        for _ in range(200):
            with suppress(ConnectionError):
                callers.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(HEAD)
        assert ask("/api/v1/deals", Authorization=f"Bearer {api.tokens['ops']}")[0] == 200
        form = {"Origin": "http://localhost", "Cookie": f"munidesk_csrf={'a' * 32}", "X-CSRFToken": "a" * 32}
        assert ask("/sign-in/", "POST", Host="localhost:80", **form)[0] == 200
        status, page = ask("/sign-in/", "POST", Host="localhost:81", **form)
        assert (status, "proxy pass Host on unchanged" in page) == (403, True)
