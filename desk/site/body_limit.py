"""Refuses an oversized request before Django, which would first copy all of it to disk."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

from django.conf import settings

from desk.sheets.limits import LARGE, MEGABYTE
from desk.site.headers import HEADERS

MAX_BODY_BYTES: int = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
TOO_LARGE = f"That is too large: a file or a paste may have {LARGE.bytes // MEGABYTE} MB."

Event = dict[str, Any]
Receive = Callable[[], Awaitable[Event]]
Send = Callable[[Event], Awaitable[None]]


def limit_bodies(application: Callable[..., Awaitable[None]]) -> Callable[[Event, Receive, Send], Awaitable[None]]:
    async def limited(scope: Event, receive: Receive, send: Send) -> None:
        declared = dict(scope["headers"]).get(b"content-length", b"0")
        if int(declared) > MAX_BODY_BYTES:
            await _refuse(send)
            return
        received = 0

        async def counting() -> Event:
            nonlocal received
            event = await receive()
            received += len(event.get("body", b""))
            if received <= MAX_BODY_BYTES:
                return event
            await _refuse(send)
            return {"type": "http.disconnect"}

        await application(scope, counting, send)

    return limited


async def _refuse(send: Send) -> None:
    headers = {"Content-Type": "application/json", "X-Content-Type-Options": "nosniff", **HEADERS}
    encoded = [(name.lower().encode(), value.encode()) for name, value in headers.items()]
    await send({"type": "http.response.start", "status": 413, "headers": encoded})
    await send({"type": "http.response.body", "body": json.dumps({"detail": TOO_LARGE}).encode()})
