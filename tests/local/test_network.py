import socket

import pytest

from desk.common.errors import Refusal
from desk.local.network import WebAddress


@pytest.mark.parametrize(
    ("host", "url"),
    [("127.0.0.1", "http://127.0.0.1:80"), ("0.0.0.0", "http://127.0.0.1:80"), ("::", "http://[::1]:80")],
)
def test_the_printed_address_is_one_that_a_browser_can_open(host, url):
    assert WebAddress(host, 80).url == url


def test_a_loopback_desk_answers_only_to_loopback_names():
    assert WebAddress("127.0.0.1", 80).host_names() == ["localhost", "127.0.0.1", "[::1]"]


def test_a_desk_on_the_network_also_answers_to_its_address_and_its_machines_name():
    assert {"192.0.2.7", socket.gethostname()} <= set(WebAddress("192.0.2.7", 80).host_names())
    assert not {"*", "0.0.0.0"} & set(WebAddress("0.0.0.0", 80).host_names())


def test_a_port_out_of_range_is_refused():
    with pytest.raises(Refusal, match="between 1 and 65535"):
        WebAddress("127.0.0.1", 70000).require_free()
