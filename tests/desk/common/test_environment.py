from datetime import time
from decimal import Decimal

import pytest

from desk.common.environment import Environment
from desk.common.errors import Refusal


@pytest.mark.parametrize(
    ("variable", "text", "value"),
    [
        ("MUNIDESK_HTTPS", " Yes ", True),
        ("MUNIDESK_HTTPS", "off", False),
        ("MUNIDESK_RATE_LIMIT", " ", 1000),
        ("MUNIDESK_LOW_DISK_MB", "0", 0),
        ("MUNIDESK_LOG_LEVEL", "INFO", "info"),
        ("MUNIDESK_CONFIRM_TOLERANCE", ".5", Decimal("0.50")),
        ("MUNIDESK_CONFIRM_BY", "9:30", time(9, 30)),
        ("MUNIDESK_PROXIES", "10.0.0.5, 10.1.0.0/24", ["10.0.0.5/32", "10.1.0.0/24"]),
        ("MUNIDESK_ALARM_EMAIL", "a@example.com; b@example.com", ["a@example.com", "b@example.com"]),
        ("MUNIDESK_TIME_ZONE", "", "America/New_York"),
        ("MUNIDESK_SECRET_KEY", " [1] ", " [1] "),
        ("MUNIDESK_DATA", "/srv/caf\udce9", "/srv/caf\udce9"),
    ],
)
def test_a_setting_is_read(monkeypatch, variable, text, value):
    monkeypatch.setenv(variable, text)
    assert getattr(Environment(), variable) == value


@pytest.mark.parametrize(
    ("variable", "texts", "refusal"),
    [
        ("MUNIDESK_HTTPS", ["maybe", "2", "{0}", "\udce9"], "must be 1 or 0, not '"),
        ("MUNIDESK_RATE_LIMIT", ["0", "-1", "fast", "1.5", "*"], "must be a whole number of requests a second"),
        ("MUNIDESK_LOW_DISK_MB", ["-1", "1G"], "must be a whole number of megabytes"),
        ("MUNIDESK_PROXIES", ["0", "fast", "*"], "must list addresses or networks.*does not appear to be"),
        ("MUNIDESK_CONFIRM_TOLERANCE", ["-1", "NaN", "0.001", "1234567"], "is “.*”. Give dollars and cents"),
        ("MUNIDESK_CONFIRM_BY", ["4pm", "24:00", "16", "16:00Z", "9:5"], "is “.*”. Give a time in New York"),
        ("MUNIDESK_ALARM_EMAIL", ["a@example.com, ops"], "holds “ops”, which is not a plain address"),
        ("MUNIDESK_URL", ["desk", "http://desk:port"], "must be a URL that starts with https:// or http:// and"),
        ("MUNIDESK_LOG_FORMAT", ["xml"], "must be plain or json, not 'xml'"),
    ],
)
def test_a_bad_setting_is_refused_by_name_and_only_where_it_is_used(monkeypatch, variable, texts, refusal):
    for text in texts:
        monkeypatch.setenv(variable, text)
        env = Environment()
        assert env.MUNIDESK_UNSIGNED_RATE_LIMIT == 200
        with pytest.raises(Refusal, match=f"^{variable} {refusal}"):
            getattr(env, variable)


def test_a_variable_in_lower_case_is_another_programs(monkeypatch):
    monkeypatch.delenv("DATABASE_URL", raising=False)
    monkeypatch.setenv("database_url", "postgresql://elsewhere/other")
    assert Environment().DATABASE_URL == ""
