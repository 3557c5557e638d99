"""The messages that any venue may be sent. No Django."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Resend:
    """Asks the venue for its messages from `first` to `last`. A `last` of 0 means all since."""

    kind: ClassVar[str] = "resend_request"
    first: int
    last: int


@dataclass(frozen=True)
class BusinessReject:
    """Tells the venue that its message of this number could not be applied."""

    kind: ClassVar[str] = "business_reject"

    number: int
    text: str
