"""Breaks the drill's gateways on purpose, to show that the drill can fail.

The real gateway has no switch for this. The drill puts a `sitecustomize` module on its own desk's import path, and
that module patches each gateway as it starts.
"""

import itertools
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import django

_ONE_IN = 7
_DAWDLE_SECONDS = 0.8
_HOLD_SECONDS = 5.1
_HALF_SECOND = timedelta(seconds=0.5)
# AvgPx, LastPx and a bond's Price.
_PRICES = (6, 31, 44)
_HOOK = """\
import sys

if "gateway" in sys.orig_argv:
    from fixgateway.testing.drill.sabotage import install

    install({kinds!r})
"""


def environment(home: Path, kinds: Sequence[str]) -> dict[str, str]:
    if not kinds:
        return {}
    folder = home / "sabotage"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(_HOOK.format(kinds=sorted(set(kinds))))
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}


def install(kinds: Sequence[str]) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "desk.site.settings"
    django.setup()  # the gateway's modules can be imported only from here on
    for kind in kinds:
        KINDS[kind]()


def _wrap(owner: object, name: str, wrapper: Callable[..., Any]) -> None:
    """`wrapper` is called in place of the function, with that function as its first argument."""
    real = getattr(owner, name)
    setattr(owner, name, lambda *args, **options: wrapper(real, *args, **options))


def _now_and_then(*, after: int = 1) -> Callable[..., bool]:
    """Counts apart for each set of arguments, so that every venue gets its share."""
    turns: defaultdict[object, Iterator[bool]]
    turns = defaultdict(lambda: itertools.cycle(turn == after for turn in range(_ONE_IN)))
    return lambda *what: next(turns[what])


def _forget_messages() -> None:
    from fixgateway.inbound import applying

    due = _now_and_then()

    def handle(real: Callable[..., None], venue: Any, one: Any) -> None:
        if one.message.type == "R" or not due(venue.pk, one.message.get(150) == "F"):
            real(venue, one)

    _wrap(applying, "handle", handle)


def _send_twice() -> None:
    from fixgateway.engine.session import Session

    due = _now_and_then()

    def send(real: Callable[..., Any], session: Session, kind: str, *args: Any, **options: Any) -> Any:
        if kind in ("S", "D") and due(session):
            real(session, kind, *args, **options)
        return real(session, kind, *args, **options)

    _wrap(Session, "send", send)


def _ignore_due_in() -> None:
    from desk.core.venues.models import OutboxMessage
    from fixgateway.door.connection import Connection
    from fixgateway.outbound.sender import WRITE_MARGIN_SECONDS

    def write(real: Callable[..., None], link: Connection, raw: bytes, deadline: float = float("inf")) -> None:
        if 0 < (left := deadline - time.monotonic()) < _DAWDLE_SECONDS:
            time.sleep(left + WRITE_MARGIN_SECONDS + 0.01)
        real(link, raw)

    _wrap(OutboxMessage, "may_go", lambda _, row, now: not row.withdrawn)
    _wrap(Connection, "write", write)


def _drop_cancels() -> None:
    from fixgateway.engine.session import Session

    due = _now_and_then()

    def send(real: Callable[..., Any], session: Session, kind: str, *args: Any, **options: Any) -> Any:
        return real(session, "0", []) if kind in ("Z", "F") and due(session) else real(session, kind, *args, **options)

    _wrap(Session, "send", send)


def _hold_orders() -> None:
    from desk.trading.orders.models import Order
    from fixgateway.engine.session import Session
    from fixgateway.outbound.sender import Sender

    due = _now_and_then(after=0)  # not the order that `send-twice` picks, whose copy would go at once
    held: defaultdict[Session, list[tuple[float, Any]]] = defaultdict(list)

    def send(real: Callable[..., Any], session: Session, kind: str, body: Any, **options: Any) -> Any:
        if kind != "D" or isinstance(body, tuple) or not due(session):
            return real(session, kind, body, **options)
        held[session].append((time.monotonic() + _HOLD_SECONDS, body))
        Order.objects.filter(ref=dict(body)[11]).update(state="unsent")
        return real(session, "0", [])

    def send_outbox(real: Callable[..., Any], sender: Sender, venue: object, session: Any) -> Any:
        while held[session] and held[session][0][0] < time.monotonic():
            session.send("D", tuple(held[session].pop(0)[1]))  # as a tuple, it is not held again
        return real(sender, venue, session)

    _wrap(Session, "send", send)
    _wrap(Sender, "send_outbox", send_outbox)


def _misread_fills() -> None:
    from fixgateway.inbound import handlers
    from fixgateway.protocol.wire import frame, parse

    def read(real: Callable[..., Any], venue: object, one: Any) -> Any:
        message = one.message
        if message.type == "8" and message.get(150) == "F":
            fields = [(tag, f"{Decimal(value) + 1:f}" if tag in _PRICES else value) for tag, value in message.fields]
            message = parse(frame(message.get(8), [field for field in fields if field[0] not in (8, 9, 10)]))
        return real(venue, one._replace(message=message))

    _wrap(handlers, "read", read)


def _drop_last_moment() -> None:
    from desk.core.venues.models import OutboxMessage

    def may_go(real: Callable[..., bool], row: OutboxMessage, now: Any) -> bool:
        return real(row, now) and not (row.not_after and now >= row.not_after - _HALF_SECOND)

    _wrap(OutboxMessage, "may_go", may_go)


KINDS = {
    "forget-messages": _forget_messages,
    "send-twice": _send_twice,
    "ignore-due-in": _ignore_due_in,
    "drop-cancels": _drop_cancels,
    "hold-orders": _hold_orders,
    "misread-fills": _misread_fills,
    "drop-last-moment": _drop_last_moment,
}
