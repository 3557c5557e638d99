from desk.common import clock
from desk.core.venues.models import OutboxMessage


def test_a_pass_names_its_maturities_with_the_default_reason_and_they_show_as_declined(desk):
    sale = desk.sale(maturities=3)
    desk.api.ok(f"/deals/{sale.deal}/pass", {"security_ids": sale.securities[1:]})
    assert desk.venue.expect(f"35=AG|131={sale.request}|658=10|146=2").all(48) == sale.securities[1:]
    assert [shown["declined"] for shown in desk.maturities(sale)] == [False, True, True]


def test_each_of_the_specs_reasons_can_be_given(desk):
    reasons = [str(reason) for reason in (*range(1, 16), 99)]
    sale = desk.sale(maturities=len(reasons))
    for security, reason in zip(sale.securities, reasons, strict=True):
        desk.api.ok(f"/deals/{sale.deal}/pass", {"security_ids": [security], "reason": reason})
    desk.venue.expect("35=AG|658=99")
    assert [message[658] for message in desk.venue.find("35=AG")] == reasons


def test_a_declined_maturity_can_still_be_quoted(desk):
    sale = desk.sale()
    desk.api.ok(f"/deals/{sale.deal}/pass", {})
    desk.sent(sale)
    assert desk.maturities(sale)[0]["declined"] is False


def test_a_pass_that_missed_its_due_in_is_not_declined_and_can_be_made_again(desk, browse):
    sale = desk.sale(maturities=2)

    def passes():
        return [(shown["declined"], shown["pass_status"]) for shown in desk.maturities(sale)]

    desk.drop_link()
    desk.api.ok(f"/deals/{sale.deal}/pass", {"security_ids": [sale.security]})
    assert passes() == [(True, "queued"), (False, None)]
    OutboxMessage.objects.update(not_after=clock.now())  # as when due-in passes, and is then put off
    assert passes() == [(False, "unsent"), (False, None)]
    assert "Pass on 1 never sent" in browse("trader").get("/board/").text
    desk.venue.log_on()
    desk.api.ok(f"/deals/{sale.deal}/pass", {})
    assert desk.venue.expect("35=AG").all(48) == sale.securities
    assert passes() == [(True, "sent")] * 2


def test_a_maturity_with_a_live_quote_cannot_be_passed(transactional_db, desk):
    sale = desk.sale(maturities=2)
    desk.sent(sale)
    assert desk.api.call(f"/deals/{sale.deal}/pass", {}).status_code == 409
    assert [shown["declined"] for shown in desk.maturities(sale)] == [False, False]
