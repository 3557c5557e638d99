"""How every process writes its log."""

import json
import logging
import math
import sys
import threading
import time
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from desk.common.environment import Environment
from desk.hosting.monitoring.redaction import HIDDEN, SECRET_NAME, redact

# What every record has, and what Django and Celery attach: whole requests and tasks.
_NOT_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "request", "data", "color_message"}
_DEEPEST_FIELD = 4
# The libraries whose errors mean that Redis is away.
_REDIS_CLIENTS = ("redis", "kombu")
OUTAGE_REPEAT_SECONDS = 60

log = logging.getLogger("desk.uncaught")


def logging_settings() -> dict[str, Any]:
    env = Environment()
    style, level = env.MUNIDESK_LOG_FORMAT, env.MUNIDESK_LOG_LEVEL.upper()
    filters = [_shorten_refusal, OutageFilter().filter]
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {style: {"()": JsonFormatter if style == "json" else PlainFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": style, "filters": filters}},
        # Libraries stay at warnings: below that they log each task, and whole messages.
        "root": {"handlers": ["stderr"], "level": "ERROR" if level == "ERROR" else "WARNING"},
        "loggers": {
            "desk": {"level": level},
            "fixgateway": {"level": level},
            "django.request": {"level": "ERROR"},
            "kombu": {"level": "ERROR"},
            "psycopg.pool": {"level": "ERROR"},  # it warns of every attempt to reconnect
            "django": {"handlers": [], "level": "NOTSET"},
        },
    }


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": _time(record),
            "level": record.levelname.lower(),
            "logger": record.name,
            "part": sys.argv[1] if len(sys.argv) > 1 else "",
            "pid": record.process,
            "message": _message(record),
        }
        if trace := _trace(self, record):
            line["traceback"] = trace
        return json.dumps(line | {name: value for name, value in _fields(record).items() if name not in line})


class PlainFormatter(logging.Formatter):
    """Only a record's first line starts at the margin, so nobody's text can pass for a record."""

    def format(self, record: logging.LogRecord) -> str:
        fields = "".join(f" {name}={json.dumps(value)}" for name, value in _fields(record).items())
        first = f"{_time(record)} {record.levelname} {record.name}: {_message(record)}{fields}"
        trace = _trace(self, record)
        return "\n    ".join(map(_escape, [first, *(trace.split("\n") if trace else [])]))


class OutageFilter:
    """While Redis is away, each of its clients fails every second. Each gets one line a minute, with no traceback."""

    def __init__(self) -> None:
        # By logger and kind of error: when the next line is due, and how many have been left out.
        self._quiet: dict[tuple[str, type], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        raised = record.exc_info[1] if record.exc_info else None
        if not (error := next(filter(_is_from_redis, [raised, *(record.args or ())]), None)):
            return True
        key, now = (record.name, type(error)), time.monotonic()
        due, left_out = self._quiet.get(key, (now, 0))
        if now < due:
            self._quiet[key] = due, left_out + 1
            return False
        self._quiet[key] = now + OUTAGE_REPEAT_SECONDS, 0
        if error is raised:
            record.msg, record.args, record.exc_info = f"{_message(record).strip()}: {error}", None, None
        if left_out:
            record.repeats = left_out
        return True


def _is_from_redis(value: object) -> bool:
    return isinstance(value, Exception) and type(value).__module__.partition(".")[0] in _REDIS_CLIENTS


def log_what_is_uncaught() -> None:
    """Python would print these as they are, secrets and all. A hook that someone else has set stays."""
    logging.captureWarnings(True)
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = lambda kind, error, trace: log.critical("The process failed", exc_info=(kind, error, trace))
    if threading.excepthook is threading.__excepthook__:
        threading.excepthook = _log_thread_failure


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    if failure.exc_type is not SystemExit:
        log.critical("A thread failed", exc_info=failure.exc_value)


def _shorten_refusal(record: logging.LogRecord) -> bool:
    """Anyone can send a request that Django refuses. That is no fault of the desk's, and gets one line."""
    if record.name.startswith("django.security."):
        record.exc_info = None
        record.msg, record.args = record.getMessage().replace(" ALLOWED_HOSTS", " MUNIDESK_ALLOWED_HOSTS"), None
    return True


def _time(record: logging.LogRecord) -> str:
    return datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _message(record: logging.LogRecord) -> str:
    try:
        return redact(record.getMessage())
    except (TypeError, ValueError):  # logging's own report of this would print the arguments
        return redact(str(record.msg))


def _trace(formatter: logging.Formatter, record: logging.LogRecord) -> str:
    parts = [formatter.formatException(record.exc_info) if record.exc_info else "", record.stack_info or ""]
    return redact("\n".join(filter(None, parts)))


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    fields: dict[str, Any] = _clean({name: value for name, value in vars(record).items() if name not in _NOT_FIELDS})
    return fields


def _clean(value: object, depth: int = 0) -> Any:
    if value is None or isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if depth < _DEEPEST_FIELD and isinstance(value, Mapping):
        return {
            redact(str(name)): HIDDEN if SECRET_NAME.search(str(name)) else _clean(inner, depth + 1)
            for name, inner in value.items()
        }
    if depth < _DEEPEST_FIELD and isinstance(value, list):
        return [_clean(inner, depth + 1) for inner in value]
    return redact(str(value))


def _escape(text: str) -> str:
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
