"""The venues files and the simulator's commands that the manual shows, run as they stand but for their ports."""

import re
import shlex
import shutil
import subprocess
from functools import cache
from pathlib import Path

from desk.core.venues.models import Venue
from desk.hosting.local.network import free_loopback_port
from fixgateway.door.venues_file import read_venues
from tests.support.desk import Desk
from tests.support.running import PROGRAM, plain_environment, wait_until

DOCS = Path(__file__).parents[3] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_each_simulator_command_logs_on_to_its_venue(transactional_db, api, tmp_path):
    free_port = cache(lambda _: str(free_loopback_port()))

    def on_free_ports(text):
        return re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda port: free_port(port[0]), text)

    tables = [examples("venues.md", "toml")[0], *examples("testing.md", "toml")]
    (tmp_path / "venues.toml").write_text(on_free_ports("".join(tables)))
    (tmp_path / "alo.txt").write_text("any password\n")
    lines = on_free_ports("".join(examples("testing.md", "sh")[:2])).splitlines()
    first, *others = [line.removeprefix("munidesk simulate ") for line in lines]
    command = [PROGRAM, "simulate", *shlex.split(first), *(f"--also={flags}" for flags in others)]
    desk = Desk(api)
    desk.settings = read_venues(tmp_path / "venues.toml")
    assert len(desk.settings) == len(lines) == 4
    with desk, subprocess.Popen(command, cwd=tmp_path, env=plain_environment()) as simulator:
        try:
            wait_until("all are logged on", lambda: Venue.objects.filter(logged_on=True).count() == len(lines))
            wait_until("both sell", lambda: {deal["venue"] for deal in api.items("/deals")} == {"beta", "sales"})
        finally:
            simulator.terminate()


def test_the_guarded_example_is_a_venues_file(certificates, tmp_path, monkeypatch):
    shutil.copytree(certificates, tmp_path / "tls")
    shutil.copy(certificates / "ca.pem", tmp_path / "tls" / "venue-ca.pem")
    monkeypatch.setenv("BETA_FIX_PASSWORD", "secret")
    (tmp_path / "venues.toml").write_text(examples("venues.md", "toml")[1])
    (venue,) = read_venues(tmp_path / "venues.toml")
    assert (bool(venue.tls), len(venue.allow), venue.password.text) == (True, 2, "secret")
