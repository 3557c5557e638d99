"""A page's socket, on the real web process. tests/desk/site has the whole table of who may open one."""

import json
import os
import signal

import pytest
from websockets.exceptions import ConnectionClosedError, InvalidStatus
from websockets.sync.client import connect


def dial(floor, page, topic, origin=None):
    cookies = page.context.cookies()
    headers = {"Cookie": "; ".join(f"{cookie['name']}={cookie['value']}" for cookie in cookies)}
    address = f"{floor.desk.url.replace('http', 'ws')}/live/?topic={topic}"
    return connect(address, origin=origin or floor.desk.url, additional_headers=headers, proxy=None)


def test_a_push_carries_a_version_that_grows(floor):
    with dial(floor, floor.open("ops"), "board") as socket:
        socket.recv(20)
        versions = []
        for _ in range(2):
            request, _ = floor.request()
            while request not in (push := json.loads(socket.recv(20))).get("html", ""):
                pass
            versions.append(push["version"])
    assert versions[0] < versions[1]


def test_another_sites_page_cannot_open_one(floor):
    with pytest.raises(InvalidStatus, match="403"):
        dial(floor, floor.open("trader"), "board", "http://other.example")


def test_signing_out_closes_it_while_redis_is_frozen(floor):
    page = floor.open("colleague", storage_state=None)
    floor.forget_sign_in("colleague")
    with dial(floor, page, "board") as socket:
        socket.recv(20)
        os.kill(redis := floor.desk.pid("redis"), signal.SIGSTOP)
        try:
            page.get_by_role("button", name="colleague").click()
            page.get_by_role("button", name="Sign out").click()
            with pytest.raises(ConnectionClosedError, match="4403"):
                list(iter(lambda: socket.recv(20), None))
        finally:
            os.kill(redis, signal.SIGCONT)
