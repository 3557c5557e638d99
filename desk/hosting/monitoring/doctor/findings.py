from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A warning or a failure says what to do."""

    verdict: Literal["ok", "warn", "fail"]
    text: str


def ok(text: str) -> Finding:
    return Finding("ok", text)


def warn(text: str) -> Finding:
    return Finding("warn", text)


def fail(text: str) -> Finding:
    return Finding("fail", text)
