"""The session-level messages that ops can send. No Django."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Resend:
    """Asks the venue for its messages from `first` to `last`. A `last` of 0 means all since."""

    kind: ClassVar[str] = "resend_request"
    first: int
    last: int
