"""Reads the venues file. Every error names the venue, the key and the cause."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from fixgateway.protocol.profiles import PROFILES

MAX_FILE_BYTES = 1 << 20
MAX_HEARTBEAT_SECONDS = 3600

_KEYS = {
    "profile": str,
    "our_comp_id": str,
    "their_comp_id": str,
    "listen": str,
    "connect": str,
    "heartbeat": int,
    "post_trade": bool,
    "cancel_all": bool,
}
_TYPE_WORDS = {str: "text in double quotes", int: "a whole number", bool: "true or false, without quotes"}
_NAME = re.compile(r"[\w.-]{1,40}")
_COMP_ID = re.compile(r"[!-.0-~]{1,64}")
_ADDRESS = re.compile(
    r"(?:\[(?P<ipv6>[0-9a-fA-F:.]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*)):(?P<port>\d{1,5})", re.ASCII
)
_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]


class BadSetup(Exception):
    """The gateway cannot start as it is configured. The text is one line."""


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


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

    @property
    def parties(self) -> tuple[str, str, str]:
        return PROFILES[self.profile].begin_string, self.our_comp_id, self.their_comp_id


def read_venues(path: Path) -> list[VenueSettings]:
    try:
        with path.open("rb") as file:
            return _venues(_tables(file.read(MAX_FILE_BYTES + 1)))
    except OSError as error:
        raise BadSetup(f"Cannot read the venues file {path}: {error.strerror}.") from None
    except BadSetup as error:
        raise BadSetup(f"Venues file {path}: {error}") from None


def _tables(raw: bytes) -> dict[str, Any]:
    if len(raw) > MAX_FILE_BYTES:
        raise BadSetup(f"it is larger than {MAX_FILE_BYTES:,} bytes")
    try:
        text = raw.decode(next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8-sig"))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")  # as Windows editors save it
    if "\x00" in text:
        raise BadSetup("it is not text that can be read; save it as UTF-8")
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ").removesuffix("\x1a")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = '; use straight quotes ("), not curly ones' if re.search("= *[“”‘’]", text) else ""
        raise BadSetup(f"it is not valid TOML: {error}{hint}") from None


def _venues(tables: dict[str, Any]) -> list[VenueSettings]:
    if other := next((key for key in tables if key != "venue"), None):
        raise BadSetup(f"{other!r} is not expected here; each venue is a table such as [venue.beta]")
    named = tables.get("venue")
    if not named or not isinstance(named, dict) or not all(isinstance(table, dict) for table in named.values()):
        raise BadSetup("it names no venue; each is a table with a name, such as [venue.beta]")
    venues: dict[tuple[str, str, str], VenueSettings] = {}
    for name, table in named.items():
        try:
            venue = _venue(name, table)
        except BadSetup as error:
            raise BadSetup(f"venue {name!r}: {error}") from None
        if twin := venues.get(venue.parties):
            raise BadSetup(f"venues {twin.name!r} and {name!r} have the same our_comp_id and their_comp_id")
        venues[venue.parties] = venue
    return list(venues.values())


def _check_keys(table: dict[str, Any]) -> None:
    for key, value in table.items():
        if key not in _KEYS:
            raise BadSetup(f"{key!r} is not a setting; {_suggest(key, _KEYS)}")
        if type(value) is not _KEYS[key]:
            raise BadSetup(f"{key} must be {_TYPE_WORDS[_KEYS[key]]}")
    if missing := [key for key in ("profile", "our_comp_id") if key not in table]:
        raise BadSetup(f"{missing[0]} is missing")


def _venue(name: str, table: dict[str, Any]) -> VenueSettings:
    if not _NAME.fullmatch(name):
        raise BadSetup("its name must be 1 to 40 letters, digits, dots, dashes or underscores")
    _check_keys(table)
    if not (profile := PROFILES.get(table["profile"])):
        raise BadSetup(f"profile {table['profile']!r} is unknown; {_suggest(table['profile'], PROFILES)}")
    if ("listen" in table) == ("connect" in table):
        raise BadSetup("give either listen or connect, not both" if "listen" in table else "give listen or connect")
    settings = {"their_comp_id": profile.production_comp_id} | table
    for key in ("our_comp_id", "their_comp_id"):
        if not _COMP_ID.fullmatch(settings[key]):
            raise BadSetup(f"{key} {settings[key]!r} must be 1 to 64 ASCII characters, with no space or slash")
    if not 0 < table.get("heartbeat", 1) <= MAX_HEARTBEAT_SECONDS:
        raise BadSetup(f"heartbeat must be from 1 to {MAX_HEARTBEAT_SECONDS} seconds")
    way = "listen" if "listen" in table else "connect"
    return VenueSettings(name=name, **settings | {way: _address(way, table[way])})


def _address(key: str, text: str) -> Address:
    match = _ADDRESS.fullmatch(text.strip())
    if not match or not 0 < int(match["port"]) < 65536:
        raise BadSetup(f'{key} {text!r} is not a host and a port from 1 to 65535, such as "127.0.0.1:9878"')
    return Address(match["ipv6"] or match["host"], int(match["port"]))


def _suggest(given: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(given.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"use one of {', '.join(known)}"
