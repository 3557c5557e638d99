from io import StringIO

import pytest
from django.core.management import call_command

from desk.common.errors import Conflict, NotFound
from desk.core.venues.models import Failure, JournalEntry
from fixgateway.flows import presale
from fixgateway.outbound.sender import Sender
from tests.support import messages


def replay(*arguments):
    output = StringIO()
    call_command("replay", *map(str, arguments), stdout=output)
    return output.getvalue()


def a_bug(*_, **__):
    raise KeyError("a bug")


def request(name, **terms):
    return messages.request(name, messages.entry(name, **terms))


def requests(desk):
    return sorted(desk.api.ok(f"/deals/{deal['id']}")["maturities"][0]["request"] for deal in desk.api.items("/deals"))


def test_a_type_that_the_desk_does_not_handle_gets_a_business_reject(desk):
    for kind in ("D", "U77"):
        number = desk.venue.tell(f"35={kind}|11=1")
        assert desk.venue.find(f"35=j|45={number}|372={kind}|380=3")
    assert desk.alarms() == {"odd_message"}


def test_unknown_tags_and_codes_inside_a_group_are_kept_and_cost_nothing(desk):
    first = messages.entry("A", t167="NEW", t5001="odd").replace("|455=", "|5002=odder|455=")
    number = desk.venue.tell(messages.request("Q", first, messages.entry("B")))
    maturities = desk.api.ok(f"/deals/{desk.api.items('/deals')[0]['id']}")["maturities"]
    assert [(shown["identifiers"], shown["security_type"]) for shown in maturities] == [
        (["A", "FIGI-A"], "NEW"),
        (["B", "FIGI-B"], "GO"),
    ]
    assert b"\x015002=odder\x01" in bytes(JournalEntry.objects.get(kind="received", number=number).raw)


def test_bytes_that_are_not_text_cost_nothing_and_are_journalled_as_they_came(desk):
    number = desk.venue.tell(request("Q").replace("TOWN GO", "CA\udcd1ON\x00"))
    assert b"CA\xd1ON\x00" in bytes(JournalEntry.objects.get(kind="received", number=number).raw)
    assert requests(desk) == ["Q"]


def test_one_bad_message_in_a_burst_costs_no_other_and_its_error_names_the_field(desk):
    texts = [request("A"), request("BAD", t1914="noon"), request("C")]
    numbers = [desk.venue.send(text, lose=True) for text in texts]
    desk.venue.write(b"".join(map(desk.venue.numbered, texts, numbers)))
    desk.venue.sync()
    assert requests(desk) == ["A", "C"]
    assert "ResponseTime(1914)" in desk.venue.expect(f"35=j|45={numbers[1]}|372=R")[58]
    assert "ResponseTime(1914) of maturity 1, “noon”" in desk.alarm("message_failed")["text"]


def test_a_bad_optional_value_is_alarmed_and_the_rest_is_taken(desk):
    assert desk.maturities(desk.sale(t223="abc"))[0]["coupon"] is None
    assert "CouponRate(223)" in desk.alarm("odd_message")["text"]


def test_a_garbled_message_is_journalled_alarmed_and_asked_for_again(desk):
    number = desk.venue.send(request("A"), lose=True)
    garbled = desk.venue.numbered(request("A"), number).replace(b"3.00", b"4.00")
    desk.venue.write(garbled)
    desk.venue.tell(request("B"))
    assert requests(desk) == ["A", "B"]
    assert bytes(JournalEntry.objects.get(kind="garbled").raw) == garbled
    assert "CheckSum(10)" in desk.alarm("session_fault")["text"]


def test_an_oversized_message_drops_the_link_and_the_venue_can_come_back(desk):
    desk.venue.write(b"8=FIXT.1.1\x019=99999999\x0135=R\x01")
    desk.venue.expect_close()
    assert "too large" in desk.alarm("session_fault")["text"]
    desk.venue.log_on()
    assert len(desk.maturities(desk.sale(maturities=400))) == 400


def test_a_message_for_another_comp_id_is_not_applied_but_waits_for_a_replay(transactional_db, desk):
    number = desk.venue.send(request("A"), lose=True)
    desk.venue.target = "OTHER"
    desk.venue.write(desk.venue.numbered(request("A"), number))
    desk.venue.expect("35=5")
    assert (requests(desk), Failure.objects.get().entry.number) == ([], number)


def test_a_handlers_bug_leaves_the_message_for_a_replay(desk, monkeypatch):
    quote = desk.accepted(desk.sale())
    with monkeypatch.context() as broken:
        broken.setattr(presale, "receive_response", a_bug)
        desk.respond(quote)
        entry = Failure.objects.get().entry_id
        with pytest.raises(Conflict, match="failed again"):
            replay(entry)
    assert (desk.status(quote), desk.alarms(), desk.venue.find("35=j")) == ("accepted", {"message_failed"}, [])
    assert quote in replay()
    replay(entry)
    assert (desk.status(quote), desk.alarms()) == ("hit", set())
    with pytest.raises(NotFound):
        replay(entry)


def test_a_handler_that_fails_halfway_leaves_nothing_behind(desk, monkeypatch):
    alone, together = presale.receive_request, presale.receive_new_requests
    monkeypatch.setattr(presale, "receive_request", lambda **arguments: a_bug(alone(**arguments)))
    monkeypatch.setattr(presale, "receive_new_requests", lambda **arguments: a_bug(together(**arguments)))
    desk.venue.tell(request("A"))
    assert (requests(desk), desk.alarms()) == ([], {"message_failed"})


def test_a_replayed_request_or_execution_does_not_overwrite_a_later_one(desk, monkeypatch):
    sale = desk.sale()
    with monkeypatch.context() as broken:
        broken.setattr(presale, "receive_request", a_bug)
        broken.setattr(presale, "receive_execution", a_bug)
        desk.request_again(sale, t223="4")
        desk.venue.tell(messages.execution(messages.instrument(sale.security), t37="O", t14=5000))
    desk.request_again(sale, t223="5")
    desk.fill(sale, t37="O", t14=10000)
    replay(*Failure.objects.values_list("entry", flat=True))
    assert desk.maturity(sale).terms.coupon == 5
    assert [execution["par"] for execution in desk.api.items("/executions")] == ["10000"]


def test_a_quote_does_not_lapse_while_a_message_that_names_it_waits_for_a_replay(desk):
    sale = desk.sale(maturities=2)
    named, other = (desk.accepted(sale, security_id=security) for security in sale.securities)
    desk.venue.tell(f"35=AJ|693=1|117={named}|11=X")
    desk.pass_firm_time(sale)
    desk.reaches(other, "lapsed")
    assert desk.status(named) == "accepted"
    replay("--dismiss", Failure.objects.get().entry_id)
    desk.reaches(named, "lapsed")
    assert desk.alarms() == set()


def test_a_bug_outside_the_handlers_costs_the_connection_but_not_the_gateway_or_the_message(desk, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(Sender, "send_outbox", a_bug)
        desk.venue.send(request("A"))
        desk.venue.expect_close()
    assert (requests(desk), desk.alarms()) == ([], {"session_fault"})
    desk.venue.log_on()
    assert requests(desk) == ["A"]
