def test_an_amendment_is_a_cancel_and_then_a_quote_under_a_new_id(desk):
    sale = desk.sale()
    old = desk.accepted(sale)
    new = desk.sent(sale, replaces=old, yield_="2.30")
    assert [(sent[35], sent[117]) for sent in desk.venue.received if sent[117]] == [("S", old), ("Z", old), ("S", new)]
    desk.reaches(old, "cancelled")
    assert (desk.quote(new)["replaces"], desk.alarms()) == (old, set())


def test_an_amendment_whose_new_quote_is_rejected_is_alarmed_until_the_trader_quotes_again(desk):
    sale = desk.sale()
    old = desk.accepted(sale)
    new = desk.sent(sale, replaces=old)
    desk.reaches(old, "cancelled")
    desk.report(new, "297=5|300=3")
    assert desk.alarms(new) == {"no_order_left"}
    desk.sent(sale)
    assert desk.alarms() == set()


def test_an_amendment_whose_cancel_is_refused_leaves_both_live_with_an_alarm(desk):
    sale = desk.sale()
    old = desk.accepted(sale)
    new = desk.accepted(sale, replaces=old)
    desk.report(old, "297=5|300=11")
    assert {quote["id"] for quote in desk.maturities(sale)[0]["live_quotes"]} == {old, new}
    assert desk.alarm("both_binding")["quotes"] == [old, new]


def test_an_amendment_whose_cancel_is_unproven_at_due_in_leaves_both_binding(desk):
    sale = desk.sale()
    old = desk.accepted(sale)
    desk.venue.echoes = False
    new = desk.accepted(sale, replaces=old)
    assert desk.alarms() == set()
    desk.pass_due_in(sale)
    assert desk.alarm("both_binding")["quotes"] == [old, new]


def test_a_hit_on_a_quote_two_amendments_back_leaves_both_binding(desk):
    sale = desk.sale()
    first = desk.accepted(sale)
    second = desk.accepted(sale, replaces=first)
    desk.reaches(first, "cancelled")
    third = desk.accepted(sale, replaces=second)
    desk.respond(first)
    assert desk.alarm("both_binding")["quotes"] == [first, third]
