import re
import subprocess
import sys

from django.conf import settings

from tests.support.running import plain_environment

_UNDER_HTTPS = """
from django.core.management import call_command
from django.test import Client
call_command("check", "--deploy", "--fail-level", "WARNING")
for path, proto in ("/board/", "http"), ("/healthz", "http"), ("/api/v1/docs", "https"):
    reply = Client().get(path, headers={"Host": "localhost", "X-Forwarded-Proto": proto})
    print(path, reply.get("Location"), reply.get("Strict-Transport-Security"))
"""


def test_every_kind_of_answer_carries_the_policy(db, client):
    for path in ("/sign-in/", "/board/", "/nothing", "/api/v1/deals", "/api/v1/docs", "/live/board"):
        reply = client.get(path)
        assert "default-src 'none'; script-src 'self'; style-src 'self';" in reply["Content-Security-Policy"], path
        assert (reply["X-Content-Type-Options"], reply["Referrer-Policy"]) == ("nosniff", "same-origin")


def test_no_template_holds_what_the_policy_would_block():
    inline = re.compile(r"<style|\s(?:style|on[a-z]+|hx-on[\w:-]*)=|<script(?![^>]*(?:src=|/json))|javascript:")
    templates = list(settings.TEMPLATES[0]["DIRS"][0].rglob("*.html"))
    assert templates
    assert [str(path) for path in templates if inline.search(path.read_text())] == []


def test_with_https_the_deployment_check_is_clean_and_only_probes_use_plain_http(tmp_path):
    key = "0123456789abcdefghijklmnopqrstuvwxyz" * 2
    environment = {"MUNIDESK_HTTPS": "1", "MUNIDESK_DATA": str(tmp_path), "MUNIDESK_SECRET_KEY": key}
    command = [sys.executable, "-m", "desk.site.cli", "shell", "-v0", "-c", _UNDER_HTTPS]
    done = subprocess.run(command, env=plain_environment() | environment, capture_output=True, text=True)
    assert done.stdout.splitlines() == [
        "System check identified no issues (0 silenced).",
        "/board/ https://localhost/board/ None",
        "/healthz None None",
        "/api/v1/docs None max-age=31536000; includeSubDomains; preload",
    ], done.stderr
