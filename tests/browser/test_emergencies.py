from playwright.sync_api import expect

from tests.support.floor import row, send


def test_ops_telephone_a_bid_then_throw_the_switch_from_the_wall_and_resume(floor):
    request, (security,) = floor.request()
    trader, ops = floor.open_deal("trader", request), floor.open("ops", "/wall/")
    floor.venue.drop()
    ops.get_by_role("link", name="Telephone sheet").click()
    expect(trader.locator("#link-down")).to_be_visible()
    send(trader, {security: ("365000", "2.36")})

    line = ops.get_by_role("row").filter(has_text=security)
    line.get_by_role("checkbox").check()
    ops.get_by_role("button", name="Take onto the call").click()
    expect(line).to_contain_text("read it")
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
