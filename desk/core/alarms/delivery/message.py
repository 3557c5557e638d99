"""The content of an alarm's email or webhook POST."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any, Protocol

from desk.common.words import counted
from desk.core.alarms.models import Event, Notice

TIMEOUT_SECONDS = 10
_ALARMS_IN_TEXT = 20
_LONGEST_TEXT = 1500

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Message:
    # Only the desk's own words, since it becomes a header.
    title: str
    body: str
    alarms: list[dict[str, Any]] = field(default_factory=list)


class Undelivered(Exception):
    """The text says why, and holds no secret."""


class Sender(Protocol):
    @property
    def name(self) -> str: ...

    def send(self, message: Message) -> str:
        """Returns what went wrong for some of the recipients, or "". Raises `Undelivered` if nobody got it."""


def attempt(sender: Sender, message: Message) -> tuple[str, bool]:
    """Returns the error, if any, and whether the message must be sent again."""
    try:
        return sender.send(message), False
    except Undelivered as error:
        log.warning("Cannot send alarms by %s: %s", sender.name, error, extra={"channel": sender.name})
        return str(error), True


def describe_failure(error: Exception) -> str:
    if isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError):
        return f"no answer within {TIMEOUT_SECONDS} s"
    return readable(getattr(error, "strerror", None) or str(error) or type(error).__name__, 200)


def readable(text: str, longest: int) -> str:
    kept = "".join(character if character.isprintable() or character == "\n" else " " for character in text[:longest])
    return kept + "…" * (len(text) > longest)


def merge(notices: Sequence[Notice], desk_url: str, deal_names: Mapping[int, str]) -> Message:
    """One entry for each alarm, from its latest notice. Open alarms come first."""
    by_alarm = defaultdict(list)
    for notice in notices:
        by_alarm[notice.alarm_id].append(notice)
    entries = [_entry(group, deal_names) for group in by_alarm.values()]
    entries.sort(key=lambda entry: not entry["standing"])
    more = f", and {counted(len(entries) - 1, 'more alarm')}" if len(entries) > 1 else ""
    parts = [_paragraph(entry) for entry in entries[:_ALARMS_IN_TEXT]]
    parts += [f"{_heading(entry)} ({entry['subject']})" for entry in entries[_ALARMS_IN_TEXT:]]
    if desk_url:
        parts.append(f"{desk_url}/wall/")
    return Message(f"{_heading(entries[0])}{more}", "\n\n".join(parts), entries)


def _entry(notices: list[Notice], deal_names: Mapping[int, str]) -> dict[str, Any]:
    latest, alarm = notices[-1], notices[-1].alarm
    return {
        "id": alarm.pk,
        "notice": latest.pk,
        "kind": alarm.kind,
        "headline": alarm.headline,
        "subject": alarm.subject,
        "deal": readable(" ".join(deal_names.get(alarm.deal_id or 0, "").split()), 200),
        "events": list(dict.fromkeys(notice.event for notice in notices)),
        "standing": latest.event in (Event.RAISED, Event.GROWN),
        "text": readable(latest.text, _LONGEST_TEXT),
        "quotes": alarm.quotes,
        "at": latest.at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
    }


def _heading(entry: dict[str, Any]) -> str:
    first, last = entry["events"][0], entry["events"][-1]
    if entry["standing"]:
        return f"{'Alarm' if first == Event.RAISED else 'Alarm has grown'}: {entry['headline']}"
    ending = Event(last).label
    return f"{f'Raised, then {ending.lower()}' if first == Event.RAISED else ending}: {entry['headline']}"


def _paragraph(entry: dict[str, Any]) -> str:
    # Indented, so that a venue's text cannot pass for another alarm's heading.
    lines = [f"  {line}" for line in (entry["deal"], *entry["text"].split("\n")) if line]
    return "\n".join([f"{_heading(entry)} ({entry['subject']}, {entry['at']})", *lines])
