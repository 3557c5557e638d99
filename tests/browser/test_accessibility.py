"""axe, in both themes."""

import pytest
from playwright.sync_api import expect

from tests.browser.test_review import add_accounts, fill
from tests.support import messages
from tests.support.floor import cell, press, send
from tests.support.tour import Tour


def test_axe_finds_no_fault_on_the_pages_that_a_sale_is_worked_from(floor):
    request, (security,) = floor.request()
    trader, tour = floor.open_deal("trader", request), Tour()
    send(trader, {security: ("100M", "2.36")})
    for page in trader.url, "/board/", "/wall/":
        trader.goto(page)
        tour.check(trader, page)
    assert not tour.faults, "\n".join(tour.faults)


@pytest.mark.slow
def test_axe_finds_no_fault_on_any_page_or_dialog_that_links_and_buttons_lead_to(floor):
    add_accounts(floor, "YEW")
    request, (released, waiting, live, _) = floor.request(4)
    trader, admin = floor.open_deal("trader", request), floor.open("admin", fresh=True)
    tour = Tour("/")
    expect(cell(trader, released, "par")).to_be_focused()
    for _ in range(3):
        press(trader, "100M", "<Tab>", "2.36", "<Enter>")
    cell(trader, released, "accounts").fill("YEW")
    press(trader, "<Control+Enter>")
    tour.check_dialog(trader, "quotes under review")
    trader.get_by_role("button", name="Send").click()
    fill(floor, released, 100_000)
    fill(floor, waiting, 150_000)
    floor.accept_quote_on(live)
    floor.venue.tell(messages.execution(messages.instrument(messages.unique("NOBODYS"))))
    admin.locator("section", has_text=request).get_by_role("button", name="Approve and release").click()
    expect(admin.locator("tr", has_text=released)).to_contain_text("Released")

    tour.walk(admin, admin.url)
    # Some buttons show for one role only.
    tour.walk(trader, trader.url)
    tour.walk(floor.open("ops"), "/console/")
    admin.context.clear_cookies()
    tour.walk(admin, "/sign-in/")
    assert not tour.faults, "\n".join(tour.faults)
    assert tour.seen >= {"deal", "board", "wall", "quote", "execution", "terms", "throw-switch", "set-numbers"}
