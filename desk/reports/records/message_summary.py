"""A journalled message as pages need it. `settings.FIX_DISPLAY` and `FIX_EXPLAIN` make these. No Django."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Protocol, get_args

# "thread" is an id that an answer repeats, such as a confirmation's.
IdKind = Literal["request", "security", "quote", "hit", "order", "execution", "allocation", "line", "thread"]


@dataclass(frozen=True)
class MessageSummary:
    title: str
    text: str
    ids: Mapping[IdKind, frozenset[str]]
    # The sequence number of the message that this one rejects, or 0.
    rejects: int


@dataclass(frozen=True)
class NamedField:
    tag: int
    # Empty for a tag that no dictionary knows.
    name: str
    value: str
    # A code in words.
    meaning: str
    # What a timestamp says.
    moment: datetime | None
    # How many repeating groups it is inside, and whether it begins an entry of the innermost.
    depth: int
    begins_entry: bool


@dataclass(frozen=True)
class Explained:
    """Any journalled bytes, for the console. Secrets are hidden in every part."""

    title: str
    # The bytes in printable ASCII.
    text: str
    # The body on one line, most telling fields first.
    gist: str
    fields: Sequence[NamedField]
    # Pieces that are not fields.
    scraps: Sequence[str]
    ids: Mapping[IdKind, frozenset[str]]
    hides_secrets: bool


class Explainer(Protocol):
    """The interface of the function in `settings.FIX_EXPLAIN`."""

    # The titles of the types of message that the desk expects, by their codes.
    titles: Mapping[str, str]
    heartbeat_types: Sequence[str]

    def __call__(self, raw: bytes, profile: str) -> Explained: ...


def explain_typed(fields: Sequence[tuple[str, str]]) -> Explained:
    """An entry that a person typed. A field that is named after a kind of id holds one."""
    (_, title), *others = fields
    text = " | ".join(f"{name}={value}" for name, value in others)
    ids = {kind: frozenset(value for name, value in others if name == kind) for kind in get_args(IdKind)}
    return Explained(title, text, text, [NamedField(0, *field, "", None, 0, False) for field in others], (), ids, False)
