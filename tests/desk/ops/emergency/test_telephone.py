import pytest

from desk.ops.emergency.spoken import in_words
from desk.trading.book.risk import exposure
from tests.support import messages
from tests.support.forms import shown as facts_in


def hold(desk, *quotes, user="ops"):
    return desk.api.call("/telephone/hold", {"quotes": quotes}, user=user)


def release(desk, *quotes):
    return [one["status"] for one in desk.api.ok("/telephone/release", {"quotes": quotes}, user="ops")["quotes"]]


def record(desk, agreed, *quotes, user="ops"):
    body = {"agreed": dict.fromkeys(quotes, agreed), "spoke_to": "the syndicate desk", "note": "ref 7"}
    return desk.api.call("/telephone/record", body, user=user)


def sheet(desk):
    return [(line["part"], line["quote"]["id"]) for line in desk.api.ok("/telephone/sheets/beta")["lines"]]


def at_risk():
    return {quote.ref for quote in exposure.at_risk()}


def stranded(desk, count=1):
    """A sale, and a quote on each maturity that waits for a link that is down."""
    sale = desk.sale(count)
    desk.drop_link()
    return sale, *(desk.queued(sale, security_id=security) for security in sale.securities)


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (5000, "five thousand"),
        (365_000, "three hundred sixty-five thousand"),
        (1_015_000, "one million fifteen thousand"),
        (2_090_000_100, "two billion ninety million one hundred"),
    ],
)
def test_par_in_words(number, words):
    assert in_words(number) == words


def test_the_sheet_has_what_the_venue_may_lack_soonest_first(desk, browse):
    late, soon = desk.sale(4), desk.sale(due_in=messages.from_now(600))
    _, cancelled = (desk.accepted(late, security_id=security) for security in late.securities[:2])
    unanswered = desk.sent(late, security_id=late.securities[2])
    desk.drop_link()
    queued, urgent = desk.queued(late, security_id=late.securities[3]), desk.queued(soon)
    desk.api.ok(f"/quotes/{cancelled}/cancel", {})
    assert sheet(desk) == [("cancel", cancelled), ("new", urgent), ("new", queued), ("repeat", unanswered)]
    page = browse("trader").get("/telephone/").text
    for said in ("DESK", soon.request, soon.security, "three hundred sixty-five thousand", "may be a repeat", urgent):
        assert said in page
    assert "/telephone/?venue=beta" in browse("ops").get("/wall/").text

    ops, chosen = browse("ops"), {"quote": [cancelled, urgent, ""]}
    assert ops.post("/telephone/hold/", chosen).status_code == 204
    assert ops.post("/telephone/ask/", chosen).text.count(" selected") == 2
    answers = chosen | {f"agreed-{cancelled}": "cancel_confirmed", f"agreed-{urgent}": "taken"}
    assert ops.post("/telephone/record/", answers | {"spoke_to": " "}).status_code == 422
    assert ops.post("/telephone/record/", answers | {"spoke_to": "the desk"}).status_code == 204
    assert sheet(desk) == [("new", queued), ("repeat", unanswered)]
    for path in (f"/deals/{soon.deal}/", "/blotter/", f"/quotes/{urgent}/"):
        assert "By telephone" in ops.get(path).text
    desk.venue.log_on()
    assert (desk.status(cancelled), desk.venue.find("35=Z")) == ("cancelled", [])


def test_a_bid_on_the_call_or_recorded_is_never_sent_as_well(desk):
    sale = desk.sale(2)
    repeat = desk.sent(sale)
    desk.drop_link()
    new = desk.queued(sale, security_id=sale.securities[1])
    assert [hold(desk, new, repeat, user=user).status_code for user in ("ops", "ops", "admin")] == [200, 200, 409]

    def quotes_after_every_way_of_sending():
        desk.venue.log_on()
        desk.venue.ask_again(1)
        desk.drop_link()
        desk.venue.log_on(reset=True)
        desk.drop_link()
        return len(desk.venue.find("35=S"))

    assert (quotes_after_every_way_of_sending(), at_risk()) == (1, {new, repeat})
    for _ in range(2):
        shown = record(desk, "taken", new, repeat).json()["quotes"]
    assert [(one["status"], one["by_telephone"], one["on_call_by"]) for one in shown] == [("accepted", True, None)] * 2
    assert desk.timeline(new)[2:] == ["Bid taken by telephone: with the syndicate desk (ref 7)"]
    assert (quotes_after_every_way_of_sending(), at_risk()) == (1, {new, repeat})


def test_a_bid_that_is_let_go_is_sent_and_one_that_had_gone_is_marked_as_a_resend(desk):
    sale = desk.sale(2)
    repeat = desk.sent(sale)
    desk.drop_link()
    new = desk.queued(sale, security_id=sale.securities[1])
    hold(desk, new, repeat)
    desk.venue.log_on()
    release(desk, new, repeat)
    assert (desk.venue.expect(f"35=S|117={new}")[97], desk.venue.expect(f"117={repeat}", count=2)[97]) == ("", "Y")


def test_a_held_bid_that_nobody_settles_stays_live_with_an_alarm(desk):
    sale, forgotten, cancelled = stranded(desk, 2)
    hold(desk, forgotten, cancelled)
    assert desk.api.ok(f"/quotes/{cancelled}/cancel", {})["status"] == "cancelling"
    desk.pass_firm_time(sale)
    desk.venue.log_on()
    desk.venue.sync()
    assert (at_risk(), "unanswered" in desk.alarms(forgotten)) == ({forgotten, cancelled}, True)
    assert release(desk, forgotten, cancelled) == ["unsent", "cancelled"]


def test_a_call_can_be_recorded_after_due_in_and_finds_a_fill_that_came_first(desk):
    sale, taken, declined = stranded(desk, 2)
    desk.pass_due_in(sale)
    desk.venue.log_on()
    assert (sheet(desk), hold(desk, taken).status_code) == ([("late", taken), ("late", declined)], 409)
    desk.fill(sale, t11="THEIRS")
    record(desk, "taken", taken)
    record(desk, "declined", declined)
    assert (desk.status(taken), desk.status(declined), desk.alarms()) == ("executed", "rejected", set())


def test_only_a_call_confirms_the_cancel_of_a_telephoned_bid(desk):
    _, quote = stranded(desk)
    record(desk, "taken", quote)
    desk.venue.log_on()
    desk.cancel(quote)
    desk.report(quote, "297=5|300=5")
    assert (desk.status(quote), desk.alarms(quote)) == ("cancelling", {"telephone_differs", "cancel_unproven"})
    record(desk, "cancel_refused", quote)
    assert desk.status(quote) == "accepted"
    desk.api.ok(f"/quotes/{quote}/cancel", {})
    record(desk, "cancel_confirmed", quote)
    assert desk.status(quote) == "cancelled"


def test_a_telephoned_bid_ends_only_on_the_venues_word(desk):
    sale, hit, lost = stranded(desk, 2)
    record(desk, "taken", hit, lost)
    assert record(desk, "lost", lost).status_code == 409
    desk.pass_firm_time(sale)
    desk.venue.log_on()
    desk.venue.tell(f"35=AJ|693=1|694=4|117=THEIRS|{messages.instrument(sale.securities[1])}")
    assert (at_risk(), sheet(desk)) == ({hit, lost}, [("outcome", hit), ("outcome", lost)])
    desk.venue.tell(f"35=AJ|693=2|694=1|117=THEIRS|11=O1|{messages.instrument(sale.security)}")
    assert (record(desk, "lost", hit, lost).status_code, desk.status(hit), desk.status(lost)) == (
        409,
        "hit",
        "accepted",
    )
    record(desk, "hit", lost)
    assert at_risk() == {hit, lost}
    record(desk, "lost", lost)
    assert at_risk() == {hit}
    desk.respond(lost)
    assert (desk.status(lost), "telephone_differs" in desk.alarms(lost)) == ("hit", True)


def test_where_fix_and_the_call_differ_the_quote_counts_as_live(desk):
    sale = desk.sale(3)
    declined, taken, cancelled = (desk.sent(sale, security_id=security) for security in sale.securities)
    desk.venue.echoes = False
    desk.report(cancelled, "297=0")
    assert record(desk, "declined", cancelled).status_code == 409
    desk.cancel(cancelled)
    for agreed, quote, fix in (
        ("declined", declined, "297=0"),
        ("taken", taken, "297=5|300=4"),
        ("cancel_confirmed", cancelled, "297=5|300=11"),
    ):
        record(desk, agreed, quote)
        desk.report(quote, fix)
        assert (desk.status(quote), "telephone_differs" in desk.alarms(quote)) == ("accepted", True)


def test_the_cancel_of_an_unanswered_quote_still_follows_it_after_the_call(desk):
    quote = desk.sent(desk.sale())
    desk.drop_link()
    desk.api.ok(f"/quotes/{quote}/cancel", {})
    record(desk, "cancel_confirmed", quote)
    desk.venue.log_on()
    desk.venue.expect(f"35=Z|117={quote}")
    assert desk.status(quote) == "cancelled"


def test_a_halt_in_mid_call_leaves_the_bids_live_until_their_cancels_are_agreed(desk):
    _, held, from_paper = stranded(desk, 2)
    hold(desk, held)
    desk.api.ok("/halts", {})
    assert (desk.status(held), desk.status(from_paper)) == ("cancelling", "cancelled")
    record(desk, "taken", held, from_paper)
    desk.venue.log_on()
    desk.venue.sync()
    assert (sheet(desk), desk.venue.find("35=S")) == ([("cancel", held), ("cancel", from_paper)], [])


def test_a_bid_read_from_paper_while_fix_sent_it_raises_an_alarm(desk):
    _, quote = stranded(desk)
    desk.venue.log_on()
    desk.venue.expect(f"35=S|117={quote}")
    record(desk, "taken", quote)
    assert "holds it twice" in desk.alarm("telephone_differs")["text"]


def test_ops_are_told_that_a_bid_has_gone_meanwhile_or_is_on_anothers_call(desk, browse):
    quote = desk.sent(desk.sale())
    chosen = {"quote": quote}
    assert f"FIX has already sent {quote}" in browse("ops").post("/telephone/hold/", chosen)["HX-Trigger"]
    warned = [
        "On the call of ops" in browse(user).post("/telephone/release/", chosen).text for user in ("ops", "admin")
    ]
    assert warned == [False, True]


def test_a_cancel_that_fix_refused_can_be_agreed_by_telephone(desk):
    sale = desk.sale(2)
    agreed, refused = quotes = [desk.accepted(sale, security_id=security) for security in sale.securities]
    desk.venue.echoes = False
    for quote in quotes:
        desk.cancel(quote)
        desk.report(quote, "297=5|300=11")
    assert sheet(desk) == [("cancel", agreed), ("cancel", refused)]
    record(desk, "cancel_confirmed", agreed)
    record(desk, "cancel_refused", refused)
    assert (sheet(desk), at_risk(), desk.alarms(agreed)) == ([], {refused}, set())


def test_a_colleague_cannot_end_a_bid_on_my_call_nor_act_from_a_dialog_that_is_out_of_date(desk, browse):
    _, quote = stranded(desk)
    ops, admin, chosen = browse("ops"), browse("admin"), {"quote": quote}
    unread = admin.post("/telephone/ask/", chosen)
    assert " selected" not in unread.text
    hold(desk, quote)
    assert "on ops's call" in record(desk, "declined", quote, user="admin").json()["detail"]
    letting_go = ops.post("/telephone/release/", chosen)
    release(desk, quote)
    hold(desk, quote, user="admin")
    assert ops.post("/telephone/release/", chosen | {"sure": "yes"} | facts_in(letting_go)).status_code == 409
    desk.api.ok(f"/quotes/{quote}/cancel", {})
    assert [record(desk, agreed, quote).status_code for agreed in ("cancel_confirmed", "declined")] == [409, 409]
    record(desk, "declined", quote, user="admin")
    taken = chosen | {f"agreed-{quote}": "taken", "spoke_to": "the desk"}
    assert "was queued, and is now rejected" in ops.post("/telephone/record/", taken | facts_in(unread)).text
    assert desk.status(quote) == "rejected"
