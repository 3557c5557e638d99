"""The board's order and filters, the search box, each role's bar, and a phone."""

from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import cell, press, row, send
from tests.support.tour import too_wide

PHONE = {"width": 390, "height": 760}


def named_deal(floor, issuer, state, rating, size):
    request, (security,) = floor.request()
    terms = "UPDATE book_deal SET issuer = %s, state = %s, rating = %s WHERE first_request = %s"
    floor.sql("UPDATE book_maturity SET par_offered = %s WHERE security_id = %s", size, security)
    floor.sql(terms, issuer, state, rating, request)
    return request


def test_the_board_keeps_a_traders_order_and_filters_through_pushes_and_a_reload(floor):
    town = messages.unique("Town")
    named_deal(floor, f"{town} of Ash", "ME", "Aa1 / A+", 9_000_000)
    named_deal(floor, f"{town} of Birch", "MN", "Aaa", 40_000_000)
    page, colleague = floor.open("trader"), floor.open("colleague")
    shown = page.locator("#open tbody tr:visible th")
    page.get_by_label("Issuer or underwriter").fill(town.lower())
    expect(shown).to_contain_text(["Ash", "Birch"])
    page.locator("#open").get_by_role("button", name="Size").click()
    expect(shown).to_contain_text(["Birch", "Ash"])

    named_deal(floor, f"{town} of Cedar", "WI", "AA-", 10_000_000)
    floor.request()
    expect(shown).to_contain_text(["Birch", "Cedar", "Ash"])
    page.get_by_label("Lowest rating").select_option(label="AA- or better")
    page.reload()
    expect(shown).to_have_count(2)
    page.get_by_label("States").fill("wi, me")
    expect(shown).to_have_count(1)
    expect(shown).to_contain_text(["Cedar"])
    expect(page.locator("#open")).to_contain_text("hidden by your filters")
    expect(colleague.locator("#open tbody tr:visible", has_text=town)).to_contain_text(["Ash", "Birch", "Cedar"])
    page.get_by_role("button", name="Show all").click()
    expect(page.locator("#open tbody tr:visible", has_text=town)).to_have_count(3)


def test_a_key_opens_the_search_and_enter_goes_to_what_was_typed(floor):
    town = messages.unique("Village")
    request = named_deal(floor, town, "OH", "", None)
    page = floor.open("viewer")
    expect(page.get_by_label("Pages", exact=True).get_by_role("link")).to_have_text(
        ["Board", "Exposure", "Review", "Accounts", "History", "Records", "Audit"]
    )
    press(page, "/", request, "<Enter>")
    expect(page.locator("h1")).to_have_text(town)
    expect(page.locator("main").get_by_role("button")).to_have_text(["To Excel", "Chart"])


def test_on_a_phone_a_person_reads_a_deal_cancels_acknowledges_and_halts(floor):
    request, (security, _) = floor.request(2)
    trader = floor.open_deal("trader", request, fresh=True)
    cell(trader, security, "par").fill("100M")
    cell(trader, security, "yield").fill("2.5")
    expect(trader.locator("#typed-risk")).to_contain_text("+1")
    send(trader, {})
    quote = floor.accept_quote_on(security)
    floor.venue.tell(f"35=AI|117={(stranger := messages.unique('NOBODYS'))}|297=0")

    phone = floor.open("ops", "/board/", fresh=True)
    phone.set_viewport_size(PHONE)
    assert too_wide(phone, 390) == []
    phone.locator("#open tbody").get_by_role("link", name=request).click()
    expect(row(phone, security)).to_contain_text("Working")
    assert too_wide(phone, 390) == []
    row(phone, security).get_by_role("button", name="Cancel").click()
    floor.venue.expect(f"35=Z|117={quote}")
    phone.get_by_role("link", name="Wall").click()
    alarm = phone.locator(".alarm", has_text=stranger)
    alarm.get_by_role("button", name="Acknowledge").click()
    phone.mouse.move(0, 0)
    expect(alarm).to_have_count(0)
    assert too_wide(phone, 390) == []
    phone.get_by_role("button", name="ops ▾").click()
    phone.get_by_role("button", name="Kill switch…").click()
    phone.locator("#dialog footer .danger").click()
    expect(trader.get_by_role("alert").first).to_contain_text("HALTED")
    phone.get_by_role("button", name="Resume every venue").click()
    phone.locator("#dialog").get_by_role("button", name="Resume").click()
    expect(phone.locator("#not-halted")).to_be_visible()
