import re

from playwright.sync_api import expect

from desk.trading.negotiated.example import example_wire
from tests.browser.test_review import add_accounts
from tests.support import messages
from tests.support.floor import paste, press
from tests.support.tour import Tour


def test_a_wire_goes_from_paste_to_the_dealers_file_with_the_wall_beside_it(floor):
    add_accounts(floor, "FIR")
    issuer, until, tour = messages.unique("County of Fir "), messages.from_now(600), Tour()
    trader, wall, admin = floor.open("trader", fresh=True), floor.open("ops"), floor.open("admin")
    dialog, tile = trader.locator("#dialog"), wall.locator("#coming .tile", has_text=issuer)
    paste(trader, example_wire(f"{issuer}, Ohio", until))
    expect(dialog.get_by_label("Dealer", exact=True)).to_have_value("Made-up Securities")
    press(trader, "<Enter>")

    trader.wait_for_url("**/deals/*/")
    rows = trader.locator("#maturities [data-row]")
    for place in 9, 10:
        rows.nth(place).locator("[data-field=par]").fill("500M")
        press(trader, "=")
    trader.locator("#for").fill("FIR")
    press(trader, "<Control+Enter>")
    dialog.get_by_role("button", name="Enter orders").click()
    expect(tile).to_contain_text("1,000,000 NOT GIVEN")

    def give(expected):
        trader.get_by_role("button", name="Copy and give").click()
        expect(dialog).to_contain_text("It is copied")
        assert re.search(expected, trader.evaluate("navigator.clipboard.readText()"), re.DOTALL)
        press(trader, "Sales", "<Enter>")
        expect(tile).not_to_contain_text("NOT GIVEN")
        expect(trader.locator("#not-given")).to_have_count(0)

    give(r"BUY 5.000% .*500,000 at 3.180 or better.*BUY 4.000%")
    paste(trader, example_wire(f"{issuer}, Ohio", until, lower_by=3))
    expect(dialog).to_contain_text("7 changed")
    press(trader, "<Enter>")
    expect(rows.nth(9)).to_contain_text(re.compile("-3 bp.*REPRICED", re.DOTALL))
    tour.check(trader, "a repriced deal")
    trader.get_by_role("button", name="Keep, change or drop").click()
    dialog.get_by_role("button", name="Keep all").click()
    dialog.get_by_role("button", name="Save").click()
    expect(tile).to_contain_text("NOT GIVEN")
    give("CHANGE .* at 3.150 or better")

    trader.get_by_role("button", name="Allotments").click()
    dialog.get_by_role("button", name="Paste the dealer’s message").click()
    dialog.get_by_label("Paste it here").fill(f"{rows.nth(9).locator('th').inner_text()} 200M of your 500M, 037833100")
    press(trader, "<Control+Enter>")
    dialog.get_by_role("button", name="The rest got none").click()
    dialog.get_by_role("button", name="Book").click()
    expect(rows.nth(9)).to_contain_text("Allotted")
    expect(rows.nth(10)).to_contain_text("Missed")
    expect(tile).not_to_contain_text("000,000")

    admin.locator("section", has_text=issuer).get_by_role("button", name="Approve and release 1").click()
    admin.locator("section", has_text=issuer).get_by_role("link", name="Waiting for confirmations").click()
    admin.locator("section", has_text=issuer).get_by_role("button", name="File for the dealer").click()
    with admin.expect_download() as saved:
        admin.locator("#dialog").get_by_role("button", name="CSV").click()
    assert re.search(r"037833100.*FIR.*200000|FIR.*037833100.*200000", saved.value.path().read_text("utf-8-sig"))

    trader.goto("/board/")
    paste(trader, example_wire(f"{issuer}, Ohio", until, lower_by=5).replace("Made-up Securities", "Other Bank"))
    expect(dialog.get_by_label("Dealer", exact=True)).to_have_value("Made-up Securities")
    dialog.get_by_role("button", name="No, it is another deal").click()
    expect(dialog).to_contain_text("A new deal")
    dialog.get_by_role("button", name="Save").click()
    expect(trader.locator(".workbench, main").first).to_contain_text("Other Bank · by hand")
    assert not tour.faults, "\n".join(tour.faults)
