from playwright.sync_api import expect

from tests.support.floor import row, send


def test_ops_telephone_a_bid_then_throw_the_switch_from_the_wall_and_resume(floor):
    request, (security,) = floor.request()
    trader, ops = floor.open_deal("trader", request), floor.open("ops", "/wall/")
    floor.venue.drop()
    ops.locator("#links").get_by_role("link", name="Telephone sheet").click()
    expect(trader.locator("#link-down")).to_be_visible()
    send(trader, {security: ("365000", "2.36")})

    line = ops.get_by_role("row").filter(has_text=security)
    line.get_by_role("checkbox").check()
    ops.get_by_role("button", name="Take onto the call").click()
    expect(line).to_contain_text("On ops's call")
    floor.reconnect_venue()
    ops.get_by_role("button", name="Record what was agreed").click()
    ops.get_by_label("Who you spoke to").fill("the syndicate desk")
    ops.keyboard.press("Enter")
    expect(row(trader, security)).to_contain_text("By telephone")
    assert floor.venue.find(f"35=S|48={security}") == []

    ops.goto("/wall/")
    ops.get_by_role("button", name="Kill switch").click()
    ops.get_by_role("button", name="Halt and cancel").click()
    try:
        expect(trader.get_by_text("HALTED.")).to_be_visible()
        expect(ops.locator("#stage-waiting")).to_contain_text(security)
    finally:
        ops.get_by_role("button", name="Resume every venue").click()
        ops.locator("#dialog").get_by_role("button", name="Resume").click()
    expect(trader.get_by_text("HALTED.")).to_have_count(0)

    ops.goto("/telephone/")
    line.get_by_role("checkbox").check()
    ops.get_by_role("button", name="Record what was agreed").click()
    ops.get_by_label("Who you spoke to").fill("the syndicate desk")
    ops.keyboard.press("Enter")
    expect(row(trader, security)).to_contain_text("Cancel confirmed by telephone")


def test_two_callers_on_one_sheet_record_only_what_they_saw_and_ticks_outlast_due_in(floor):
    request, securities = floor.request(3)
    held, free, spare = securities
    trader = floor.open_deal("trader", request)
    ops, admin = floor.open("ops", "/telephone/"), floor.open("admin", "/telephone/")
    floor.venue.drop()
    expect(trader.locator("#link-down")).to_be_visible()
    send(trader, dict.fromkeys(securities, ("100M", "2.5")))

    def tick(page, security):
        return page.locator(".aloud tr:not(.gone)", has_text=security).get_by_role("checkbox")

    def ask(page):
        page.get_by_role("button", name="Record what was agreed").click()
        page.get_by_label("Who you spoke to").fill("the syndicate desk")

    def answer(page, security):
        return page.locator("#dialog tr", has_text=security).locator("select")

    tick(ops, held).check()
    ops.get_by_role("button", name="Take onto the call").click()
    expect(admin.locator(".aloud tr", has_text=held)).to_contain_text("On ops's call")
    for security in (free, spare):
        tick(ops, security).check()
    ops.mouse.move(1, 1)
    floor.sql("UPDATE book_maturity SET due_in = now(), next_deadline = now() WHERE security_id = ANY(%s)", securities)
    expect(ops.locator("#part-late tr", has_text=free)).to_contain_text("Never sent")
    ask(ops)
    assert [answer(ops, security).input_value() for security in securities] == ["taken", "", ""]
    for security in (free, spare):
        answer(ops, security).select_option("taken")

    for security in (held, free):
        tick(admin, security).check()
    ask(admin)
    expect(answer(admin, held).locator("option")).to_have_text(["Choose…", "Bid taken", "Hit"])
    admin.keyboard.press("Escape")
    tick(admin, held).uncheck()
    ask(admin)
    answer(admin, free).select_option("declined")
    admin.get_by_role("button", name="Record", exact=True).click()
    expect(ops.locator(".aloud tr", has_text=free)).to_have_count(0)

    ops.get_by_role("button", name="Record", exact=True).click()
    expect(ops.locator("#dialog [data-errors]")).to_contain_text("is now rejected, “Bid declined” by telephone")
    expect(answer(ops, free)).to_have_count(0)
    for security in (held, spare):
        answer(ops, security).select_option("declined")
    ops.get_by_role("button", name="Record", exact=True).click()
    for security in securities:
        expect(row(trader, security)).to_contain_text("Bid declined by telephone")
