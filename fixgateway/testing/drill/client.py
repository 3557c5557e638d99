"""A trader's program, which asks the API again until it has an answer."""

import json
import time
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from threading import Event
from typing import Any

from fixgateway.testing.drill.relay import LOOPBACK

_TIMEOUT_SECONDS = 3
_RETRY_SECONDS = 0.2


class Stopped(Exception):
    """The drill ended before an answer came."""


@dataclass(frozen=True)
class Answer:
    status: int
    body: Any
    at: float
    retries: int

    @property
    def ok(self) -> bool:
        return self.status < HTTPStatus.MULTIPLE_CHOICES


@dataclass(frozen=True)
class Client:
    port: int
    token: str
    stopping: Event

    def get(self, path: str) -> Answer:
        return self._insist("GET", path, None, {})

    def post(self, path: str, body: object = None, *, key: str = "") -> Answer:
        return self._insist("POST", path, json.dumps(body) if body else None, {"Idempotency-Key": key} if key else {})

    def _insist(self, method: str, path: str, body: str | None, headers: dict[str, str]) -> Answer:
        headers = headers | {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        retries = 0
        while True:
            link = HTTPConnection(LOOPBACK, self.port, timeout=_TIMEOUT_SECONDS)
            try:
                link.request(method, f"/api/v1{path}", body, headers)
                reply = link.getresponse()
                if reply.status < HTTPStatus.INTERNAL_SERVER_ERROR and reply.status != HTTPStatus.TOO_MANY_REQUESTS:
                    return Answer(reply.status, json.load(reply), time.time(), retries)
            except (OSError, HTTPException, json.JSONDecodeError):
                pass
            finally:
                link.close()
            retries += 1
            if self.stopping.wait(_RETRY_SECONDS):
                raise Stopped
