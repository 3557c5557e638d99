"""A screen never lies."""

import os
import re
import signal

from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import PASSWORD, cell, row, send


def test_a_colleagues_quote_appears_without_disturbing_what_is_being_typed(floor):
    request, (first, second) = floor.request(2)
    mine, theirs = floor.open_deal("trader", request), floor.open_deal("colleague", request)
    cell(mine, first, "par").press_sequentially("25")
    send(theirs, {first: ("100M", "2.5")})
    # New columns and a new row move everything around the cell.
    floor.venue.tell(messages.request(request, messages.entry(messages.unique("ALM"), messages.from_now(2900))))
    expect(row(mine, first)).to_contain_text(re.compile("100,000 at 2.500.*colleague", re.DOTALL))
    expect(mine.locator("#maturities [data-row]")).to_have_count(3)
    mine.keyboard.type("0M")
    expect(cell(mine, first, "par")).to_have_value("250M")
    expect(cell(mine, second, "par")).to_have_value("")
    cell(mine, first, "yield").fill("2.4")
    mine.keyboard.press("Control+Enter")
    expect(mine.locator("#dialog")).to_contain_text("It replaces colleague’s 100,000 at 2.500")
    expect(mine.get_by_label("I have checked")).to_be_focused()


def test_countdowns_follow_the_servers_clock_and_not_the_pcs(floor):
    request, _ = floor.request(due_in=messages.from_now(50 * 60 + 55))
    page = floor.open_deal("trader", request, timezone_id="Asia/Tokyo")
    page.add_init_script("const real = Date.now; Date.now = () => real() + 20 * 60_000")
    page.reload()
    expect(page.locator("#deal-head .countdown")).to_have_text(re.compile(r"^50:\d\d$"))
    expect(page.locator("#clock")).to_have_text(re.compile("E[SD]T"))

    # In a sleep of ten minutes, only the PC's clock goes on. The network is not back yet.
    page.context.set_offline(True)
    slept = """async () => {
        const clock = await import("/static/js/clock.js");
        const before = Date.now; Date.now = () => before() + 10 * 60_000;
        clock.tick();
        return document.querySelector("#deal-head .countdown").textContent;
    }"""
    assert re.fullmatch(r"40:\d\d", page.evaluate(slept))


def test_signing_in_again_on_a_second_tab_leaves_the_first_able_to_cancel(floor):
    request, (security,) = floor.request()
    first = floor.open_deal("colleague", request, fresh=True)
    send(first, {security: ("100M", "2.5")})
    quote = floor.accept_quote_on(security)
    second = first.context.new_page()
    second.goto("/sign-in/")
    floor.forget_sign_in("colleague")
    second.get_by_label("Name").fill("colleague")
    second.get_by_label("Password").fill(PASSWORD)
    second.get_by_role("button", name="Sign in").click()
    expect(second.locator("#clock")).not_to_be_empty()
    row(first, security).get_by_role("button", name="Cancel").click()
    floor.venue.expect(f"35=Z|117={quote}")


def test_with_the_link_down_a_quote_shows_as_not_sent_and_then_goes(floor):
    request, (security,) = floor.request()
    page = floor.open_deal("trader", request)
    floor.venue.drop()
    expect(page.locator(".status")).to_contain_text("beta DOWN")
    send(page, {security: ("100M", "2.5")})
    expect(row(page, security)).to_contain_text("NOT SENT")
    floor.venue.log_on()
    expect(row(page, security)).to_contain_text("Sent, no answer yet")


def test_without_redis_trading_and_pushes_go_on(floor):
    request, (security,) = floor.request()
    page = floor.open_deal("trader", request, fresh=True)
    page.route("**/live/*", lambda route: route.abort())  # so that only a push can show it
    redis = floor.desk.pid("redis")
    os.kill(redis, signal.SIGSTOP)
    try:
        send(page, {security: ("100M", "2.5")})
        floor.accept_quote_on(security)
        expect(row(page, security)).to_contain_text("Working")
    finally:
        os.kill(redis, signal.SIGCONT)


def test_without_its_socket_the_page_says_so_and_keeps_itself_current(floor):
    request, (security,) = floor.request()
    page = floor.open_deal("trader", request, fresh=True)
    page.route_web_socket("**/live/*", lambda _: None)
    page.reload()
    expect(page.locator("#stale")).to_contain_text("may be stale")
    expect(page.locator("#stale")).to_be_visible()

    send(page, {security: ("100M", "2.5")})
    floor.accept_quote_on(security)

    expect(row(page, security)).to_contain_text("Working")


def test_a_page_catches_up_after_the_web_process_dies(floor):
    page = floor.open("trader")
    os.kill(floor.desk.pid("web"), signal.SIGKILL)
    request, _ = floor.request()
    expect(page.get_by_role("link", name=request)).to_be_visible(timeout=40_000)
    expect(page.locator("#stale")).to_be_hidden()
    assert page.loads == 0


def test_a_user_who_is_disabled_is_cut_off_at_once(floor):
    admin = floor.open("admin", "/users/")
    admin.get_by_label("Name").fill("leaver")
    admin.get_by_label("Password").fill(PASSWORD)
    admin.get_by_role("checkbox", name="Ops").check()
    admin.get_by_role("button", name="Add user").click()
    edit = admin.get_by_role("button", name="Edit leaver")
    expect(edit).to_be_visible()
    leaver = floor.open("leaver")
    expect(leaver.locator("#totals")).to_be_visible()
    edit.click()
    admin.get_by_label("May sign in").uncheck()
    admin.get_by_role("button", name="Save").click()
    expect(leaver.get_by_role("button", name="Sign in")).to_be_visible()


def test_a_venues_text_stays_text(floor):
    markup = "<img src=x onerror=explode()>"
    page = floor.open("trader")
    floor.venue.tell(messages.request(markup, messages.entry(f'"{markup}', messages.from_now(2700))))
    page.get_by_role("link", name=markup).click()
    expect(page.locator("#maturities tbody th")).to_have_text(f'"{markup}')
    expect(page.locator("main img")).to_have_count(0)


def test_the_api_reference_loads_from_the_desk_alone(floor):
    page, addresses = floor.open("trader", fresh=True), []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto("/api/v1/docs")
    expect(page.get_by_text("Place Quotes")).to_be_visible()
    assert [address for address in addresses if not address.startswith((floor.desk.url, "data:"))] == []


def test_an_id_that_comes_twice_does_not_stop_a_region(floor):
    drawn = floor.open("ops").evaluate("""async () => {
        const source = performance.getEntriesByType("resource").find(({ name }) => name.includes("/morph."));
        const { morphChildren } = await import(source.name);
        const region = document.createElement("div");
        return ["ab", "cde", "f"].map((letters) => {
            const innerHTML = [...letters].map((letter) => `<p id="same">${letter}</p>`).join("");
            morphChildren(region, Object.assign(document.createElement("template"), { innerHTML }).content);
            return region.textContent;
        });
    }""")
    assert drawn == ["ab", "cde", "f"]
