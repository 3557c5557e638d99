"""A dialled venue that takes the connection, and refuses the Logon."""

import socket
from dataclasses import replace

import pytest

from desk.common.changes import wake_gateway
from desk.core.venues.models import Venue
from fixgateway.door import dialling
from fixgateway.door.venues_file import Address
from tests.support.desk import Desk

pytestmark = pytest.mark.usefixtures("transactional_db")


def test_it_is_dialled_less_often_until_the_desk_has_something_to_say(api, monkeypatch):
    pause = dialling.Dialler._pause
    monkeypatch.setattr(dialling, "PROMPT_LOGONS", 2)
    monkeypatch.setattr(dialling.Dialler, "_pause", lambda *arguments: (pause(*arguments) - 1) * 60)
    desk = Desk(api)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        desk.settings = [replace(desk.settings[0], listen=None, connect=Address(*listener.getsockname()))]

        def refuse(within=15):
            listener.settimeout(within)
            with listener.accept()[0] as link:
                assert b"35=A" in link.recv(4096)

        with desk:
            for _ in range(3):
                refuse()
            with pytest.raises(TimeoutError):
                refuse(within=0.6)
            assert Venue.objects.get().next_out == 4
            wake_gateway()
            refuse()
