"""Whatever a dealer states of a trade is compared, or shown as not read; and a reset never looks like agreement."""

import csv
from datetime import date, timedelta

from desk.common import clock
from desk.core.venues.models import Venue
from desk.posttrade.reconciliation.comparison import compare
from desk.posttrade.reconciliation.models import TradeList
from desk.posttrade.reconciliation.recovery import recover_from_reset
from desk.posttrade.reconciliation.sheet import read_trades
from tests.desk.posttrade.reconciliation.test_over_fix import SECURITY, ask, book, page, report, standing


def finding(desk):
    (found,) = desk.api.ok("/reconciliation?venue=beta&day=2023-05-17")["items"]
    return found


def test_each_term_of_a_trade_report_is_compared_or_named(dealer, browse):
    book(dealer, "E1")
    venue = Venue.objects.get(name="beta")
    us, them = (f"453=1|448={name}|447=D|452=" for name in (venue.our_comp_id, venue.their_comp_id))
    cases = [
        (f"31=101.826|552=2|54=1|{us}3|54=2|{them}1", [], ""),
        (f"552=2|54=2|{us}3|54=1|{them}1", ["side"], "Side is “sell”, not “buy”."),
        (f"552=1|54=1|{them}1", ["side"], "Side is “sell”, not “buy”."),
        (f"552=1|54=2|{us}17", [], ""),
        ("552=1|54=2", [], ""),
        ("15=EUR", ["currency"], "Currency is “EUR”, not “USD”."),
        ("31=cheap", ["price"], "Price “cheap” cannot be read."),
        ("64=soon", ["settlement_date"], "Settlement date “soon” cannot be read."),
        ("423=9|31=2.36|669=101.826|223=0.03", [], ""),
        ("423=9|31=101.826", ["yield"], "Yield is 101.826, not 2.360."),
        ("423=6|31=101.826", [], "Not read: PriceType(423) “spread”; LastPx(31) “101.826”."),
        ("552=2|54=1|118=371664.90|54=2|118=1|159=5", ["net", "accrued_interest"], "Net money is 1.00, not"),
        ("541=20990515", ["maturity"], "Maturity is 05/15/2099"),
        ("55=037833100", ["security"], "CUSIP is “037833100”, not “64966QCJ7”."),
        ("939=1", ["objection"], "The dealer marks it “TrdRptStatus(939) rejected”."),
        ("37=THEIRS", [], "Not compared: order id “THEIRS”, where the desk has “OE1”."),
        ("238=2.5", [], "Not read: Concession(238) “2.5”."),
    ]
    for number, (more, differing, note) in enumerate(cases):
        dealer.venue.tell(f"35=AE|571=R{number}|17=E1|{SECURITY}|32=365000|75=20230517|{more}")
        found = finding(dealer)
        assert (found["differing"], found["note"][: len(note) or None]) == (differing, note), more
        assert found["result"] == ("differs" if differing else "agrees")
    assert found["unchecked"] == ["Concession(238)"]
    assert "not read or not compared: Concession(238)." in page(browse)
    dealer.venue.tell(f"35=AE|571=R{number}|17=E1|{SECURITY}|32=365000|75=20230517|238=2.5|15=EUR")
    assert finding(dealer)["differing"] == ["currency"]


def test_a_trade_is_amended_and_broken_by_any_of_its_ids(dealer):
    book(dealer, "E1")
    trade = f"{SECURITY}|75=20230517"
    steps = [
        (f"1003=T1|{trade}|32=5000", "differs"),
        (f"1003=T1|{trade}|32=365000", "agrees"),
        (f"1003=T2|1126=T1|487=2|{trade}|32=5000", "differs"),
        ("1003=T2|856=7", "unreported"),
        (f"17=E1|{trade}|32=365000", "agrees"),
        ("17=E2|19=E1|150=H|75=20230517", "unreported"),
    ]
    for number, (fields, result) in enumerate(steps):
        dealer.venue.tell(f"35=AE|571=R{number}|{fields}")
        assert (finding(dealer)["result"], dealer.venue.expect(f"35=AR|571=R{number}")[939]) == (result, "0"), fields
    dealer.venue.expect("35=AR|571=R3|1003=T2")


def test_an_uploaded_list_is_read_by_its_usual_headings_and_names_the_rest(desk):
    book(desk, "E1")
    draft = TradeList(venue=Venue.objects.get(name="beta"), trade_date=date(2023, 5, 17))
    cases = [
        ("Avg Px", "101.9", ("price",), ""),
        ("Ccy", "EUR", ("currency",), "Currency is “EUR”, not “USD”."),
        ("Side", "Sell", ("side",), "Side is “sell”, not “buy”."),
        ("Dealer Side", "Sell", (), ""),
        ("Dealer Side", "Buy.", ("side",), "Side is “sell”, not “buy”."),
        ("Px", "NaN", (), "Not read: column “Px” “NaN”."),
        ("Mat Date", "5/15/2026", (), ""),
        ("Yld", "2.9", ("yield",), "Yield is 2.900, not 2.360."),
        ("Status", "DK", ("objection",), "The dealer marks it “DK”."),
        ("Status", "Pending", (), "Not read: status “Pending”."),
        ("Rep", "JS", (), "Not read: column “Rep”."),
    ]
    for heading, value, differing, note in cases:
        sheet = read_trades(f"CUSIP #,Face Amt,{heading}\n64966QCJ7,365000,{value}", draft.trade_date)
        (found,) = compare(draft, clock.now(), list(sheet.trades_by_row.values())).findings
        assert (found.differing, found.in_words) == (differing, note), heading


def test_a_reset_interrupts_an_answer_and_the_dealer_is_asked_again(dealer, browse):
    book(dealer, "E1")
    first = ask(dealer, browse)
    dealer.venue.tell(f"35=AQ|568={first}|569=0|749=0|750=0")
    dealer.drop_link()
    dealer.venue.log_on(reset=True)
    again = dealer.venue.expect("35=AD|75=20230517", count=2)[568]
    today = dealer.venue.expect(f"35=AD|75={clock.market_date(clock.now()):%Y%m%d}")[568]
    dealer.venue.tell(report("R9", "E1", f"568={first}|912=Y"))
    assert TradeList.objects.get(ref=first).progress(clock.now()).word == "Interrupted"
    assert finding(dealer)["result"] == "unreported"
    dealer.venue.tell(f"35=AQ|568={today}|569=0|749=0|750=1")
    dealer.venue.tell(report("R1", "E1", f"568={again}"))
    assert standing() == ("Complete", [])
    assert "trades_differ" not in [alarm["kind"] for alarm in dealer.api.items("/alarms")]
    dealer.venue.tell(report("R2", "LOST", f"568={again}|912=Y"))
    assert (
        "of 05/17/2023, asked for after a reset or a restore (missing on our side: 1)"
        in dealer.alarm("trades_differ")["text"]
    )


def test_each_day_since_the_dealer_was_last_heard_is_asked_for_unless_it_takes_no_such_request(dealer, monkeypatch):
    book(dealer, "E1")
    dealer.drop_link()
    venue, now = Venue.objects.get(name="beta"), clock.now()
    monkeypatch.setattr(clock, "now", lambda: now + timedelta(days=2))
    for _ in range(2):
        recover_from_reset(venue=venue, epoch=venue.epoch)
    days = sorted(TradeList.objects.values_list("trade_date", flat=True))
    assert days == [clock.market_date(now) + timedelta(days=later) for later in range(3)]
    TradeList.objects.update(rejection="Unsupported message type")
    recover_from_reset(venue=venue, epoch=venue.epoch)
    assert TradeList.objects.count() == 3


def test_a_fill_that_was_set_aside_is_no_trade_of_ours_here_or_in_history(dealer, browse):
    book(dealer, "E1", "E2")
    (twin,) = dealer.api.items("/executions?exec_id=E2")
    dealer.api.ok(f"/executions/{twin['id']}/set-aside", {"note": "Booked twice"}, user="admin")
    dealer.venue.tell(report("R1", "E1", f"568={ask(dealer, browse)}|912=Y"))
    assert standing() == ("Complete", [("Agrees", "E1")])
    request = ask(dealer, browse, count=2)
    dealer.venue.tell(report("R3", "E1", f"568={request}"))
    dealer.venue.tell(report("R4", "E2", f"568={request}|912=Y") + "|37=OE2")
    assert standing() == ("Complete", [("Missing on our side", "E2"), ("Agrees", "E1")])
    assert "The desk has this order as set aside" in page(browse)

    admin, tab = browse("admin"), {"show": "executions"}
    rows = csv.DictReader(admin.get("/history/export.csv", tab).content.decode("utf-8-sig").splitlines())
    assert [(row["Status"], bool(row["Par bought"])) for row in rows] == [("Set aside", False), ("Filled", True)]
    assert "730,000" not in admin.get("/history/", tab).text
