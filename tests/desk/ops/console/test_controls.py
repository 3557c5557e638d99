from datetime import timedelta

from desk.common import clock
from desk.core.people import audit
from desk.core.venues.models import Failure, GatewayProcess, JournalEntry, Venue
from fixgateway.flows import presale
from tests.support import messages

BETA = "/console/venues/beta"


def deeds():
    return [entry.action for entry in audit.timeline("venue:beta").filter(actor="ops")]


def test_the_page_says_what_is_wrong_with_a_session_and_its_gateways(beta, visit):
    client, now = visit("trader"), clock.now()
    assert "No gateway is running" in client.get("/console/").text
    process = {"host": "desk-a", "pid": 1, "process_space": "", "backend_pid": 1, "seen_at": now + timedelta(hours=1)}
    GatewayProcess.objects.create(in_charge_since=now, **process)
    state = {"heartbeat": 30, "heard_at": now - timedelta(seconds=50), "clock_skew": timedelta(seconds=-2.5)}
    Venue.objects.update(logged_on=True, gateway_seen_at=process["seen_at"], **state)
    page = client.get("/console/").text
    for words in ("There is no standby", ", overdue", "2,500 ms behind", "Check both clocks"):
        assert words in page
    GatewayProcess.objects.create(**process)
    assert "There is no standby" not in client.get("/console/").text


def test_numbers_are_reviewed_and_set_only_while_logged_out(beta, visit):
    ops, wanted = visit("ops"), {"next_in": "1,004", "next_out": "1"}
    assert "Log beta out first" in ops.get(f"{BETA}/numbers/").text
    assert ops.post(f"{BETA}/numbers/", wanted).status_code == 409
    ops.post(f"{BETA}/log-out/")
    assert "Held logged out by ops" in ops.get("/console/").text
    assert "This skips 1,003 messages" in ops.get(f"{BETA}/numbers/", wanted).text
    for bad in ("", "0", "-1", "1.5", "1" * 10):
        assert ops.post(f"{BETA}/numbers/", wanted | {"next_out": bad}).status_code == 422
    assert Venue.objects.get().next_in == 1
    ops.post(f"{BETA}/numbers/", wanted)
    ops.post(f"{BETA}/log-on/")
    assert Venue.objects.values_list("next_in", "next_out", "held_off_by").get() == (1004, 1, "")
    assert deeds() == ["log_out", "set_numbers", "log_on"]
    assert ops.get("/console/venues/%00/log-on/").status_code == 404


def test_logging_out_warns_of_live_quotes_and_entries_lead_to_what_they_name(desk, browse):
    ops, sale = browse("ops"), desk.sale()
    quote = desk.accepted(sale)
    assert "1 quote at beta is live" in ops.get(f"{BETA}/log-out/").text
    desk.respond(quote)
    execution = desk.fill(sale)

    def links(kind):
        entry = JournalEntry.objects.get(message_type=kind)
        return [link.address for link in ops.get(f"/console/journal/{entry.pk}/").context["links"]]

    pages = [f"/executions/{execution['id']}/", f"/quotes/{quote}/", f"/deals/{sale.deal}/"]
    assert (links("8"), links("S"), links("R")) == (pages, pages[1:], pages[2:])


def test_a_failed_message_is_replayed_or_dismissed_and_each_try_is_audited(desk, browse, monkeypatch):
    ops, quote = browse("ops"), desk.accepted(desk.sale())
    with monkeypatch.context() as broken:
        broken.setattr(presale, "receive_response", lambda **_: 1 / 0)
        desk.respond(quote)
        hit = f"/console/journal/{Failure.objects.get().entry_id}"
        assert "ZeroDivisionError" in ops.get("/console/").text
        assert ops.post(f"{hit}/replay/").status_code == 409
    assert [ops.post(f"{hit}/replay/").status_code for _ in range(2)] == [204, 404]
    assert (desk.status(quote), desk.alarms()) == ("hit", set())

    desk.venue.tell(messages.request("EMPTY"))
    empty = f"/console/journal/{Failure.objects.get(resolved_at=None).entry_id}"
    assert ops.post(f"{empty}/dismiss/", {"reason": " "}).status_code == 422
    assert ops.post(f"{empty}/dismiss/", {"reason": "Sent in error"}).status_code == 204
    assert "was dismissed: Sent in error" in ops.get(f"{empty}/").text
    assert (deeds(), desk.alarms()) == (["replay_failed", "resolve_failure", "resolve_failure"], set())


def test_a_resend_reaches_the_venue_and_a_logout_ends_the_session(desk, browse):
    ops = browse("ops")
    desk.sale()
    assert ops.post(f"{BETA}/resend/", {"first": "2", "last": "1"}).status_code == 422
    assert ops.post(f"{BETA}/resend/", {"first": "2", "last": ""}).status_code == 204
    desk.venue.expect("35=2|7=2|16=0")
    desk.venue.sync()
    copies = ops.get("/console/journal/", {"kind": "set_aside", "type": "R"}).context["page"].rows
    assert (len(copies), len(desk.api.items("/deals"))) == (1, 1)
    ops.post(f"{BETA}/log-out/")
    desk.venue.expect("35=5")
    assert deeds() == ["resend", "log_out"]
