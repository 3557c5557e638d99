"""Tells whether a value is the same as before. Some digests are stored, so how a value is written must never change."""

import hashlib
from dataclasses import astuple, is_dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from enum import Enum


class _Written(str):
    __slots__ = ()


class Form:
    """The label and the fields by which a stored digest knows a message, whatever its class is called or gains later.

    `fields` lists attributes in order, each as `label=attribute` once it is renamed. `inner` has the forms of those
    that hold messages.
    """

    def __init__(self, label: str, fields: str, **inner: "Form") -> None:
        self._label = label
        self._fields = [(field.partition("=")[0], field.rpartition("=")[2]) for field in fields.split()]
        self._inner = inner

    def of(self, message: object) -> object:
        """The value to pass to `digest_of`, for a message or a tuple of messages."""
        if isinstance(message, tuple):
            return tuple(map(self.of, message))
        parts = []
        for label, attribute in self._fields:
            value = getattr(message, attribute)
            parts.append(f"{label}={_write(self._inner[label].of(value) if label in self._inner else value)}")
        return _Written(f"{self._label}({', '.join(parts)})")


def digest_of(value: object, length: int = 64) -> str:
    """A dataclass counts by all its fields. Pass it through a `Form` if the digest is to be stored."""
    return hashlib.sha256(_write(value).encode()).hexdigest()[:length]


def _write(value: object) -> str:
    match value:
        case Enum():
            return _write(value.value)
        case str():
            return value if isinstance(value, _Written) else f"{value!r}"  # a string literal
        case None | int():
            return str(value)
        case Decimal():
            return f"Decimal('{value}')"
        case tuple():
            return f"({', '.join(map(_write, value))}{',' if len(value) == 1 else ''})"
        case list():
            return f"[{', '.join(map(_write, value))}]"
        case dict():
            return _write(list(value.items()))
        case date():
            return _write_time(value)
    if is_dataclass(value) and not isinstance(value, type):
        return _write(astuple(value))
    raise TypeError(f"A {type(value).__name__} has no written form for a digest.")


def _write_time(when: date) -> str:
    if not isinstance(when, datetime):
        return f"datetime.date({when.year}, {when.month}, {when.day})"
    at = when.astimezone(UTC)
    parts = [at.year, at.month, at.day, at.hour, at.minute, at.second, at.microsecond]
    kept = parts[: 7 if at.microsecond else 6 if at.second else 5]
    return f"datetime.datetime({', '.join(map(str, kept))}, tzinfo=datetime.timezone.utc)"
