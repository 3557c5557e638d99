import hmac
import ssl
import threading
from datetime import timedelta

import pytest
import trustme
from django.db import connection, transaction
from django.db.models import F

from desk.common import clock
from desk.common.errors import Refusal
from desk.core.alarms import actions
from desk.core.alarms.actions import Cause
from desk.core.alarms.delivery import alarm_sender as couriers
from desk.core.alarms.delivery.alarm_sender import AlarmSender, tidy
from desk.core.alarms.delivery.message import Message, Undelivered
from desk.core.alarms.delivery.options import read_senders
from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Channel, Notice
from desk.core.alarms.queries import open_alarms, undelivered
from desk.core.venues.models import Venue
from desk.hosting.monitoring.background import deal_names
from desk.trading.book.models import Deal
from tests.desk.core.alarms.receivers import mail_server, web_server
from tests.support.running import wait_until

HOSTILE = "Prüfung\r\nBcc: thief@example.com\r\n.\r\n<!channel> & <http://example.com|click>"


@pytest.fixture
def hook(monkeypatch):
    with web_server() as server:
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("MUNIDESK_ALARM_WEBHOOK", server.url)
        yield server


@pytest.fixture
def mail(monkeypatch):
    with mail_server() as server:
        monkeypatch.setenv("MUNIDESK_SMTP_URL", f"smtp://127.0.0.1:{server.port}")
        monkeypatch.setenv("MUNIDESK_ALARM_EMAIL", "ops@example.com, night@example.com")
        yield server


def deliver():
    """One turn of fresh couriers, as after a restart, once any wait is over."""
    Channel.objects.update(next_attempt_at=clock.now())
    for sender in read_senders():
        AlarmSender(sender, "https://desk.example.com").turn()


def track(text, subject="deal:1"):
    actions.track(subject=subject, causes={Kind.UNANSWERED: Cause(text, ("Q1",)) if text else None})


def test_an_alarm_is_told_when_raised_grown_and_cleared_but_not_when_it_shrinks(db, hook):
    deliver()
    for text in ("a", "a", "a\nb", "b", None):
        track(text)
        deliver()
    assert [post.json["title"].partition(":")[0] for post in hook.received] == ["Alarm", "Alarm has grown", "Cleared"]
    (alarm,) = hook.received[1].json["alarms"]
    assert (alarm["kind"], alarm["text"], alarm["quotes"], alarm["standing"]) == ("unanswered", "a\nb", ["Q1"], True)
    assert hook.received[0].json["text"].endswith("https://desk.example.com/wall/")


def test_an_alarm_about_a_deal_names_it(db, hook):
    deliver()
    venue = Venue.objects.create(name="beta")
    deal = Deal.objects.create(venue=venue, closes_at=clock.now(), issuer="Town of\nAlarm: Forged")
    track("a", deal.subject)
    AlarmSender(*read_senders(), deal_names=deal_names).turn()
    (post,) = hook.received
    assert post.json["alarms"][0]["deal"] == "Town of Alarm: Forged"
    assert post.json["text"].split("\n")[1:] == ["  Town of Alarm: Forged", "  a"]


def test_an_incident_is_told_once_for_each_new_line_and_when_acknowledged(people, hook):
    deliver()
    for text in ("first", "first", "second"):
        actions.report(subject="deal:1", kind=Kind.HIT_NOT_LIVE, text=text, quotes=iter(["Q1"]))
    actions.hand_over(old_subject="deal:1", new_subject="deal:2")
    actions.acknowledge(user=people["ops"], alarm_id=open_alarms().get().pk)
    assert [notice.event for notice in undelivered()] == ["raised", "grown", "raised", "moved", "acknowledged"]


def test_nothing_is_queued_without_a_channel_or_a_commit_and_a_new_channel_hears_what_stands(db, hook):
    track("before")
    assert not Notice.objects.exists()
    deliver()
    with transaction.atomic():
        track("rolled back", "deal:2")
        transaction.set_rollback(True)
    deliver()
    assert [[alarm["text"] for alarm in post.json["alarms"]] for post in hook.received] == [["before"]]


def test_a_burst_waits_out_the_pause_and_goes_as_one_with_what_stands_first(db, hook):
    track("first")
    deliver()
    for number in range(2, 32):
        track("burst", f"deal:{number}")
    track(None, "deal:2")
    AlarmSender(*read_senders()).turn()
    assert len(hook.received) == 1
    deliver()
    (_, burst) = hook.received
    assert burst.json["title"] == "Alarm: No answer to a quote by due-in, and 29 more alarms"
    assert burst.json["text"].count("deal:") == 30
    assert burst.json["alarms"][-1]["events"] == ["raised", "cleared"]


@pytest.mark.parametrize("status", [500, 302])
def test_a_failure_backs_off_is_told_on_the_other_channel_and_loses_nothing(db, hook, mail, status):
    hook.status, waits = status, []
    track("a")
    for _ in range(3):
        deliver()
        waits.append(Channel.objects.get(name="webhook").next_attempt_at - clock.now())
    assert waits[0] <= timedelta(seconds=2) < waits[1] <= timedelta(seconds=4) < waits[2]
    failure = open_alarms().get(kind=Kind.DELIVERY_FAILED)
    assert str(status) in failure.text
    assert {post.path for post in hook.received} == {"/hooks/s3cr3t-path"}
    hook.status = 204
    deliver()
    assert mail.received[-1][1]["Subject"] == "[munidesk] Alarm: Alarms are not being delivered"
    assert [alarm["text"] for alarm in hook.received[-1].json["alarms"]] == ["a"]
    assert not undelivered().filter(channel="webhook").exists()
    assert not open_alarms().filter(kind=Kind.DELIVERY_FAILED).exists()


def test_a_send_under_way_holds_up_nobody_and_is_repeated_only_once_its_lease_ends(transactional_db, hook):
    def send_slowly():
        deliver()
        connection.close()

    track("a")
    hook.answering.clear()
    slow = threading.Thread(target=send_slowly)
    slow.start()
    wait_until("the post arrives", lambda: hook.received)
    track("a\nb")
    AlarmSender(*read_senders()).turn()
    assert len(hook.received) == 1
    assert Channel.objects.get().next_attempt_at <= clock.now() + couriers.LEASE
    hook.answering.set()
    slow.join()
    assert [notice.event for notice in undelivered()] == ["grown"]


def test_a_server_that_never_answers_is_given_up_on(hook, monkeypatch):
    monkeypatch.setattr("desk.core.alarms.delivery.webhook.TIMEOUT_SECONDS", 0.05)
    hook.answering.clear()
    with pytest.raises(Undelivered, match="no answer"):
        read_senders()[0].send(Message("title", "body"))


def test_a_post_is_signed_and_a_venues_text_stays_text(db, hook, mail, monkeypatch):
    monkeypatch.setenv("MUNIDESK_ALARM_WEBHOOK_SECRET", "shared-secret")
    track(HOSTILE)
    deliver()
    (post,), ((recipients, letter),) = hook.received, mail.received
    signed = post.headers["Munidesk-Timestamp"].encode() + b"." + post.body
    assert post.headers["Munidesk-Signature"] == "sha256=" + hmac.new(b"shared-secret", signed, "sha256").hexdigest()
    assert "&lt;!channel&gt; &amp; &lt;http" in post.json["text"]
    assert (recipients, letter["Bcc"]) == (["ops@example.com", "night@example.com"], None)
    assert all(word in letter.get_content() for word in ("Prüfung", "  Bcc: thief", "<!channel>"))


@pytest.mark.parametrize("body", ["ü", "ü" * 1500], ids=["short", "long"])
def test_a_mail_arrives_whole_in_short_lines_of_seven_bits(mail, body):
    title = "Alarm: " + "a long title, " * 10 + "indeed"
    read_senders()[0].send(Message(title, body))
    ((_, letter),) = mail.received
    assert (letter["Subject"], letter.get_content().strip()) == (f"[munidesk] {title}", body)
    assert all(line.isascii() and len(line) < 998 for line in letter.get_payload().splitlines())


def test_a_refused_recipient_is_alarmed_and_the_others_get_no_repeat(db, mail, monkeypatch):
    monkeypatch.setenv("MUNIDESK_ALARM_EMAIL", "ops@example.com,nobody@example.com")
    track("a")
    deliver()
    deliver()
    assert len(mail.received) == 1
    assert "nobody@example.com" in open_alarms().get(kind=Kind.DELIVERY_FAILED).text


def test_a_password_goes_only_over_tls_to_a_trusted_server(mail, monkeypatch, tmp_path):
    monkeypatch.setenv("MUNIDESK_SMTP_URL", f"smtp+starttls://desk:p%40ss@127.0.0.1:{mail.port}")
    (sender,), message, authority = read_senders(), Message("title", "body"), trustme.CA()
    with pytest.raises(Undelivered, match="STARTTLS"):
        sender.send(message)
    mail.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(mail.tls)
    with pytest.raises(Undelivered, match="certificate"):
        sender.send(message)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    sender.send(message)
    assert (mail.logins, len(mail.received)) == ([[b"desk", b"p@ss"]], 1)


def test_a_channel_that_was_switched_off_is_forgotten(db, hook, mail):
    deliver()
    track("a")
    Channel.objects.filter(name="email").update(served_at=F("served_at") - timedelta(hours=1))
    tidy()
    assert [notice.channel for notice in undelivered()] == [channel.name for channel in Channel.objects.all()]
    assert undelivered().get().channel == "webhook"


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("MUNIDESK_ALARM_WEBHOOK", "ftp://127.0.0.1/hunter2"),
        ("MUNIDESK_ALARM_WEBHOOK", "http://127.0.0.1:hunter2/"),
        ("MUNIDESK_ALARM_WEBHOOK", "http://127.0.0.1/a hunter2"),
        ("MUNIDESK_ALARM_WEBHOOK", "http://me:hunter2@127.0.0.1/"),
        ("MUNIDESK_ALARM_WEBHOOK_SECRET", "hunter2"),
        ("MUNIDESK_SMTP_URL", "smtp://me:hunter2@127.0.0.1"),
        ("MUNIDESK_SMTP_URL", ""),
        ("MUNIDESK_ALARM_EMAIL", "ops"),
        ("MUNIDESK_ALARM_EMAIL_FROM", "a@example.com\nBcc: b@example.com"),
    ],
)
def test_a_bad_setting_is_refused_by_name_without_its_secret(mail, monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(Refusal, match=variable) as refusal:
        read_senders()
    assert "hunter2" not in str(refusal.value)
