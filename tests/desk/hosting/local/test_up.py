"""The `munidesk` program, run as an operator runs it."""

import json
import os
import signal
import socket
import subprocess
from contextlib import closing
from decimal import Decimal
from http.client import HTTPConnection
from importlib.metadata import version

import pytest

from desk.hosting.local.demo.order_flow import SYMBOLS
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.network import free_loopback_port
from desk.hosting.local.processes import birth_of
from fixgateway.testing.simulator.exchange.exchange import DIALECTS
from tests.support.running import PROGRAM, RunningDesk, plain_environment, wait_until
from tests.support.servers import private_servers

PARTS = ["postgres", "redis", "web", "gateway", "timers", "worker"]


def venues(port):
    return f'[venue.beta]\nprofile = "alphaledger"\nour_comp_id = "DESK"\nlisten = "127.0.0.1:{port}"\n'


def munidesk(*arguments, **environment):
    command = [PROGRAM, *map(str, arguments)]
    return subprocess.run(command, env=plain_environment() | environment, capture_output=True, text=True, timeout=120)


def refusal(outcome):
    assert outcome.returncode == 1, outcome.stdout + outcome.stderr
    assert "Traceback" not in outcome.stdout
    [line] = outcome.stderr.splitlines()
    return line


def fetch(desk, token, route):
    with closing(HTTPConnection("127.0.0.1", desk.port, timeout=60)) as web:
        web.request("GET", f"/api/v1{route}", headers={"Authorization": f"Bearer {token}"})
        reply = web.getresponse()
        assert reply.status == 200
        return json.load(reply)


def count_deals(desk, token):
    return fetch(desk, token, "/deals")["count"]


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


@pytest.fixture(scope="module")
def desk():
    with RunningDesk(venues(free_loopback_port())) as desk:
        yield desk


@pytest.fixture(scope="module")
def token(desk):
    desk.command("adduser", "ada", "--role", "trader")
    return desk.command("token", "ada").split()[-1]


def test_a_second_up_on_the_same_folder_is_refused_and_harms_nothing(desk, token):
    assert "already running" in refusal(desk.attempt("up"))
    assert count_deals(desk, token) == 0


def test_a_killed_part_is_back_in_service(desk, token):
    os.kill(desk.pid("web"), signal.SIGKILL)
    wait_until("web is back", lambda: "web is back" in desk.log)
    assert count_deals(desk, token) == 0


def test_a_killed_up_leaves_nothing_running_and_the_next_one_has_the_data(desk, token):
    pids = [desk.pid(part) for part in PARTS]
    desk.stop(signal.SIGKILL)
    wait_until("every part has ended", lambda: not any(map(birth_of, pids)))
    desk.start()
    assert count_deals(desk, token) == 0


def test_a_desk_on_outside_servers_starts_none_and_stops_cleanly_and_never_becomes_a_demo():
    with private_servers() as servers:
        outside = {"DATABASE_URL": servers.database_url, "REDIS_URL": servers.redis_url}
        with RunningDesk(environment=outside) as desk:
            assert {path.stem for path in desk.data.glob("run/*.pid")} == {"web", "gateway", "timers", "worker"}
            pids = [desk.pid(part) for part in ("web", "gateway", "timers", "worker")]
            assert desk.stop(signal.SIGINT) == 0
            assert not any(map(birth_of, pids))
            assert "killing" not in desk.log
            assert "demo" in refusal(desk.attempt("up", "--demo", "--port", str(desk.port)))


def test_the_demo_is_ready_with_deals_on_its_board_and_soon_has_fills_from_both_exchanges():
    with RunningDesk(demo=True) as demo:
        token = demo.command("token", "trader").split()[-1]
        assert count_deals(demo, token) > 0
        assert "a button for each demo role" in demo.log
        assert "ACME near 50" in demo.log

        def venues_with_fills():
            return {fill["venue"] for fill in fetch(demo, token, "/fills")["items"]}

        wait_until("both exchanges have filled the robot", lambda: venues_with_fills() == {"shares", "tokens"}, 60)
        password = (demo.data / "demo-password").read_text()
        assert password not in demo.log + (demo.data / "log/simulate.log").read_text()


def test_the_demo_names_the_symbols_and_prices_that_the_simulator_trades():
    for profile, dialect in DIALECTS.items():
        listed = {symbol: listing.price for symbol, listing in dialect.listings.items()}
        assert {symbol: Decimal(price) for symbol, price, _ in SYMBOLS[profile]} == listed


def test_a_busy_fix_port_is_one_line_and_everything_stops(home, busy_port):
    (home / "venues.toml").write_text(venues(busy_port))
    outcome = munidesk("up", "--data", home / "data", "--port", free_loopback_port(), "--venues", home / "venues.toml")
    assert str(busy_port) in refusal(outcome)
    assert list(home.glob("data/run/*.pid")) == []


def test_a_busy_web_port_is_one_line(home, busy_port):
    assert refusal(munidesk("up", f"--data={home}", "--port", busy_port)).startswith(f"Port {busy_port} is in use")


@pytest.mark.parametrize("variable", ["DATABASE_URL", "REDIS_URL"])
def test_an_unreachable_outside_server_is_one_line(home, variable):
    absent = DataFolder(home / "absent")
    url = absent.private_database_url if variable == "DATABASE_URL" else absent.private_redis_url
    assert variable in refusal(munidesk("up", "--data", home, "--port", free_loopback_port(), **{variable: url}))


def test_a_malformed_database_url_is_refused_without_quoting_it(home):
    line = refusal(munidesk("up", "--data", home, DATABASE_URL="desk:secret"))
    assert line.startswith("DATABASE_URL must look like")
    assert "secret" not in line


def test_the_demo_takes_no_venues_file(home):
    assert "--venues" in refusal(munidesk("up", "--data", home, "--demo", "--venues", "venues.toml"))
    assert list(home.iterdir()) == []


def test_a_command_says_so_when_no_desk_is_running(home):
    assert refusal(munidesk("token", "ada", "--data", home)).startswith(f"No desk is running on {home}")


def test_a_command_says_so_when_the_database_is_not_migrated(home):
    with private_servers() as servers:
        assert "munidesk migrate" in refusal(munidesk("token", "a", "--data", home, DATABASE_URL=servers.database_url))


def test_data_needs_a_value():
    assert refusal(munidesk("token", "ada", "--data")) == "--data needs a folder."


def test_help_lists_the_desks_own_commands():
    listed = {line.split()[0] for line in munidesk("--help").stdout.splitlines() if line.startswith("  ")}
    assert {"up", "web", "gateway", "timers", "simulate", "adduser", "token"} <= listed


def test_version_is_the_packages():
    assert munidesk("--version").stdout == f"munidesk {version('munidesk')}\n"
