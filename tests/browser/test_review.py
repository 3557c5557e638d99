import re

from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import cell, press


def add_accounts(floor, *codes):
    script = "from desk.portfolio.accounts.actions import add_account\nadmin = User.objects.get(username='admin')\n"
    floor.desk.command("shell", "-c", script + f"for code in {codes!r}: add_account(admin=admin, code=code, name=code)")


def fill(floor, security, par):
    quote = floor.accept_quote_on(security)
    floor.venue.send(f"35=AJ|693=1|694=1|117={quote}|11=ORD{security}")
    gross = f"{par * 101826 // 1000 / 100:.2f}"
    floor.venue.tell(
        messages.execution(messages.instrument(security), t11=f"ORD{security}", t14=par, t38=par, t381=gross)
    )


def test_a_resized_deal_goes_from_review_to_affirmed(floor):
    add_accounts(floor, "ELM", "OAK", "ASH")
    request, (resized, own, broken) = floor.request(3)
    trader, admin = floor.open_deal("trader", request), floor.open("admin")
    expect(cell(trader, resized, "par")).to_be_focused()
    for _ in range(3):
        press(trader, "100M", "<Tab>", "2.36", "<Enter>")
    press(trader, "<ArrowUp>", "<Control+ArrowRight>", "ASH", "<Escape>", "ELM 60, OAK 40", "<Control+Enter>")
    expect(trader.locator("#recipients")).to_contain_text("3 accounts get bonds: ELM 120,000 ASH 100,000 OAK 80,000")
    trader.get_by_role("button", name="Send").click()
    for security, par in ((resized, 110_000), (own, 100_000), (broken, 150_000)):
        fill(floor, security, par)

    deal = admin.locator("section", has_text=request)
    rows = {security: admin.locator("tr:not([id^=awaited])", has_text=security) for security in (resized, own, broken)}
    expect(rows[resized]).to_contain_text(re.compile(r"Resized.*ELM 65,000\s+OAK 45,000", re.DOTALL))
    expect(rows[own]).to_contain_text("ASH 100,000")
    deal.get_by_role("button", name="Approve and release 2").click()
    expect(rows[own]).to_contain_text("Released")

    rows[broken].get_by_role("button", name="Approve").click()
    expect(admin.locator("#dialog")).to_contain_text("Par is 150,000 against 100,000 quoted")
    press(admin, "The dealer rang first", "<Enter>")
    rows[broken].get_by_role("button", name="Allocate").click()
    admin.get_by_label("Par on line 1").fill("92,500")
    expect(admin.locator("#dialog")).to_contain_text("2,500 too much")
    press(admin, "<Enter>")
    expect(admin.locator("#dialog tr", has_text="not a multiple").locator("[name=par]")).to_have_value("92,500")
    admin.get_by_label("Par on line 1").fill("100M")
    admin.get_by_label("Par on line 2").fill("50M")
    press(admin, "<Enter>")
    expect(admin.locator("#dialog")).to_contain_text("needs a written reason")
    press(admin, "OAK has no cash for more", "<Enter>")

    for row in rows.values():
        dealer = floor.open("admin", row.get_by_role("link", name="Released").get_attribute("href"))
        dealer.get_by_role("button", name="Tick off all").click()
        expect(row).to_contain_text("Affirmed")
    expect(deal).to_have_count(0)
    assert admin.loads == 0
