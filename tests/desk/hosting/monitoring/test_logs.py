import json
import logging
import subprocess
import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import redis

from desk.common.errors import Refusal
from desk.hosting.monitoring import logs
from desk.hosting.monitoring.logs import JsonFormatter, PlainFormatter, logging_settings
from tests.support.running import plain_environment


def written(formatter, text, *, raised=False, **extra):
    failure = (ValueError, ValueError(text), None) if raised else None
    return formatter().format(
        logging.getLogger("desk.x").makeRecord("desk.x", logging.ERROR, "", 0, "%s", (text,), failure, extra=extra)
    )


@pytest.mark.parametrize("formatter", [JsonFormatter, PlainFormatter])
@pytest.mark.parametrize(
    "text",
    [
        "postgresql://desk:hunter2@db/munidesk",
        "redis://:a@hunter2@cache:6379",
        "host=db password=hunter2 user=desk",
        "{'password': 'two hunter2'}",
        "<QueryDict: {'new_password1': ['hunter2']}>",
        "Authorization: Basic hunter2",
        "[(b'cookie', b'other=hunter2')]",
        "sent Bearer hunter2",
        "the token mdk_hunter2",
        "munidesk_session=hunter2",
        "35=A\x01553=desk\x01554=a|b hunter2\x0110=000\x01",
        "35=A|554=hunter2|10=000",
        repr(b"35=A\x01554=hunter2\x0110=000"),
        "POST /services/hunter2-hook failed",
        "key hunter2-key",
        "refused hunter2/db",
    ],
)
def test_no_secret_is_written_in_a_message_a_field_or_a_traceback(formatter, text, monkeypatch, settings):
    monkeypatch.setenv("MUNIDESK_ALARM_WEBHOOK", "https://example.com/services/hunter2-hook")
    monkeypatch.setenv("DATABASE_URL", "postgresql://desk:hunter2%2Fdb@db/munidesk")
    settings.SECRET_KEY = "hunter2-key"
    line = written(formatter, text, raised=True, detail={"inner": [text]}, api_token="hunter2")
    assert "hunter2" not in line
    assert line.count("[hidden]") >= 4


def test_what_is_no_secret_stays():
    text = "35=S|1554=7|117=Q1 from https://example.com:8443/wall/ for ops@example.com; a token was revoked"
    assert json.loads(written(JsonFormatter, text))["message"] == text
    assert json.loads(written(JsonFormatter, "554=x|10=123"))["message"] == "554=[hidden]|10=123"


def test_a_line_has_its_fields_and_nobodys_text_can_forge_another():
    forged = "x\n2026-01-01T00:00:00.000Z ERROR desk: forged\r\x1b[2K\u2028"
    (line,) = written(JsonFormatter, forged, raised=True, venue="beta", level="low", ratio=float("nan")).splitlines()
    record = json.loads(line)
    assert (record["level"], record["venue"], record["message"], record["ratio"]) == ("error", "beta", forged, "nan")
    assert datetime.fromisoformat(record["time"]).tzinfo == UTC
    _, *rest = written(PlainFormatter, forged, raised=True, venue=forged).splitlines()
    assert rest
    assert all(line.startswith("    ") and line.isprintable() for line in rest)


@pytest.mark.parametrize("variable", ["MUNIDESK_LOG_FORMAT", "MUNIDESK_LOG_LEVEL"])
def test_a_bad_setting_is_refused_by_name(variable, monkeypatch):
    monkeypatch.setenv(variable, "loud")
    with pytest.raises(Refusal, match=variable):
        logging_settings()


def test_a_process_logs_at_its_level_and_its_crash_is_a_record_too(tmp_path):
    script = (
        "import django, logging; django.setup(); log = logging.getLogger('desk.x');"
        "log.debug('no'); log.info('yes'); raise ValueError('redis://:hunter2@cache')"
    )
    chosen = {"MUNIDESK_LOG_FORMAT": "json", "MUNIDESK_LOG_LEVEL": "info", "MUNIDESK_DATA": str(tmp_path)}
    environment = plain_environment() | chosen | {"DJANGO_SETTINGS_MODULE": "desk.site.settings"}
    ended = subprocess.run([sys.executable, "-c", script, "gateway"], env=environment, capture_output=True, text=True)
    said, crash = map(json.loads, ended.stderr.splitlines())
    assert (said["message"], said["part"], crash["level"], ended.returncode) == ("yes", "gateway", "critical", 1)
    assert crash["traceback"].endswith("ValueError: redis://:[hidden]@cache")


def test_a_request_for_another_host_gets_one_line_that_names_our_setting(client, caplog):
    assert client.get("/board/", headers={"Host": "other.example"}).status_code == 400
    (line,) = PlainFormatter().format(*caplog.records).splitlines()
    assert "'other.example' to MUNIDESK_ALLOWED_HOSTS" in line


def test_an_outage_of_redis_takes_one_line_a_minute_and_other_errors_keep_their_tracebacks(monkeypatch):
    now, outages = SimpleNamespace(monotonic=lambda: now.seconds, seconds=0), logs.OutageFilter()
    monkeypatch.setattr(logs, "time", now)

    def lines(error):
        record = logging.getLogger("x").makeRecord("x", logging.ERROR, "", 0, "Failed", (), (type(error), error, None))
        return PlainFormatter().format(record).splitlines() if outages.filter(record) else []

    kept = []
    for now.seconds in range(80):
        kept += lines(redis.ConnectionError("refused"))
    assert [line.partition(" ")[2] for line in kept] == [
        "ERROR x: Failed: refused",
        "ERROR x: Failed: refused repeats=59",
    ]
    assert [len(lines(ValueError("a bug"))) for _ in range(2)] == [2, 2]
