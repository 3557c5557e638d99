"""An empty desk of its own, from its checklist to a first quote, with the firm's provider and a webhook."""

from playwright.sync_api import expect

from tests.desk.core.alarms.receivers import web_server
from tests.support.floor import Floor, press, row, send
from tests.support.provider import running_provider


def test_the_checklist_leads_from_an_empty_desk_to_a_quote_by_someone_whom_the_provider_signs_in(running_floor):
    with running_provider() as provider, web_server() as hook:
        environment = provider.environment | {"MUNIDESK_ALARM_WEBHOOK": hook.url}
        with Floor(running_floor.browser, environment=environment) as floor:
            floor.sql("UPDATE people_user SET is_active = false WHERE username <> 'admin'")
            first_day(floor, provider, hook)
            assert floor.close_pages() == []


def first_day(floor, provider, hook):
    admin = floor.open("admin", fresh=True)
    admin.get_by_role("link", name="munidesk").click()
    expect(admin.locator("main")).to_contain_text("6 steps to go")

    def is_done(step):
        expect(admin.locator(f"#step-{step} .pill")).to_have_text("✓ Done")

    admin.get_by_role("button", name="Send a test").click()
    floor.reconnect_venue()
    floor.desk.command("backup", str(floor.desk.data.parent / "first.backup"))

    provider.employ("7", "ada", "Muni Desk")
    trader = floor.browser.new_context(base_url=floor.desk.url).new_page()
    # The provider's own page asks for a style sheet from the internet.
    trader.route(lambda address: not address.startswith("http://127.0.0.1:"), lambda route: route.abort())
    trader.goto("/")
    trader.locator("a[href^='/sign-in/firm/']").click()
    trader.locator("input[name=sub]").fill("7")
    press(trader, "<Enter>")
    expect(trader.locator("#unlimited")).to_contain_text("No limits are set")

    admin.get_by_role("button", name="Set limits").click()
    admin.get_by_label("One quote").fill("5MM")
    press(admin, "<Enter>")
    expect(trader.locator("#unlimited")).to_have_count(0)
    for step in "users", "venue", "limits", "alarms", "backup":
        is_done(step)
    assert "Test alarm" in hook.received[0].body.decode()

    admin.locator("#step-accounts").get_by_role("link").click()
    admin.get_by_role("button", name="Add an account").first.click()
    expect(admin.locator("#dialog").get_by_label("Code", exact=True)).to_be_focused()
    press(admin, "ELM", "<Tab>", "Elm Fund", "<Enter>")
    expect(admin.locator("#contents")).to_contain_text("Elm Fund")
    admin.get_by_role("link", name="Set-up").click()
    expect(admin.locator("main")).to_contain_text("The desk is ready to trade")

    request, (security,) = floor.request()
    trader.locator("#open tbody").get_by_role("link", name=request).click()
    send(trader, {security: ("100M", "2.5")})
    floor.accept_quote_on(security)
    expect(row(trader, security)).to_contain_text("Working")
    trader.context.close()
