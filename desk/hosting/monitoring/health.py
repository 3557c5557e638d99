"""Is the desk fit to serve? The answer comes in time even if a server never does."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

from django.conf import settings
from django.db import Error, connection

from desk.common import clock
from desk.core.venues.queries import gateway_in_charge, links
from desk.hosting.local.probes import redis_problem
from desk.hosting.monitoring.schema import applied_migrations, known_migrations
from desk.ops.wall import timer_heartbeat

PATIENCE_SECONDS = 2.0
# A connection whose other end has vanished may never answer, so after this long another is tried.
_ABANDON_AFTER_SECONDS = 15
OK, DOWN, UNKNOWN = "ok", "down", "unknown"

T = TypeVar("T")


class Probe(Generic[T]):
    """Asks on a thread. Callers share a question that is under way, so a frozen server gathers no crowd."""

    def __init__(self, question: Callable[[], T]) -> None:
        self._question = question
        self._lock = threading.Lock()
        self._answer: Future[T] | None = None
        self._asked_at = 0.0

    def ask(self) -> Future[T]:
        with self._lock:
            if not self._answer or self._answer.done() or time.monotonic() - self._asked_at > _ABANDON_AFTER_SECONDS:
                self._answer, self._asked_at = Future(), time.monotonic()
                threading.Thread(target=self._run, args=[self._answer], daemon=True).start()
            return self._answer

    def _run(self, answer: Future[T]) -> None:
        try:
            answer.set_result(self._question())
        except Exception as error:
            answer.set_exception(error)


def _read_database() -> dict[str, str]:
    try:
        if known_migrations() - applied_migrations():
            return {"database": "not migrated"}
        now = clock.now()
        up = [link.up for link in links(now)]
        return {
            "database": OK,
            "gateway": OK if gateway_in_charge(now) else DOWN,
            "timers": OK if timer_heartbeat.is_alive(now) else DOWN,
            "links": OK if all(up) else "some down" if any(up) else DOWN,
        }
    except Error:
        return {}
    finally:
        connection.close()


_database = Probe(_read_database)
_redis = Probe(lambda: redis_problem(settings.REDIS_URL) is None)


def parts() -> dict[str, str]:
    """A word for each part, and nothing that is private."""
    give_up_at = time.monotonic() + PATIENCE_SECONDS
    database, redis = _database.ask(), _redis.ask()
    found = {"database": DOWN, "redis": OK if _await(redis, give_up_at) else DOWN}
    return found | dict.fromkeys(["gateway", "timers", "links"], UNKNOWN) | (_await(database, give_up_at) or {})


def redis_is_up() -> bool:
    return _await(_redis.ask(), time.monotonic() + PATIENCE_SECONDS) is True


def _await(answer: Future[T], give_up_at: float) -> T | None:
    try:
        return answer.result(max(give_up_at - time.monotonic(), 0))
    except TimeoutError:
        return None
