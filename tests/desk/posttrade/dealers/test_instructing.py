"""Allocations over FIX, and the dealer's answers."""

import sys
from pathlib import Path

import quickfix

from desk.common.stale import seal
from desk.core.venues.models import Venue
from desk.posttrade.dealers.models import Instruction
from tests.support import allocating


def test_an_allocation_goes_with_its_money_and_settlement_instructions_and_is_accepted(fix):
    allocation = fix.sent()
    message = fix.venue.expect("35=J|71=0|54=1|53=365000|78=2|6=101.826|75=20230517|64=20230525|118=371664.90")
    assert (message.all(79), message.all(154)) == (["A", "B"], ["203652.00", "168012.90"])
    assert (message.all(780), message.all(782)) == (["2", "0"], ["DTCYUS33", "0901"])
    assert message.all(785) == ["Societe Trust", "00123"]
    states = [fix.state(allocation)]
    for status in (3, 0, 3, 0):
        fix.ack(allocation.ref, f"87={status}")
        states.append(fix.state(allocation))
    assert states == ["told", "received", "accepted", "accepted", "accepted"]
    assert sum("accepted by the dealer" in text for text in fix.story(allocation)) == 1


def test_a_correction_after_a_block_reject_is_new_and_after_an_account_reject_is_a_replacement(fix):
    first = fix.sent()
    fix.ack(first.ref, "87=1|88=2|58=Off market")
    assert "Incorrect price: Off market" in fix.alarms()["allocation_disputed"]
    second = fix.correct(first, {"A": 300000, "B": 65000})
    assert fix.venue.expect(f"35=J|70={second.ref}").has("71=0")
    assert fix.alarms() == {}
    fix.ack(second.ref, "87=2|78=1|79=b|776=0")
    assert fix.lines(second) == {"A": "unconfirmed", "B": "rejected"}
    assert "B: Unknown account" in fix.alarms()["allocation_disputed"]
    third = fix.correct(second, {"A": 365000})
    assert fix.venue.expect(f"35=J|70={third.ref}").has(f"71=1|72={second.ref}|796=99")
    fix.ack(third.ref, "87=1")
    fourth = fix.correct(third, {"C": 365000})
    assert fix.venue.expect(f"35=J|70={fourth.ref}").has(f"71=1|72={second.ref}")


def test_an_allocation_that_never_left_is_never_sent_and_its_correction_is_new(fix):
    execution = allocating.trade(fix.desk)
    fix.desk.drop_link()
    first = fix.allocate(execution=execution)
    second = fix.correct(first, {"C": 365000})
    assert fix.state(second) == "untold"
    fix.venue.log_on()
    fix.venue.expect(f"35=J|70={second.ref}|71=0")
    assert len(fix.venue.find("35=J")) == 1


def test_a_broken_trade_is_withdrawn_and_a_refused_withdrawal_is_disputed_until_agreed(fix):
    allocation = fix.accepted()
    fix.break_trade(allocation)
    cancel = fix.venue.expect(f"35=J|71=2|72={allocation.ref}|796=2|53=365000")
    fix.ack(cancel[70], "87=1|58=Already booked")
    assert "Already booked" in fix.alarms()["allocation_disputed"]
    assert fix.post(allocation, "agree/", note=" ").status_code == 422
    assert fix.post(allocation, "agree/", shown=seal({"The instruction": "older"}), note="Pat").status_code == 409
    assert fix.post(allocation, "agree/", note="Pat unwound it").status_code == 204
    assert "allocation_disputed" not in fix.alarms()
    assert not Instruction.objects.filter(is_open=True).exists()


def test_a_refused_message_rejects_the_allocation_which_can_go_again_under_a_new_id(fix):
    allocation = fix.sent()
    fix.venue.tell(f"35=j|372=J|379={allocation.ref}|380=4")
    assert fix.state(allocation) == "rejected"
    assert fix.post(allocation, "send-again/").status_code == 204
    again = fix.venue.expect("35=J|71=0", count=2)
    assert again[70] != allocation.ref
    assert fix.confirm(allocation, "A", t70=again[70], t467=None)[940] == "3"
    assert fix.alarms() == {}


def test_an_overtaken_instruction_that_the_dealer_takes_late_is_withdrawn(fix):
    first = fix.sent()
    fix.ack(first.ref, "87=1")
    second = fix.correct(first, {"A": 365000})
    fix.venue.expect(f"35=J|70={second.ref}|71=0")
    fix.ack(first.ref, "87=0")
    fix.ack(fix.venue.expect(f"35=J|71=2|72={first.ref}")[70], "87=0")
    assert f"took {first.ref} after rejecting it" in fix.alarms()["odd_message"]

    fix.ack(second.ref, "87=1")
    fix.post(second, "send-again/")
    again = fix.venue.expect("35=J|71=0", count=3)[70]
    fix.ack(second.ref, "87=0")
    fix.ack(fix.venue.expect(f"35=J|71=2|72={second.ref}")[70], "87=1")
    assert f"may still hold {second.ref}" in fix.alarms()["odd_message"]
    assert fix.state(second) == "told"

    fix.ack(again, "87=1")
    fix.break_trade(second)
    fix.ack(again, "87=0")
    withdrawal = fix.venue.expect(f"35=J|71=2|72={again}")
    assert Instruction.objects.get(is_open=True).ref == withdrawal[70]


def test_a_confirmation_after_a_block_reject_shows_that_there_is_something_to_withdraw(fix):
    allocation = fix.sent()
    fix.ack(allocation.ref, "87=1")
    fix.confirm(allocation, "A")
    assert fix.state(allocation) == "received"
    fix.break_trade(allocation)
    assert fix.venue.expect("35=J|71=2")[72] == allocation.ref


def test_a_resent_rejection_does_not_undo_a_later_acceptance(fix):
    allocation = fix.sent()
    fix.ack(allocation.ref, "87=2|78=1|79=A|776=0")
    fix.ack(allocation.ref, "87=0")
    fix.ack(allocation.ref, "87=2|78=1|79=A|776=0", header="97=Y")
    assert (fix.state(allocation), fix.lines(allocation)["A"]) == ("accepted", "unconfirmed")


def test_a_sequence_reset_sends_again_what_is_in_doubt(fix):
    answered, unanswered = fix.accepted(), fix.sent()
    verdict = fix.confirm(answered, "A")
    fix.desk.drop_link()
    fix.venue.log_on(reset=True)
    fix.venue.expect(f"35=AU|97=Y|664={verdict[664]}|940=3")
    assert [message[70] for message in fix.venue.find("35=J|97=Y")] == [unanswered.ref]
    fix.ack(unanswered.ref, "87=1|88=16")
    assert fix.state(unanswered) == "received"


def report(allocation, ref, shares, more="71=0|87=0"):
    accounts = "|".join(f"79={account}|80={par}|154={money}" for account, par, money in shares)
    return (
        f"35=AS|755={ref}|70={allocation.ref}|{more}|794=3|53=365000|6=101.826|75=20230517|78={len(shares)}|{accounts}"
    )


def test_a_dealers_report_is_checked_answered_once_and_may_come_in_parts(fix):
    allocation, a, b = fix.sent(), ("A", 200000, "203652.00"), ("B", 165000, "168012.90")
    for _ in range(2):
        fix.tell(report(allocation, "R1", [a, ("B", 165000, "1.00")]))
    assert [message[87] for message in fix.venue.find("35=AT|755=R1")] == ["3", "2"]
    assert fix.venue.expect("35=AT|87=2").has("79=B|776=9")
    assert "B: Net money is 1.00, not 168,012.90" in fix.alarms()["allocation_disputed"]
    fix.tell(report(allocation, "R2", [a], "71=1|795=R1|87=0|893=N"))
    fix.tell(report(allocation, "R2", [b], "71=1|795=R1|87=0|893=Y"))
    assert [message[87] for message in fix.venue.find("35=AT|755=R2")] == ["3", "3", "0"]
    assert (fix.state(allocation), fix.alarms()) == ("accepted", {})


def test_settlement_instructions_go_both_ways_and_all_that_we_send_passes_the_stock_dictionary(fix):
    allocation = fix.sent()
    for request in ("791=1|79=a", "791=1|79=a", "791=2|79=NOBODY", "791=3|79=B", "791=4"):
        fix.tell(f"35=AV|{request}")
    answers = [(one[791], one[160], one[792], one.all(448)) for one in fix.venue.find("35=T")]
    assert answers == [("1", "1", "", ["A"]), ("2", "5", "1", []), ("3", "5", "2", []), ("4", "1", "", ["A"])]
    fix.admin.post(f"/confirmations/venues/{Venue.objects.get().pk}/ask/")
    asked = fix.venue.expect("35=AV")[791]
    fix.tell(f"35=T|777=M1|791={asked}|160=1|778=1|162=S1|163=N|172=0|85=1|781=1|782=OLD|784=28")
    fix.tell("35=T|777=M2|160=1|778=1|162=S2|163=R|214=S1|85=1|781=1|782=<b>|784=28|801=1|785=77|786=10")
    page = fix.admin.get("/confirmations/").text
    assert "Custodian &lt;b&gt;, securities account 77" in page
    assert "Custodian OLD" not in page

    fix.confirm(allocation, "A")
    fix.confirm(allocation, "B", t79="É")
    fix.tell(report(allocation, "R1", [("Z", 1, 1)]))
    fix.tell("35=AS|755=R2|70=NOBODYS|71=0|87=0")
    fix.post(allocation, "ask/")
    fix.break_trade(fix.correct(allocation, {"A": 5000, "C": 360000}))
    fix.venue.expect("35=J|71=2")
    folder = Path(sys.prefix, "share", "quickfix")
    transport, application = (quickfix.DataDictionary(str(folder / f"{name}.xml")) for name in ("FIXT11", "FIX50SP2"))
    ours = [text for text in list(fix.venue.received) if text[35] not in "012345A"]
    for text in ours:
        message = quickfix.Message(text.replace("|", "\x01"), transport, application, True)
        quickfix.DataDictionary.validate(message, transport, application)
    assert {text[35] for text in ours} >= {"J", "AT", "AU", "BH", "AV", "T"}


def test_a_venue_without_post_trade_gets_no_allocation_and_its_messages_are_unsupported(paper):
    paper.allocate()
    for kind in ("P", "AS", "AK", "AV", "T"):
        paper.venue.send(f"35={kind}|70=1")
        assert paper.venue.expect(f"35=j|372={kind}")[380] == "3"
    assert paper.venue.find("35=J") == []
