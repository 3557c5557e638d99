"""axe, in both themes, on the pages that a sale is worked from. With `--every-page`, on a page of each kind."""

from playwright.sync_api import expect

from tests.browser.test_review import add_accounts, fill
from tests.support import messages
from tests.support.floor import cell, press
from tests.support.tour import Tour

SALE_PAGES = ["/board/", "/deals/", "/quotes/", "/wall/", "/executions/"]


def test_axe_finds_no_fault_on_any_page_or_dialog_that_links_and_buttons_lead_to(floor, pytestconfig):
    add_accounts(floor, "YEW")
    request, (released, waiting, live, _) = floor.request(4)
    trader, admin = floor.open_deal("trader", request), floor.open("admin", fresh=True)
    tour = Tour("/") if pytestconfig.getoption("every_page") else Tour(*SALE_PAGES)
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
