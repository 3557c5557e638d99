"""What can be checked of the compose file without a Docker engine."""

import json
import re
import shlex
import shutil
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from django.conf import settings
from websockets.sync.client import connect

from desk.common import clock
from desk.core.venues.models import Venue
from desk.core.venues.queries import gateways
from desk.hosting.local.network import free_loopback_port
from tests.support.desk import Desk
from tests.support.outside import separate_processes
from tests.support.running import plain_environment, wait_until

ROOT = Path(__file__).parents[2]
TEXT = (ROOT / "docker/compose.yaml").read_text()
SERVICES = yaml.safe_load(re.sub(r"\$\{\w+:-(.*?)\}", r"\1", TEXT))["services"]  # with the variables' defaults
MANUAL = (ROOT / "docs/installing.md").read_text()


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_no_secret_has_a_default():
    uses = re.findall(r"\$\{(\w*(?:PASSWORD|SECRET)\w*)(:?.)", TEXT)
    assert set(uses) == {(name, ":?") for name in ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "MUNIDESK_SECRET_KEY")}


def test_the_manuals_command_starts_every_service_and_each_has_a_bounded_log():
    (named,) = re.findall(r"docker compose up (.*)", MANUAL)
    started = [word for word in shlex.split(named, comments=True) if not word.startswith("-")]
    for name in started:
        service = SERVICES[name]
        needs = [*service.get("depends_on", ()), *re.findall("service:(.*)", service.get("network_mode", ""))]
        started += set(needs) - set(started)
    assert sorted(started) == sorted(SERVICES)
    assert {service["logging"]["options"]["max-size"] for service in SERVICES.values()} == {"10m"}


def test_compose_accepts_the_file_with_the_secrets_that_the_manual_makes(tmp_path):
    compose = "docker-compose" if shutil.which("docker-compose") else "docker compose"
    if subprocess.run(f"{compose} version", shell=True, capture_output=True).returncode:
        pytest.skip("Docker Compose is not installed")
    shutil.copy(ROOT / "docker/compose.yaml", tmp_path)
    (secrets,) = re.findall(r"^\(umask.*?\.env\)", MANUAL, re.MULTILINE | re.DOTALL)
    script = f"{secrets} && echo WEB_ADDRESS=0.0.0.0:80 >> .env && {compose} config"
    done = subprocess.run(script, shell=True, cwd=tmp_path, env=plain_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert yaml.safe_load(done.stdout)["services"]["web"]["command"][-2:] == ["--published", "0.0.0.0:80"]


def test_its_commands_trade_together_with_two_of_each_and_pass_its_health_checks(
    transactional_db, api, browse, tmp_path
):
    desk, ports = Desk(api), [free_loopback_port(), free_loopback_port()]
    cookie = f"{settings.SESSION_COOKIE_NAME}={browse('ops').session.session_key}"
    with separate_processes(tmp_path, desk.venue.port) as start, ExitStack() as stack:
        stack.callback(desk.venue.drop)
        for name in ("migrate", "gateway", "standby", "timers", "timers"):
            start(*SERVICES[name]["command"])
        for port in ports:
            start(*SERVICES["web"]["command"], "--host", "127.0.0.1", "--port", port)
        wait_until("all are up", lambda: all(map(listens, ports)) and len(gateways(clock.now())) == 2)
        wait_until("a gateway is in charge", Venue.objects.exists)
        desk.venue.log_on()
        pages = [
            stack.enter_context(
                connect(
                    f"ws://127.0.0.1:{port}/live/?topic=board",
                    origin=f"http://127.0.0.1:{port}",
                    additional_headers={"Cookie": cookie},
                    proxy=None,
                )
            )
            for port in ports
        ]
        sale = desk.sale()
        for page in pages:
            wait_until("it is pushed", lambda page=page: sale.request in json.loads(page.recv(20)).get("html", ""))
        quote = desk.accepted(sale)
        desk.pass_firm_time(sale, timers=False)
        desk.reaches(quote, "lapsed")
        assert len(desk.venue.find("35=S")) == 1
        for name in ("gateway", "timers"):
            _, _, *check = SERVICES[name]["healthcheck"]["test"]
            wait_until(f"{name} is healthy", lambda check=check: start(*check).wait() == 0)
