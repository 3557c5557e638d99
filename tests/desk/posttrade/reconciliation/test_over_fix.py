import sys
from datetime import timedelta
from pathlib import Path

import quickfix

from desk.common import clock
from desk.posttrade.inquiry import PATIENCE
from desk.posttrade.reconciliation.comparison import compare
from desk.posttrade.reconciliation.models import Entry, TradeList
from tests.support.messages import execution

SECURITY = "48=64966QCJ7|22=1"
FORM = {"venue": "beta", "trade_date": "05/17/2023"}


def book(desk, *exec_ids):
    for exec_id in exec_ids:
        desk.venue.tell(execution(SECURITY, t17=exec_id))


def ask(desk, browse, count=1):
    assert browse("admin").post("/reconciliation/ask/", FORM).status_code == 200
    return desk.venue.expect("35=AD", count=count)[568]


def report(report_id, exec_id, more="", par=365000):
    trade = f"17={exec_id}|{SECURITY}|32={par}|31=101.826|75=20230517|64=20230525|552=1|54=2|118=371664.90"
    return "|".join(filter(None, [f"35=AE|571={report_id}", more, trade]))


def standing():
    """The newest list's state, and its findings."""
    comparison = compare(TradeList.objects.latest("id"), clock.now())
    found = [(each.result.value, (each.theirs or each.ours.trade).exec_id) for each in comparison.findings]
    return comparison.progress.word, found


def page(browse):
    return browse("ops").get("/reconciliation/").text


def test_an_answer_is_incomplete_until_its_total_has_come_and_a_repeat_does_not_count(dealer, browse):
    book(dealer, "E1", "E2")
    request = ask(dealer, browse)
    assert dealer.venue.expect("35=AD").all(75) == ["20230517", "20230517"]
    assert standing() == ("Waiting", [])
    dealer.venue.tell(f"35=AQ|568={request}|569=0|748=2|749=0|750=0")
    for _ in range(2):
        dealer.venue.tell(report("R1", "E1", f"568={request}"))
    assert standing() == ("Incomplete", [("Not reported yet", "E2"), ("Agrees", "E1")])
    assert "has so far sent 1 of 2 reports" in page(browse)
    dealer.venue.tell(report("R2", "E2", f"568={request}", par=360000))
    assert standing() == ("Complete", [("Differs", "E2"), ("Agrees", "E1")])
    dealer.venue.expect("35=AR|571=R2|939=0")
    assert len(dealer.venue.find("35=AR|571=R1|939=0")) == 1


def test_the_api_gives_the_days_latest_list_and_silence_is_not_agreement(dealer, browse):
    def answer():
        found = dealer.api.ok("/reconciliation?venue=beta&day=2023-05-17")
        return found["state"], [(one["exec_id"], one["result"], one["differing"]) for one in found["items"]]

    book(dealer, "E1")
    assert answer() == (None, [("E1", "unreported", [])])
    dealer.venue.tell(report("R1", "E1", f"568={ask(dealer, browse)}", par=5000))
    dealer.venue.tell(report("R2", "E9", f"568={TradeList.objects.get().ref}|912=Y"))
    assert answer() == ("complete", [("E1", "differs", ["par"]), ("E9", "missing_ours", [])])
    ask(dealer, browse, 2)
    assert answer() == ("waiting", [("E1", "unreported", [])])
    refused = [dealer.api.call(f"/reconciliation?{query}") for query in ("venue=none", "venue=beta&day=soon", "")]
    assert [reply.status_code for reply in refused] == [404, 422, 422]


def test_the_last_report_completes_an_answer_unless_fewer_came_than_were_stated(dealer, browse):
    book(dealer, "E1")
    dealer.venue.tell(report("R1", "E1", f"568={ask(dealer, browse)}|912=Y"))
    assert standing() == ("Complete", [("Agrees", "E1")])
    dealer.venue.tell(report("R1", "E1", f"568={ask(dealer, browse, 2)}|748=3|912=Y"))
    assert standing() == ("Incomplete", [("Agrees", "E1")])
    assert "ended its answer after 1 of 3 reports" in page(browse)


def test_no_trades_is_an_answer_and_the_desks_side_is_read_as_it_stands_now(dealer, browse):
    book(dealer, "E1")
    dealer.venue.tell(f"35=AQ|568={ask(dealer, browse)}|569=0|749=0|750=1")
    assert standing() == ("Complete", [("Missing on their side", "E1")])
    dealer.venue.tell(execution(SECURITY, t17="E2", t37="OE1", t39=4))
    assert "The dealer has no trades on this day, and neither has the desk." in page(browse)
    dealer.venue.tell(report("R1", "E1") + "|37=OE1")
    assert "The desk has this order as cancelled on 05/17/2023." in page(browse)
    dealer.venue.tell(execution("48=037833100|22=1"))
    assert "It came after this list." in page(browse)
    assert [result for result, _ in standing()[1]] == ["Missing on our side", "Not reported yet"]


def test_a_rejected_request_says_why_in_the_dealers_own_words(dealer, browse):
    book(dealer, "E1")
    dealer.venue.tell(f"35=AQ|568={ask(dealer, browse)}|569=0|749=9|750=2|58=<b>No</b>")
    assert standing() == ("Rejected", [])
    assert "Not authorized: &lt;b&gt;No&lt;/b&gt;" in page(browse)
    dealer.venue.tell(f"35=j|372=AD|379={ask(dealer, browse, 2)}|380=3")
    assert "rejected the request: Unsupported message type" in page(browse)
    assert browse("ops").get(f"/reconciliation/{TradeList.objects.latest('id').pk}.csv").status_code == 409


def test_a_request_waits_for_the_link_goes_once_and_is_unanswered_after_a_while(dealer, browse):
    dealer.drop_link()
    for _ in range(2):
        browse("admin").post("/reconciliation/ask/", FORM)
    assert standing() == ("Not sent", [])
    dealer.venue.log_on()
    dealer.venue.expect("35=AD")
    assert TradeList.objects.get().progress(clock.now() + PATIENCE + timedelta(seconds=1)).word == "Unanswered"


def test_unsolicited_reports_are_kept_replaced_and_cancelled(dealer):
    book(dealer, "E1")
    dealer.venue.tell(report("R1", "E1", par=5000))
    assert standing() == ("Incomplete", [("Differs", "E1")])
    dealer.venue.tell(report("R2", "E1", "487=2|572=R1"))
    dealer.venue.tell(report("R1", "E1", par=5000), header="97=Y")
    assert standing() == ("Incomplete", [("Agrees", "E1")])
    dealer.venue.tell("35=AE|571=R3|487=1|572=R2")
    assert standing() == ("Incomplete", [("Not reported yet", "E1")])
    dealer.venue.expect("35=AR|571=R3|487=1|939=0")
    assert (Entry.objects.count(), TradeList.objects.get().made_by) == (3, "venue beta")


def test_an_unsolicited_cancel_reaches_the_latest_answer_by_an_earlier_answers_report(dealer, browse):
    for count, report_id in enumerate(["R1", "R2"], 1):
        dealer.venue.tell(report(report_id, "E1", f"568={ask(dealer, browse, count)}|912=Y"))
    assert standing() == ("Complete", [("Missing on our side", "E1")])
    dealer.venue.tell("35=AE|571=R3|150=H|572=R1")
    assert standing() == ("Complete", [])


def test_what_makes_no_sense_is_refused_with_its_cause(dealer):
    dealer.venue.tell("35=AE|571=R1|487=1|572=NOSUCH")
    assert "cancels no trade" in dealer.venue.expect("35=AR|571=R1|939=1")[58]
    dealer.venue.tell("35=AQ|568=NOSUCH|569=0|749=0|750=1")
    assert "never made" in dealer.alarm("odd_message")["text"]
    dealer.venue.tell(report("R2", "E1", par="lots"))
    assert "LastQty(32), 'lots', is not a number" in dealer.venue.expect("35=j|372=AE")[58]


def test_a_venue_without_post_trade_is_neither_asked_nor_heard(desk, browse):
    assert browse("admin").post("/reconciliation/ask/", FORM).status_code == 409
    desk.venue.tell(report("R1", "E1"))
    desk.venue.tell("35=AQ|568=X|569=0|749=0|750=1")
    assert [reject[372] for reject in desk.venue.find("35=j|380=3")] == ["AE", "AQ"]
    assert not TradeList.objects.exists()


def test_the_desks_messages_pass_the_stock_quickfix_dictionary(dealer, browse):
    folder = Path(sys.prefix, "share", "quickfix")
    transport, application = (quickfix.DataDictionary(str(folder / name)) for name in ("FIXT11.xml", "FIX50SP2.xml"))
    dealer.venue.tell(report("R1", "E1", f"568={ask(dealer, browse)}"))
    dealer.venue.tell("35=AE|571=R2|487=1|572=NOSUCH")
    sent = [dealer.venue.expect(pattern) for pattern in ("35=AD", "35=AR|939=0", "35=AR|939=1")]
    for message in sent:
        parsed = quickfix.Message(message.replace("|", "\x01"), transport, application, True)
        quickfix.DataDictionary.validate(parsed, transport, application)
    assert sent[1].has(SECURITY)
