"""Who may open a socket, for how long, and within which limits."""

import asyncio

import pytest
from django.contrib.sessions.models import Session

from desk.core.live import consumers, open_sockets
from desk.core.people import actions, second_factor
from desk.core.people.authenticator import new_sealed_secret, unseal
from tests.support.codes import code_for
from tests.support.sockets import admits, dial, in_thread

pytestmark = pytest.mark.usefixtures("transactional_db")


def test_a_socket_opens_only_from_one_of_our_pages(browse, settings):
    ops = browse("ops")

    async def scenario():
        assert await admits(ops, "status")
        for origin in ("", "null", "http://other.example", "http://testserver:81", "ftp://testserver"):
            assert not await admits(ops, "status", origin=origin), origin
        assert not await admits(ops, "status", origin="http://other.example", host="other.example")
        settings.SESSION_COOKIE_SECURE = True
        assert not await admits(ops, "status")
        assert await admits(ops, "status", origin="https://testserver")

    asyncio.run(scenario())


def test_each_loss_of_access_closes_the_users_sockets_and_no_others(people, browse, monkeypatch):
    monkeypatch.setattr(open_sockets, "SWEEP_SECONDS", 600)  # so that only the notice can do it
    admin, user, sealed = people["admin"], people["trader"], new_sealed_secret()
    losses = [
        lambda _: actions.set_access(admin=admin, user_id=user.pk, roles=["ops"], active=True),
        lambda browser: browser.post("/sign-out/"),
        lambda _: actions.set_password(admin=admin, user=user, password="another-long-phrase"),
        lambda _: second_factor.enrol(user=user, sealed_secret=sealed, code=code_for(unseal(sealed))),
        lambda _: second_factor.reset(admin=admin, user=user),
        lambda _: actions.sign_out_everywhere(admin=admin, user=user),
        lambda _: actions.set_access(admin=admin, user_id=user.pk, roles=["ops"], active=False),
    ]

    async def scenario():
        async with dial(await in_thread(browse)("ops"), "status") as bystander:
            for lose in losses:
                async with dial(browser := await in_thread(browse)("trader"), "status") as socket:
                    assert socket.accepted
                    await in_thread(lose)(browser)
                    assert await socket.closed_with() == consumers.ACCESS_CHANGED
            assert open_sockets.sockets.count(people["ops"]) == 1
            await in_thread(second_factor.set_required)(admin=admin, required=True, at_once=True)
            assert await bystander.closed_with() == consumers.ACCESS_CHANGED

    asyncio.run(scenario())


def test_a_sign_in_that_ends_unannounced_is_found(browse, monkeypatch):
    monkeypatch.setattr(open_sockets, "SWEEP_SECONDS", 0.05)
    ops = browse("ops")

    async def scenario():
        async with dial(ops, "status") as socket:
            await socket.receive_output(20)
            await in_thread(Session.objects.all().delete)()
            assert await socket.closed_with() == consumers.ACCESS_CHANGED

    asyncio.run(scenario())


def test_the_limits_on_topics_sockets_and_messages(browse, monkeypatch):
    monkeypatch.setattr(consumers, "MAX_SOCKETS_PER_USER", 1)
    ops, trader, topics = browse("ops"), browse("trader"), [f"status.{number}" for number in range(17)]

    async def scenario():
        assert [await admits(ops, *topics[:count]) for count in (0, 16, 17)] == [False, True, False]
        async with dial(ops, "status") as socket:
            assert (socket.accepted, await admits(ops, "status"), await admits(trader, "status")) == (True, False, True)
            for _ in range(21):
                await socket.send_input({"type": "websocket.receive", "text": "hello"})
            assert await socket.closed_with() == consumers.TOO_MANY_MESSAGES
        assert await admits(ops, "status")

    asyncio.run(scenario())
