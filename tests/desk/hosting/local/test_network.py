import socket

import pytest
from django.core.management import call_command

from desk.common.errors import Refusal
from desk.hosting.local.network import WebAddress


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


@pytest.mark.parametrize("command", ["up --host 0.0.0.0", "web --host ::", "web --published 8000", "web --host="])
def test_pages_off_loopback_are_refused_with_what_to_set(command, home, monkeypatch):
    monkeypatch.setenv("MUNIDESK_DATA", str(home / "data"))
    with pytest.raises(Refusal, match=r"in the clear.*MUNIDESK_HTTPS=1.*MUNIDESK_PRIVATE_LINE=1"):
        call_command(*command.split())
    assert list(home.iterdir()) == []


@pytest.mark.parametrize("setting", ["MUNIDESK_HTTPS", "MUNIDESK_PRIVATE_LINE"])
def test_either_setting_opens_the_pages_and_only_when_it_is_on(setting, monkeypatch):
    monkeypatch.setenv(setting, "1")
    WebAddress("0.0.0.0", 80).require_private()
    monkeypatch.setenv(setting, "0")
    with pytest.raises(Refusal, match="in the clear"):
        WebAddress("0.0.0.0", 80).require_private()


def test_a_port_out_of_range_is_refused():
    with pytest.raises(Refusal, match="between 1 and 65535"):
        WebAddress("127.0.0.1", 70000).require_free()
