import io
import socket
import time

import pytest
from django.core.management import call_command
from django.db import connection

from desk.common import clock
from desk.core.alarms.queries import open_alarms
from desk.core.people.actions import add_user
from desk.core.venues.models import GatewayProcess
from desk.hosting.monitoring.disk import free_megabytes, watch_disk
from desk.ops.wall import timer_heartbeat
from desk.ops.wall.models import Pulse
from tests.desk.core.alarms.receivers import web_server
from tests.support.running import RunningDesk

VENUES = '[venue.beta]\nprofile = "alphaledger"\nour_comp_id = "DESK"\nlisten = "127.0.0.1:9878"\n'


@pytest.fixture
def doctor(transactional_db, monkeypatch, tmp_path):
    """The exit status, and each line as a verdict and a text."""
    monkeypatch.setenv("MUNIDESK_DATA", str(tmp_path))

    def run(*arguments):
        output, status = io.StringIO(), 0
        try:
            call_command("doctor", *arguments, stdout=output, no_color=True)
        except SystemExit as ended:
            status = ended.code
        return status, output.getvalue()

    yield run
    connection.close()


def test_a_sound_desk_passes_and_each_fault_is_named(doctor, monkeypatch, settings, tmp_path):
    venues, key = tmp_path / "venues.toml", tmp_path / "secret-key"
    venues.write_text(VENUES)
    key.touch(0o600)
    monkeypatch.setenv("MUNIDESK_VENUES", str(venues))
    settings.ALLOWED_HOSTS = ["localhost"]
    add_user(admin=None, username="root", roles=["admin"], password="a long pass phrase")
    GatewayProcess.objects.create(host="there", pid=1, backend_pid=1, in_charge_since=clock.now())
    timer_heartbeat.leave()
    status, said = doctor()
    assert (status, "0 failures" in said) == (0, True), said
    assert doctor("--part", "gateway", "--strict")[0] == 1
    venues.write_text(VENUES + 'username = "desk"\npassword = "hunter2"\n')
    venues.chmod(0o644)
    assert f"chmod o-r {venues}" in doctor("--part", "venues")[1]

    key.chmod(0o644)
    venues.write_text(VENUES.replace("listen", "lisen"))
    settings.ALLOWED_HOSTS = ["desk.example.com"]
    connection.cursor().execute("SET synchronous_commit = off; UPDATE people_user SET is_active = false")
    GatewayProcess.objects.all().delete()
    Pulse.objects.all().delete()
    monkeypatch.setenv("MUNIDESK_LOW_DISK_MB", "999999999999")
    monkeypatch.setenv("MUNIDESK_ALARM_EMAIL", "ops@example.com")
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + 60)
    status, said = doctor()
    failed = {line.split()[1] for line in said.splitlines() if line.startswith("fail")}
    assert failed == {
        "durability",
        "clock",
        "disk",
        "folder",
        "venues",
        "gateway",
        "timers",
        "delivery",
        "users",
        "web",
    }
    assert (status, "did you mean 'listen'" in said, f"chmod go-rwx {key}" in said) == (1, True, True)


def test_a_container_asks_only_about_its_own_part(doctor):
    GatewayProcess.objects.create(host="there", pid=1, backend_pid=1, in_charge_since=clock.now())
    Pulse.objects.create(host="there", swept_at=clock.now())
    assert [doctor("--part", part, "--here")[0] for part in ("gateway", "timers")] == [1, 1]
    GatewayProcess.objects.create(host=socket.gethostname(), pid=2, backend_pid=2)
    timer_heartbeat.leave()
    assert [doctor("--part", part, "--here")[0] for part in ("gateway", "timers")] == [0, 0]


def test_with_no_database_the_rest_is_still_checked_and_a_test_notice_goes():
    with web_server() as hook:
        never_started = RunningDesk(environment={"MUNIDESK_ALARM_WEBHOOK": hook.url, "no_proxy": "*"})
        ended = never_started.attempt("doctor", "--send-test")
        never_started.close()
    assert (ended.returncode, ended.stderr) == (1, "")
    assert all(text in ended.stdout for text in ("No desk is running", "MB are free", "Sent a test notice by webhook"))
    assert [post.json["title"] for post in hook.received] == ["Test notice"]


def test_the_disk_alarm_clears_itself_once_there_is_room_to_spare(db, tmp_path):
    free, seen = free_megabytes(tmp_path), []
    for share in (0.95, 2, 0.95, 0.5):
        watch_disk(tmp_path, int(free * share))
        seen.append([alarm.kind for alarm in open_alarms()])
    assert seen == [[], ["low_disk"], ["low_disk"], []]
