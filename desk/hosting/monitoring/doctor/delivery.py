"""Whether alarms reach anyone."""

import socket
from collections.abc import Iterator

from desk.common import clock
from desk.common.words import counted
from desk.core.alarms.delivery.alarm_sender import LEASE
from desk.core.alarms.delivery.message import Message, Undelivered
from desk.core.alarms.delivery.options import read_senders
from desk.core.alarms.models import Channel
from desk.core.alarms.queries import undelivered
from desk.hosting.monitoring.doctor.findings import Finding, fail, ok, warn

_SETTINGS = {"email": "MUNIDESK_SMTP_URL and MUNIDESK_ALARM_EMAIL", "webhook": "MUNIDESK_ALARM_WEBHOOK"}
_NOWHERE = f"Set {', or '.join(_SETTINGS.values())}."


def channels() -> Iterator[Finding]:
    now, served = clock.now(), Channel.objects.in_bulk()
    names = sorted({*served, *(sender.name for sender in read_senders())})
    for name in names:
        channel, waiting = served.get(name), counted(undelivered().filter(channel=name).count(), "notice")
        if not channel or now - channel.served_at > LEASE:
            yield fail(f"No timers are sending alarms by {name}. Start them with {_SETTINGS[name]}.")
        elif channel.last_error:
            yield fail(f"Alarms by {name} fail, with {waiting} waiting: {channel.last_error}. Check {_SETTINGS[name]}.")
        else:
            yield ok(f"Alarms go by {name}, with {waiting} waiting.")
    if not names:
        yield warn(f"Alarms show only on the desk's pages. {_NOWHERE}")


def test_notice() -> Iterator[Finding]:
    message = Message(
        "Test notice", f"A test notice from `munidesk doctor` on {socket.gethostname()}. Nothing is wrong."
    )
    for sender in (senders := read_senders()):
        try:
            problem = sender.send(message)
        except Undelivered as error:
            problem = str(error)
        if problem:
            yield fail(f"The test notice by {sender.name} failed: {problem}. Check {_SETTINGS[sender.name]}.")
        else:
            yield ok(f"Sent a test notice by {sender.name}.")
    if not senders:
        yield fail(f"There is nowhere to send a test notice. {_NOWHERE}")
