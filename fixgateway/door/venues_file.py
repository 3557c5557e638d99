"""Reads the venues file. Every error names the venue, the key and the cause."""

import difflib
import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from fixgateway.door.addresses import Host, Network, read_host
from fixgateway.door.credentials import PASSWORD, USERNAME, Secret
from fixgateway.door.errors import BadSetup as BadSetup
from fixgateway.door.framing import MAX_MESSAGE_BYTES
from fixgateway.door.guard_keys import GUARD_KEYS, read_guards
from fixgateway.door.text_files import read_text
from fixgateway.door.tls import Tls
from fixgateway.protocol.profiles import PROFILES
from fixgateway.protocol.routing import SENDER_SUB_ID, TARGET_SUB_ID, Route
from fixgateway.protocol.wire import Field

MAX_HEARTBEAT_SECONDS = 3600
MAX_LOGON_BYTES = 4096

_KEYS = {
    "profile": str,
    "our_comp_id": str,
    "their_comp_id": str,
    "our_sub_id": str,
    "their_sub_id": str,
    "listen": str,
    "connect": str,
    "heartbeat": int,
    "post_trade": bool,
    "cancel_all": bool,
    "cancel_on_disconnect": bool,
    "daily_reset": str,
    "test_session": bool,
    "private_line": bool,
    "max_message_bytes": int,
    "logon_seconds": int,
    **GUARD_KEYS,
}
_ONLY_FOR_SALES, _ONLY_FOR_ORDERS = ("post_trade", "cancel_all"), ("cancel_on_disconnect",)
_RANGES = {
    "heartbeat": (1, MAX_HEARTBEAT_SECONDS, "seconds"),
    "logon_seconds": (1, 300, "seconds"),
    "max_message_bytes": (MAX_LOGON_BYTES, 4 * MAX_MESSAGE_BYTES, "bytes"),
}
_TYPE_WORDS = {
    str: "text in double quotes",
    int: "a whole number",
    bool: "true or false, without quotes",
    list: 'a list in brackets, such as ["192.0.2.7", "198.51.100.0/24"]',
}
_NAME = re.compile(r"[\w.-]{1,40}")
_COMP_ID = re.compile(r"[!-.0-~]{1,64}")
_SUB_ID = re.compile(r"[ -~]{1,64}")
_ADDRESS = re.compile(
    r"(?:\[(?P<ipv6>[0-9a-fA-F:.]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*)):(?P<port>\d{1,5})", re.ASCII
)


class Address(NamedTuple):
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        try:
            return read_host(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class DailyTime(NamedTuple):
    at: time
    zone: ZoneInfo

    def latest(self, now: datetime) -> datetime:
        today = datetime.combine(now.astimezone(self.zone).date(), self.at, self.zone)
        return today if today <= now else today - timedelta(days=1)


@dataclass(frozen=True)
class VenueSettings:
    name: str
    profile: str
    our_comp_id: str
    their_comp_id: str
    listen: Address | None = None
    connect: Address | None = None
    # Asked for when we dial. A venue that dials chooses its own.
    heartbeat: int = 30
    post_trade: bool = False
    cancel_all: bool = False
    cancel_on_disconnect: bool = False
    daily_reset: DailyTime | None = None
    max_message_bytes: int = MAX_MESSAGE_BYTES
    logon_seconds: int = 10
    # Until the venue's Logon names others.
    our_sub_id: str = ""
    their_sub_id: str = ""
    test_session: bool = False
    # The network itself keeps strangers from the port.
    private_line: bool = False
    # Empty allows any address.
    allow: tuple[Network, ...] = ()
    tls: Tls | None = None
    # The name that the venue's certificate must bear.
    tls_name: str = ""
    # Ours if we dial, theirs if they do.
    username: str = ""
    password: Secret | None = None
    # What else the venue wants on our Logon, whichever side dials.
    extra_logon_fields: tuple[Field, ...] = field(default=(), repr=False)

    @property
    def parties(self) -> tuple[str, str, str]:
        return PROFILES[self.profile].begin_string, self.our_comp_id, self.their_comp_id

    @property
    def logon_fields(self) -> list[Field]:
        """All that the door adds to our Logon."""
        credentials = [(USERNAME, self.username), (PASSWORD, self.password.text if self.password else "")]
        test = [(464, "Y")] if self.test_session else []
        return [*test, *((tag, text) for tag, text in credentials if text and self.connect), *self.extra_logon_fields]

    @property
    def route(self) -> Route:
        sub_ids = {SENDER_SUB_ID: self.our_sub_id, TARGET_SUB_ID: self.their_sub_id}
        return {tag: text for tag, text in sub_ids.items() if text}

    def allows(self, host: Host) -> bool:
        return not self.allow or any(host in network for network in self.allow)


def read_venues(path: Path) -> list[VenueSettings]:
    try:
        return _venues(_tables(read_text(path)), path.absolute().parent)
    except OSError as error:
        raise BadSetup(f"Cannot read the venues file {path}: {error.strerror}.") from None
    except BadSetup as error:
        raise BadSetup(f"Venues file {path}: {error}") from None


def _tables(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = '; use straight quotes ("), not curly ones' if re.search(r"[=\[,] *[“”‘’]", text) else ""
        if not hint and re.search("Unescaped|hex value", str(error)):
            hint = "; put text that has a backslash in single quotes"
        raise BadSetup(f"it is not valid TOML: {error}{hint}") from None
    except ValueError:
        raise BadSetup("it holds a number with thousands of digits") from None


def _venues(tables: dict[str, Any], folder: Path) -> list[VenueSettings]:
    if (other := next((key for key in tables if key != "venue"), None)) is not None:
        raise BadSetup(f"{other!r} is not expected here; each venue is a table such as [venue.beta]")
    named = tables.get("venue")
    if not named or not isinstance(named, dict) or not all(isinstance(table, dict) for table in named.values()):
        raise BadSetup("it names no venue; each is a table with a name, such as [venue.beta]")
    venues: dict[tuple[str, str, str], VenueSettings] = {}
    listeners: dict[Address, VenueSettings] = {}
    for name, table in named.items():
        try:
            venue = _venue(name, table, folder)
        except BadSetup as error:
            raise BadSetup(f"venue {name!r}: {error}") from None
        if twin := venues.get(venue.parties):
            raise BadSetup(f"venues {twin.name!r} and {name!r} have the same our_comp_id and their_comp_id")
        first = listeners.setdefault(venue.listen, venue) if venue.listen else venue
        if first.tls != venue.tls:
            raise BadSetup(
                f"venues {first.name!r} and {name!r} both listen on {venue.listen}, so they need the same "
                "tls_cert, tls_key and tls_ca; or give each a port of its own"
            )
        venues[venue.parties] = venue
    return list(venues.values())


def _check_keys(table: dict[str, Any]) -> None:
    for key, value in table.items():
        if key not in _KEYS:
            raise BadSetup(f"{key!r} is not a setting; {_suggest(key, _KEYS)}")
        if type(value) is not _KEYS[key]:
            raise BadSetup(f"{key} must be {_TYPE_WORDS[_KEYS[key]]}")
    for key, (least, most, unit) in _RANGES.items():
        if not least <= table.get(key, least) <= most:
            raise BadSetup(f"{key} must be from {least} to {most} {unit}")
    if missing := [key for key in ("profile", "our_comp_id") if key not in table]:
        raise BadSetup(f"{missing[0]} is missing")


def _venue(name: str, table: dict[str, Any], folder: Path) -> VenueSettings:
    if not _NAME.fullmatch(name):
        raise BadSetup("its name must be 1 to 40 letters, digits, dots, dashes or underscores")
    _check_keys(table)
    if not (profile := PROFILES.get(table["profile"])):
        raise BadSetup(f"profile {table['profile']!r} is unknown; {_suggest(table['profile'], PROFILES)}")
    if ("listen" in table) == ("connect" in table):
        raise BadSetup("give either listen or connect, not both" if "listen" in table else "give listen or connect")
    if misplaced := [key for key in (_ONLY_FOR_SALES if profile.dialect else _ONLY_FOR_ORDERS) if table.get(key)]:
        raise BadSetup(f"{misplaced[0]} does not go with profile {table['profile']!r}")
    if not profile.production_comp_id and "their_comp_id" not in table:
        raise BadSetup(f"their_comp_id is missing, and profile {table['profile']!r} has no default")
    settings: dict[str, Any] = {"their_comp_id": profile.production_comp_id}
    settings |= {key: value for key, value in table.items() if key not in GUARD_KEYS}
    _check_ids(settings)
    if "daily_reset" in table:
        settings["daily_reset"] = _daily_time(table["daily_reset"])
    way = "listen" if "listen" in table else "connect"
    venue = VenueSettings(name=name, **settings | {way: _address(way, table[way])} | read_guards(table, folder))
    _check_guarded(venue)
    return venue


def _check_ids(settings: dict[str, Any]) -> None:
    for key in ("our_comp_id", "their_comp_id"):
        if not _COMP_ID.fullmatch(settings[key]):
            raise BadSetup(f"{key} {settings[key]!r} must be 1 to 64 ASCII characters, with no space or slash")
    for key in ("our_sub_id", "their_sub_id"):
        if key in settings and not _SUB_ID.fullmatch(settings[key]):
            raise BadSetup(f"{key} {settings[key]!r} must be 1 to 64 ASCII characters")


def _check_guarded(venue: VenueSettings) -> None:
    """CompIDs are no secret, so they alone would let anyone who reaches the port read our quotes and send us fills."""
    if venue.connect and not (venue.connect.is_loopback or venue.tls or venue.private_line):
        raise BadSetup(
            f"our orders and any password would go to {venue.connect} unencrypted; set tls = true, "
            "or set private_line = true if nobody else is on the line"
        )
    limits_addresses = venue.allow and all(network.prefixlen for network in venue.allow)
    guarded = venue.private_line or limits_addresses or (venue.tls and venue.tls.ca) or venue.password
    if venue.listen and not venue.listen.is_loopback and not guarded:
        raise BadSetup(
            f"anyone who can reach {venue.listen} could log on as this venue; set allow to its addresses, a "
            "password, or TLS (tls_cert and tls_ca), or set private_line = true if only the venue can reach the port"
        )


def _address(key: str, text: str) -> Address:
    if "@" in text:
        raise BadSetup(f"{key} takes only a host and a port; credentials go in username and password")
    match = _ADDRESS.fullmatch(text.strip())
    if not match or not 0 < int(match["port"]) < 65536:
        raise BadSetup(f'{key} {text!r} is not a host and a port from 1 to 65535, such as "127.0.0.1:9878"')
    return Address(match["ipv6"] or match["host"], int(match["port"]))


def _daily_time(text: str) -> DailyTime:
    try:
        at, zone = text.split()
        if re.fullmatch(r"\d\d:\d\d", at):
            return DailyTime(time.fromisoformat(at), ZoneInfo(zone))
    except (ValueError, KeyError, OSError):
        pass
    raise BadSetup(f'daily_reset {text!r} is not a time and a zone, such as "00:00 UTC" or "17:00 America/New_York"')


def _suggest(given: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(given.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(known)}"
