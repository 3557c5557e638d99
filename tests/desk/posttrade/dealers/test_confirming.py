"""Confirmations over FIX."""

from decimal import Decimal

from desk.posttrade.dealers.models import Confirmation, Instruction


def test_each_figure_is_matched_and_only_net_money_has_a_tolerance(fix, settings):
    allocation = fix.accepted()
    ours = allocation.execution.report.security.id
    spoiled = [
        ({"t79": "B"}, "Account is 'B', not 'A'"),
        ({"t48": "OTHER"}, "Security is 'OTHER'"),
        ({"t48": None, "t22": None}, "Security is missing"),
        ({"t48": "13063DAA6", "t22": 1, "t454": 1, "t455": ours, "t456": "Y"}, "CUSIP '13063DAA6' is not known"),
        ({"t54": 2}, "Side is 'sell', not 'buy'"),
        ({"t15": "EUR"}, "Currency is 'EUR', not 'USD'"),
        ({"t64": None}, "Settlement date is missing"),
        ({"t541": 20990515}, "Maturity is 05/15/2099"),
        ({"t223": "9.5"}, "Coupon is 9.5"),
        ({"t381": 1}, "Principal is 1.00, not 203,652.00"),
        ({"t159": 999}, "Accrued interest is 999.00, not 0.00"),
        ({"t70": "NOSUCH"}, "Allocation id 'NOSUCH' is not this line's"),
        ({"t467": "NOSUCH"}, "Line id is 'NOSUCH'"),
        ({"t80": 195000}, "Par is 195,000, not 200,000"),
        ({"t6": "101.827"}, "Price is 101.827, not 101.826"),
        ({"t6": None}, "Price is missing"),
        ({"t75": 20230518}, "Trade date is 05/18/2023, not 05/17/2023"),
        ({"t64": 20230526}, "Settlement date is 05/26/2023"),
        ({"off_by": "-0.02"}, "Net money is 203,651.98, not 203,652.00"),
    ]
    for changes, cause in spoiled:
        answer = fix.confirm(allocation, "A", **changes)
        assert (answer[940], answer[58][: len(cause)]) == ("2", cause)
    assert "A: Net money" in fix.alarms()["allocation_disputed"]
    assert fix.confirm(allocation, "A", off_by="0.01", t54=1, t15="USD", t381=203652, t159=0)[940] == "3"
    settings.CONFIRM_TOLERANCE = Decimal(5)
    told = fix.venue.expect("35=J")
    assert fix.confirm(allocation, "B", off_by=5, t48=told[48], t22=told[22], t541=told[541] or None)[940] == "3"
    assert (fix.alarms(), Instruction.objects.get().is_open) == ({}, False)


def test_a_confirmation_may_come_before_the_ack_and_without_our_ids(fix):
    allocation = fix.sent()
    assert fix.confirm(allocation, "A", t467=None)[940] == "3"
    assert fix.state(allocation) == "received"
    assert fix.confirm(allocation, "B", t467=None, t70=None)[940] == "3"
    assert fix.state(allocation) == "accepted"


def test_a_confirmation_can_be_replaced_and_cancelled_and_a_repeat_does_nothing(fix):
    allocation = fix.accepted()
    fix.confirm(allocation, "A", t664="C1", off_by=100)
    fix.confirm(allocation, "A", t664="C2", t666=1, t772="C1")
    fix.confirm(allocation, "A", t664="C1", off_by=100, header="97=Y")
    assert [answer[940] for answer in fix.venue.find("35=AU|664=C1")] == ["1", "2"]
    assert fix.lines(allocation)["A"] == "affirmed"
    assert fix.confirm(allocation, "A", t664="C4", t666=2, t772="C2")[940] == "1"
    assert (fix.lines(allocation)["A"], fix.alarms()) == ("unconfirmed", {})


def test_a_second_confirmation_of_a_line_is_a_duplicate_unless_we_asked_for_it(fix):
    allocation = fix.accepted()
    fix.confirm(allocation, "A", t664="C1")
    assert fix.confirm(allocation, "A", t664="C2")[940] == "2"
    assert "C1 already stands" in fix.alarms()["unmatched_confirmation"]
    fix.confirm(allocation, "A", t666=2, t772="C2")
    assert (fix.lines(allocation)["A"], fix.alarms()) == ("affirmed", {})
    assert fix.post(allocation, "ask/").status_code == 204
    request = fix.venue.expect(f"35=BH|70={allocation.ref}")
    assert request.all(79) == ["B"]
    assert fix.confirm(allocation, "A", t664="C1", t859=request[859])[940] == "3"
    assert len(fix.venue.find("35=AU|664=C1|940=3")) == 2


def test_a_cancel_follows_replacements_and_a_repeat_that_differs_is_rejected(fix):
    allocation = fix.accepted()
    fix.confirm(allocation, "A", t664="H1")
    assert fix.confirm(allocation, "A", t664="H1", off_by=100)[940] == "2"
    assert [fix.confirm(allocation, "A", t666=1, t772="H1")[940] for _ in range(2)] == ["3", "3"]
    fix.confirm(allocation, "A", t666=2, t772="H1")
    assert fix.lines(allocation)["A"] == "unconfirmed"
    fix.confirm(allocation, "A", t664="D1")
    fix.confirm(allocation, "A", t666=2, t772="H1")
    for changes in ({"t70": None}, {"t859": "UNASKED"}, {"t664": "D2", "off_by": 100}):
        assert fix.confirm(allocation, "A", **changes)[58] == "Confirmation D1 already stands for this line"
    fix.confirm(allocation, "A", t666=2, t772="D2")
    assert fix.lines(allocation)["A"] == "affirmed"


def test_an_acceptance_undoes_only_an_account_reject(fix):
    allocation = fix.sent(pars={"A": 200000, "B": 100000, "C": 65000})
    fix.confirm(allocation, "A")
    fix.confirm(allocation, "B", t773=1, t665=3)
    fix.confirm(allocation, "C", off_by=100)
    fix.ack(allocation.ref, "87=2|78=3|79=A|776=0|79=B|776=0|79=C|776=0")
    assert set(fix.lines(allocation).values()) == {"rejected"}
    fix.ack(allocation.ref, "87=0")
    assert fix.lines(allocation) == {"A": "affirmed", "B": "rejected", "C": "mismatched"}
    assert "B: Missing settlement instructions" in fix.alarms()["allocation_disputed"]


def test_a_confirmation_that_crosses_a_correction_is_rejected_and_clears_once_the_dealer_accepts(fix):
    first = fix.accepted()
    second = fix.correct(first, {"A": 200000, "C": 165000})
    assert fix.confirm(first, "A")[940] == "2"
    assert fix.lines(second)["A"] == "unconfirmed"
    assert "was reversed" in fix.alarms()["unmatched_confirmation"]
    fix.ack(second.ref, "87=0")
    assert fix.alarms() == {}


def test_a_confirmation_that_matches_nothing_is_kept_shown_and_dismissed_with_a_note(fix):
    allocation = fix.accepted()
    assert fix.confirm(allocation, "A", t467=None, t79="<i>")[940] == "2"
    assert "has no account" in fix.alarms()["unmatched_confirmation"]
    assert "&lt;i&gt;" in fix.admin.get("/confirmations/").text
    path = f"/confirmations/{Confirmation.objects.get().pk}/dismiss/"
    assert fix.admin.get(path).status_code == 200
    assert [fix.admin.post(path, {"note": note}).status_code for note in ("", "Not ours", "Again")] == [422, 204, 409]
    assert (fix.alarms(), Confirmation.objects.get().dismissal_note) == ({}, "Not ours")


def test_a_status_or_a_copy_affirms_nothing_and_an_unreadable_figure_is_refused(fix):
    allocation = fix.accepted()
    assert [fix.confirm(allocation, "A", **kind)[940] for kind in ({"t773": 1}, {"t797": "Y"})] == ["1", "1"]
    fix.confirm(allocation, "B", t773=1, t665=3)
    assert fix.confirm(allocation, "A", t64="soon") is None
    assert "SettlDate(64)" in fix.venue.expect("35=j|372=AK")[58]
    assert fix.lines(allocation) == {"A": "unconfirmed", "B": "rejected"}
    assert "Missing settlement instructions" in fix.admin.get(f"/allocations/{allocation.pk}/").text
