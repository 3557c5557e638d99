"""A journalled message as the order record needs it. `settings.FIX_DISPLAY` makes these. No Django."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

# "thread" is an id that an answer repeats, such as a confirmation's.
IdKind = Literal["request", "security", "quote", "hit", "order", "execution", "allocation", "line", "thread"]


@dataclass(frozen=True)
class Shown:
    title: str
    text: str
    ids: Mapping[IdKind, frozenset[str]]
    # The sequence number of the message that this one rejects, or 0.
    rejects: int
