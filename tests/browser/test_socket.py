"""Who may open a page's socket."""

import json

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect


def dial(floor, name, topic, origin=None):
    cookies = floor.open(name).context.cookies() if name else []
    headers = {"Cookie": "; ".join(f"{cookie['name']}={cookie['value']}" for cookie in cookies)}
    address = f"{floor.desk.url.replace('http', 'ws')}/live/?topic={topic}"
    return connect(address, origin=origin or floor.desk.url, additional_headers=headers, proxy=None)


def test_a_push_carries_a_version_that_grows(floor):
    with dial(floor, "ops", "board") as socket:
        socket.recv(20)
        versions = []
        for _ in range(2):
            request, _ = floor.request()
            while request not in (push := json.loads(socket.recv(20))).get("html", ""):
                pass
            versions.append(push["version"])
    assert versions[0] < versions[1]


@pytest.mark.parametrize(
    ("name", "topic", "origin"),
    [
        (None, "board", None),
        ("trader", "users", None),
        ("trader", "nothing", None),
        ("trader", "board", "http://other.example"),
    ],
)
def test_a_socket_needs_a_sign_in_the_role_and_one_of_our_pages(floor, name, topic, origin):
    with pytest.raises(InvalidStatus, match="403"):
        dial(floor, name, topic, origin)
