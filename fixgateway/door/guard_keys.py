"""Reads a venue's keys for allowed addresses, TLS and credentials. No error shows what may be a secret."""

import os
import re
from pathlib import Path
from typing import Any

from fixgateway.door.addresses import Network, read_network
from fixgateway.door.credentials import Secret
from fixgateway.door.errors import BadSetup
from fixgateway.door.text_files import read_text
from fixgateway.door.tls import Tls

MAX_CREDENTIAL_LENGTH = 256

_TLS_FILES = ("tls_cert", "tls_key", "tls_ca")
_PASSWORD_KEYS = ("password", "password_env", "password_file")
GUARD_KEYS: dict[str, type] = {"allow": list, "tls": bool} | dict.fromkeys(
    (*_TLS_FILES, "tls_name", "username", *_PASSWORD_KEYS), str
)
_HOST_NAME = re.compile(r"[\w-]{1,63}(?:\.[\w-]{1,63})*|[0-9a-fA-F:][0-9a-fA-F:.]{1,44}", re.ASCII)


def read_guards(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Keywords for VenueSettings. `folder` is where relative paths start."""
    if empty := next((key for key in GUARD_KEYS if table.get(key) in ("", [])), None):
        raise BadSetup(f"{empty} is empty; fill it in or leave it out")
    return {
        "allow": _allowed(table),
        "tls": _tls(table, folder),
        "tls_name": _tls_name(table),
        "username": _credential("username", table["username"]) if "username" in table else "",
        "password": _password(table, folder),
    }


def _allowed(table: dict[str, Any]) -> tuple[Network, ...]:
    if "allow" in table and "connect" in table:
        raise BadSetup("allow goes with listen; a venue that the desk dials is at its connect address")
    if not all(isinstance(entry, str) for entry in table.get("allow", ())):
        raise BadSetup("each address in allow must be text in double quotes")
    return tuple(map(read_network, table.get("allow", ())))


def _tls(table: dict[str, Any], folder: Path) -> Tls | None:
    given = [key for key in (*_TLS_FILES, "tls_name") if key in table]
    if not table.get("tls", bool(given)):
        if given:
            raise BadSetup(f"{given[0]} is given, but tls is false")
        return None
    if "tls_cert" not in table and ("listen" in table or "tls_key" in table):
        raise BadSetup(f"tls_cert is missing; {'TLS with listen' if 'listen' in table else 'tls_key'} needs it")
    tls = Tls(*(_tls_file(key, table[key], folder) if key in table else None for key in _TLS_FILES))
    tls.context(listening="listen" in table)
    return tls


def _tls_file(key: str, text: str, folder: Path) -> Path:
    path = _path(key, text, folder)
    if os.path.exists(path) and not os.path.isfile(path):
        raise BadSetup(f"{key} {path} is not a file")
    return path


def _tls_name(table: dict[str, Any]) -> str:
    name: str = table.get("tls_name", "")
    if name and "listen" in table and "tls_ca" not in table:
        raise BadSetup("tls_name needs tls_ca, without which the venue is asked for no certificate")
    if name and "connect" in table and not (_HOST_NAME.fullmatch(name) and all(name.split("."))):
        raise BadSetup(f"tls_name {name!r} is not a host name")
    return name


def _password(table: dict[str, Any], folder: Path) -> Secret | None:
    given = [key for key in _PASSWORD_KEYS if key in table]
    if len(given) > 1:
        raise BadSetup(f"give either {given[0]} or {given[1]}, not both")
    if "password_env" in table:
        if not (text := os.environ.get(table["password_env"])):
            raise BadSetup("the environment variable that password_env names is not set, or is empty")
        return Secret(_credential("the password from password_env", text))
    if "password_file" in table:
        path = _path("password_file", table["password_file"], folder)
        try:
            text = read_text(path).rstrip("\n")
        except (OSError, BadSetup) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise BadSetup(f"cannot read password_file: {cause} (a relative path starts at {folder})") from None
        return Secret(_credential("the password in password_file", text))
    return Secret(_credential("password", table["password"])) if given else None


def _credential(what: str, text: str) -> str:
    if not 0 < len(text) <= MAX_CREDENTIAL_LENGTH or not text.isprintable():
        raise BadSetup(f"{what} must be one line of 1 to {MAX_CREDENTIAL_LENGTH} printable characters")
    if text != text.strip():
        raise BadSetup(f"{what} begins or ends with a space")
    return text


def _path(key: str, text: str, folder: Path) -> Path:
    if "-----BEGIN" in text or not text.isprintable():
        raise BadSetup(f"{key} must be the path of a file, not what the file holds")
    return Path(os.path.realpath(folder / os.path.expanduser(text)))
