"""Which parts make up a desk, and the command line of each."""

import os
import sys
from pathlib import Path

from desk.common.errors import Refusal
from desk.local.child import Child
from desk.local.folder import DataFolder
from desk.local.network import WebAddress, free_loopback_port
from desk.local.part import Part
from desk.local.probes import postgres_problem, redis_problem
from desk.local.servers import Postgres, Redis

_DEMO_DESK, _DEMO_VENUE = "MUNIDESK", "SIMULATOR"


def check_outside_servers() -> None:
    # The URLs may hold passwords, so the refusals name only the variables.
    if (url := os.environ.get("DATABASE_URL")) and (problem := postgres_problem(url)):
        raise Refusal(f"Cannot reach the PostgreSQL server in DATABASE_URL: {problem}")
    if (url := os.environ.get("REDIS_URL")) and (problem := redis_problem(url)):
        raise Refusal(f"Cannot reach the Redis server in REDIS_URL: {problem}")


def private_server_kinds() -> list[type[Postgres | Redis]]:
    kinds: dict[str, type[Postgres | Redis]] = {"DATABASE_URL": Postgres, "REDIS_URL": Redis}
    return [kind for variable, kind in kinds.items() if not os.environ.get(variable)]


def desk_parts(folder: DataFolder, address: WebAddress, venues: Path | None) -> list[Part]:
    return [
        _command(folder, "web", "--host", address.host, "--port", address.port),
        gateway_part(folder, venues),
        _command(folder, "timers"),
    ]


def gateway_part(folder: DataFolder, venues: Path | None, name: str = "gateway") -> Part:
    return _command(folder, "gateway", *(["--venues", venues] if venues else []), name=name)


class DemoMarket:
    """The simulated venue, and the colleague who trades beside the newcomer."""

    def __init__(self, folder: DataFolder) -> None:
        self._folder = folder
        self._address = f"127.0.0.1:{free_loopback_port()}"

    def write_venues_file(self) -> Path:
        path = self._folder.path / "demo-venues.toml"
        path.write_text(
            "# Written afresh by each `munidesk up --demo`.\n"
            "[venue.demo]\n"
            'profile = "alphaledger"\n'
            f'our_comp_id = "{_DEMO_DESK}"\n'
            f'their_comp_id = "{_DEMO_VENUE}"\n'
            f'listen = "{self._address}"\n'
            "post_trade = true\n"
        )
        return path

    def parts(self) -> list[Part]:
        link = ["--connect", self._address, "--sender", _DEMO_VENUE, "--target", _DEMO_DESK]
        state, notices = self._folder.path / "simulator", self._folder.path / "notices"
        return [
            # It narrates every quote, which would scroll the ready line away.
            _command(self._folder, "simulate", *link, "--demo", "--state", state, "--notices", notices, to_log=True),
            _command(self._folder, "demo_colleague", "--notices", notices),
        ]


def _command(folder: DataFolder, command: str, *arguments: object, name: str = "", to_log: bool = False) -> Child:
    # -P keeps the working folder off the import path, where a stray `desk` would shadow ours.
    line = [sys.executable, "-P", "-m", "desk.site.cli", command, *map(str, arguments)]
    return Child(name or command, folder, line, to_log=to_log)
