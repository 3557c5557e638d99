"""A paste never becomes something else."""

import re

import pytest
from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import YEAR, cell, paste, press, row, save_curve, send, values

OFFERED = f"""\
Maturity\tAmount\tCoupon\tYield\t{{}}
06/01/{YEAR + 2}\t2,335,000\t3.00\t2.80\t250,000
06/01/{YEAR + 3}\t2,000,000\t3.00\t2.90\t
06/01/{YEAR + 4}\t2,000,000\t3.00\t2.95\t300,000
"""
# Two maturities share a date, and the last three are priced to the call.
WIRE = f"""\
RE: $ 41,000,000*
CITY OF MADE-UP FALLS, OREGON
WATER REVENUE BONDS

DATED:09/09/{YEAR}
DUE: 04/01

04/01/{YEAR + 2}         6,000M     5.00%     2.57
                      (Approx. $ Price 103.693)
04/01/{YEAR + 11}        11,000M     5.00%     3.62
                      (Approx. $ Price PTC 04/01/{YEAR + 10} 111.067)
04/01/{YEAR + 33}        12,000M     5.50%     4.78
                      (Approx. $ Price PTC 04/01/{YEAR + 10} 105.470)
04/01/{YEAR + 33}        12,000M     5.00%     4.88
                      (Approx. $ Price PTC 04/01/{YEAR + 10} 100.904)

CALL FEATURES:  Optional call in 04/01/{YEAR + 10} @ 100.00"""


def open_grid(floor, *terms):
    request, securities = floor.request_of(*terms)
    page = floor.open_deal("trader", request)
    expect(cell(page, securities[0], "par")).to_be_focused()
    return page, request, securities


def save_scale(page, text):
    paste(page, text)
    page.get_by_label("the deal’s scale").check()
    page.get_by_role("button", name="Save as the deal’s scale").click()
    expect(page.locator("#dialog")).to_be_hidden()


@pytest.fixture
def dated(floor):
    """A deal of three maturities with a scale, and a flat curve at 3%."""
    save_curve(floor.open("admin", "/curve/"), "3.00")
    page, request, securities = open_grid(floor, {}, {}, {})
    save_scale(page, f"Dated: 06/01/{YEAR}\n" + OFFERED.format("Order"))
    expect(row(page, securities[0])).to_contain_text("2,335,000")
    cell(page, securities[0], "par").focus()
    return page, request, securities


def test_a_wire_is_pasted_bid_at_its_scale_and_filled_at_its_prices(floor):
    page, request, securities = open_grid(floor, *({"t223": coupon} for coupon in ("5", "5", "5.5", "5")))
    save_scale(page, WIRE)
    expect(page.locator("h1")).to_contain_text(re.compile("made-up falls", re.IGNORECASE))
    cell(page, securities[0], "par").focus()
    press(page, "100M", "<Control+Shift+ArrowDown>", "<Control+d>", "=")
    prices = re.findall(r"(\d{3}\.\d{3})\)", WIRE)
    expect(page.locator("#maturities [data-price]")).to_contain_text(prices)
    press(page, "<Control+Enter>")
    page.get_by_role("button", name="Send").click()
    last = securities[-1]
    floor.venue.expect(f"35=S|48={last}|38=100000|632=4.88")
    floor.venue.send(f"35=AJ|693=1|694=1|117={floor.accept_quote_on(last)}|11=H{request}")
    dates = {"t64": f"{YEAR}0909", "t873": f"{YEAR}0909", "t541": f"{YEAR + 33}0401"}
    money = {"t223": 5, "t38": 100000, "t14": 100000, "t44": prices[-1], "t236": "4.88", "t381": 100904}
    floor.venue.send(messages.execution(messages.instrument(last), t11=f"H{request}", **dates, **money))
    expect(row(page, last)).to_contain_text(re.compile(r"100,904\b.*Executed\s+100,000\s+at\s+100.904", re.DOTALL))


def test_an_order_column_wins_over_the_deals_amounts_and_an_unread_one_is_asked_about(dated):
    page, _, securities = dated
    dialog = page.locator("#dialog")
    paste(page, OFFERED.format("Order"))
    expect(page.get_by_role("heading", name="with orders for 550,000")).to_be_visible()
    press(page, "<Enter>")
    expect(cell(page, securities[0], "par")).to_have_value("250,000")
    assert (values(page, "par"), values(page, "yield")) == (["250,000", "", "300,000"], ["2.800", "", "2.950"])

    cell(page, securities[0], "par").focus()
    paste(page, OFFERED.format("Wanted"))
    page.get_by_role("radio", name="my orders").check()
    page.get_by_role("button", name="Put in the grid").click()
    expect(dialog).to_contain_text("Column “Wanted” was not read")
    expect(dialog.get_by_role("alert")).to_contain_text("Tick the box")
    assert values(page, "par") == ["250,000", "", "300,000"]


def test_enter_never_saves_a_scale_and_a_saved_one_shows_old_values_and_can_be_undone(floor, dated):
    page, request, securities = dated
    colleague, dialog = floor.open_deal("colleague", request), page.locator("#dialog")
    paste(page, f"TOWN OF MADE-UP MILLS, OHIO\nMaturity\tPar\tYield\n06/01/{YEAR + 2}\t50,000\t2.10")
    expect(dialog).to_contain_text(re.compile(r"was 2,335,000.*was 2.800", re.DOTALL))
    press(page, "<Enter>")
    expect(dialog.get_by_role("button", name="Choose what the sheet is")).to_be_visible()
    press(page, "<Space>", "<Enter>")
    expect(row(colleague, securities[0])).to_contain_text(re.compile(r"50,000\s*2.100"))

    colleague.get_by_role("button", name="Terms").click()
    colleague.get_by_role("button", name="Undo that change").click()
    expect(colleague.locator("#dialog")).to_contain_text("was 50,000")
    colleague.get_by_role("button", name="Undo", exact=True).click()
    expect(row(page, securities[0])).to_contain_text(re.compile(r"2,335,000\s*2.800"))
    expect(page.locator("h1")).to_contain_text(request)


def test_what_was_edited_or_deleted_in_excel_is_what_comes_back(dated):
    page, _, securities = dated
    paste(page, "100M\t3.10\n200M\t3.20\n300M\t3.30")
    page.get_by_role("button", name="To Excel").click()
    header, first, _, third = page.get_by_label("Press Ctrl+C").input_value().splitlines()
    press(page, "<Escape>")
    cell(page, securities[0], "par").focus()
    paste(page, "\n".join([header, first.replace("\t10\t", "\t25\t"), third]))
    expect(page.get_by_label(f"the sheet leaves out: 06/01/{YEAR + 3}")).to_be_checked()
    press(page, "<Enter>")
    expect(cell(page, securities[0], "spread")).to_have_value("25")
    assert (values(page, "par"), values(page, "yield")) == (["100,000", "", "300,000"], ["", "", "3.300"])


def test_a_year_never_lands_as_a_par_and_a_row_bid_by_spread_copies_as_a_spread(dated):
    page, _, securities = dated
    paste(page, line := f"{YEAR + 3}\t250000\t4.00")
    expect(page.locator("#dialog").get_by_role("alert")).to_contain_text("No header was found")
    page.get_by_label("Paste it here").fill(f"Maturity\tPar\tYield\n{line}")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("radio", name="my orders").check()
    page.get_by_role("button", name="Put in the grid").click()
    expect(cell(page, securities[1], "par")).to_have_value("250,000")
    assert values(page, "par") == ["", "250,000", ""]

    cell(page, securities[0], "par").focus()
    press(page, "100M", "<Tab>", "<Tab>", "15")
    expect(cell(page, securities[0], "yield")).to_have_attribute("placeholder", "3.150")
    press(page, "<Shift+Tab>", "<Shift+Tab>", "<Control+Shift+ArrowRight>", "<Control+c>")
    cell(page, securities[2], "par").click()
    press(page, "<Control+v>")
    assert (values(page, "yield"), values(page, "spread")) == (["", "4.000", ""], ["15", "", "15"])


def test_amend_all_leaves_out_a_quote_that_a_colleague_has_cancelled(floor, dated):
    page, request, (first, second, _) = dated
    send(page, {first: ("100M", "2.8"), second: ("100M", "2.9")})
    gone = floor.accept_quote_on(second)
    floor.accept_quote_on(first)
    page.get_by_role("button", name="Amend all").click()
    page.locator("#shift").fill("5")
    press(page, "<Enter>")
    row(floor.open_deal("colleague", request), second).get_by_role("button", name="Cancel").click()
    floor.venue.expect(f"35=Z|117={gone}")
    floor.venue.tell(f"35=AI|117={gone}|297=17")
    expect(row(page, second)).to_contain_text("Will not be sent: the quote that it amends, 100,000 at 2.900, is")
    page.get_by_role("button", name="Review").click()
    expect(page.locator("#dialog")).to_contain_text(re.compile(r"Send 1 quote.*1 row left out", re.DOTALL))
    press(page, "<Escape>")
    page.get_by_role("button", name="Bid anyway").click()
    page.get_by_role("button", name="Review").click()
    expect(page.locator("#dialog")).to_contain_text("Send 2 quotes")


def test_a_review_by_spread_is_not_sent_after_the_curve_has_changed(floor, dated):
    page, _, (first, *_) = dated
    press(page, "100M", "<Tab>", "<Tab>", "-20", "<Control+Enter>")
    expect(page.locator("#dialog")).to_contain_text("2.800")
    save_curve(floor.open("admin", "/curve/"), "3.05")
    page.get_by_role("button", name="Send").click()
    expect(page.locator("#dialog").get_by_role("alert")).to_contain_text(re.compile(r"-20.0 bp.*is now.*-25.0 bp"))
    page.get_by_role("button", name="Send").click()
    assert floor.venue.expect(f"35=S|48={first}")[632] == "2.85"


def test_a_term_that_moves_a_live_quotes_price_shows_both_prices_and_alarms(floor, dated):
    page, request, (first, *_) = dated
    send(page, {first: ("100M", "2.8")})
    colleague = floor.open_deal("colleague", request)
    colleague.get_by_role("button", name="Terms").click()
    colleague.get_by_label("Date of maturity 1").fill(f"06/01/{YEAR + 20}")
    colleague.get_by_role("button", name="Save").click()
    expect(colleague.locator("#repricing")).to_contain_text(re.compile(r"100.386\s*103.046"))
    expect(row(page, first)).to_contain_text(f"06/01/{YEAR + 2}")
    press(colleague, "<Space>", "<Enter>")
    expect(page.locator("#deal-banners")).to_contain_text("moves in price from 100.386 to 103.046")
