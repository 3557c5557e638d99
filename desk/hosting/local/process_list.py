"""Which parts make up a desk, and the command line of each."""

import secrets
import shlex
import sys
from pathlib import Path

from desk.common.environment import Environment
from desk.common.errors import Refusal
from desk.hosting.local.child import Child
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.network import WebAddress, free_loopback_port
from desk.hosting.local.part import Part
from desk.hosting.local.probes import postgres_problem, redis_problem
from desk.hosting.local.servers import Postgres, Redis

_DEMO_DESK, _DEMO_VENUE = "MUNIDESK", "SIMULATOR"
_DEMO_SHARES, _DEMO_TOKENS = "SHARES", "TOKENS"


def check_outside_servers() -> None:
    # The URLs may hold passwords, so the refusals name only the variables.
    if (url := Environment().DATABASE_URL) and (problem := postgres_problem(url)):
        raise Refusal(f"Cannot reach the PostgreSQL server in DATABASE_URL: {problem}")
    if (url := Environment().REDIS_URL) and (problem := redis_problem(url)):
        raise Refusal(f"Cannot reach the Redis server in REDIS_URL: {problem}")


def private_server_kinds() -> list[type[Postgres | Redis]]:
    env = Environment()
    outside: dict[type[Postgres | Redis], str] = {Postgres: env.DATABASE_URL, Redis: env.REDIS_URL}
    return [kind for kind, url in outside.items() if not url]


def desk_parts(folder: DataFolder, address: WebAddress, venues: Path | None) -> list[Part]:
    return [
        _command(folder, "web", "--host", address.host, "--port", address.port),
        gateway_part(folder, venues),
        _command(folder, "timers"),
        _command(folder, "worker"),
    ]


def gateway_part(folder: DataFolder, venues: Path | None, name: str = "gateway") -> Part:
    return _command(folder, "gateway", *(["--venues", venues] if venues else []), name=name)


class DemoMarket:
    """The simulated venues, and the colleague who trades beside the newcomer."""

    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder
        ports: set[int] = set()
        while len(ports) < 3:
            ports.add(free_loopback_port())
        self._underwriter, self._shares, self._tokens = (f"127.0.0.1:{port}" for port in ports)
        self._password_file = folder.path / "demo-password"

    def write_venues_file(self) -> Path:
        self._password_file.touch(mode=0o600)
        self._password_file.write_text(secrets.token_hex(16))
        path = self._folder.path / "demo-venues.toml"
        path.write_text(
            "# Written afresh by each `munidesk up --demo`.\n"
            + _venue_table("demo", "alphaledger", _DEMO_VENUE, f'listen = "{self._underwriter}"', "post_trade = true")
            + _venue_table(
                "shares",
                "alo",
                _DEMO_SHARES,
                f'connect = "{self._shares}"',
                f'password_file = "{self._password_file.name}"',
                "cancel_on_disconnect = true",
            )
            + _venue_table("tokens", "digital-assets", _DEMO_TOKENS, f'listen = "{self._tokens}"')
        )
        return path

    def parts(self) -> list[Part]:
        notices = self._folder.path / "notices"
        underwriter = self._flags("simulator", _DEMO_VENUE, "--connect", self._underwriter, "--demo")
        shares = self._flags("simulator-shares", _DEMO_SHARES, "--profile", "alo", "--listen", self._shares)
        shares += ["--password-file", str(self._password_file), "--cancel-on-disconnect"]
        tokens = self._flags("simulator-tokens", _DEMO_TOKENS, "--profile", "digital-assets", "--connect", self._tokens)
        exchanges = ["--also", shlex.join(shares), "--also", shlex.join(tokens)]
        return [
            # It narrates every quote, which would scroll the ready line away.
            _command(self._folder, "simulate", *underwriter, "--notices", notices, *exchanges, to_log=True),
            _command(self._folder, "demo_colleague", "--notices", notices),
        ]

    def _flags(self, state: str, comp_id: str, *others: str) -> list[str]:
        return [*others, "--sender", comp_id, "--target", _DEMO_DESK, "--state", str(self._folder.path / state)]


def _venue_table(name: str, profile: str, comp_id: str, *others: str) -> str:
    lines = [f'profile = "{profile}"', f'our_comp_id = "{_DEMO_DESK}"', f'their_comp_id = "{comp_id}"', *others]
    return "\n".join(["", f"[venue.{name}]", *lines, ""])


def _command(folder: DataFolder, command: str, *arguments: object, name: str = "", to_log: bool = False) -> Child:
    # -P keeps the working folder off the import path, where a stray `desk` would shadow ours.
    line = [sys.executable, "-P", "-m", "desk.site.cli", command, *map(str, arguments)]
    return Child(name or command, folder, line, to_log=to_log)
