import re

import pytest
from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import YEAR, cell, paste, press, row, save_curve, send, values

WIRE = f"""\
RE: $ 3,300,000*
TOWN OF MADE-UP MILLS, OHIO
GENERAL OBLIGATION BONDS, SERIES {YEAR}B

  MOODY'S: Aa1                            S&P:   AA+

  DATED:04/15/{YEAR}   FIRST COUPON:12/01/{YEAR}
  DUE: 12/01
                                          ADD'L
                                          TAKEDOWN
MATURITY      AMOUNT*    COUPON    PRICE  ( Pts )
12/01/{YEAR + 1}        400M     5.00%     3.10      0.10
                      (Approx. $ Price 102.990)
12/01/{YEAR + 3}        900M     4.00%     3.15       1/4
                      (Approx. $ Price 102.890)
12/01/{YEAR + 12}      2,000M    3.25%      100       1/2
                    ---------------------------------------
CALL FEATURES:  Optional call in 12/01/{YEAR + 8} @ 100.00
"""


def set_deal_limit(admin, text):
    admin.get_by_role("button", name="Set limits").click()
    admin.get_by_label("One deal").fill(text)
    admin.get_by_role("button", name="Save").click()
    expect(admin.locator("#dialog")).to_be_hidden()


@pytest.fixture
def admin(floor):
    page = floor.open("admin", "/exposure/")
    yield page
    page.goto("/exposure/")
    set_deal_limit(page, "")


def test_from_a_pasted_wire_to_orders_by_spread_on_the_keyboard_alone_past_a_limit(floor, admin):
    expect(admin.locator("#limits")).to_contain_text("This desk has no limits")
    set_deal_limit(admin, "1MM")
    admin.goto("/curve/")
    save_curve(admin, "3.00")
    expect(admin.get_by_text("In use", exact=True)).to_be_visible()

    request, securities = floor.request_of({"t223": "5.00"}, {"t223": "4.00"}, {"t223": "3.25"})
    page = floor.open_deal("trader", request)
    dialog = page.locator("#dialog")
    expect(cell(page, securities[0], "par")).to_be_focused()
    paste(page, WIRE)
    expect(dialog).to_contain_text("3 lines read, for 3,300,000 par")
    press(page, "<Space>", "<Enter>")
    expect(page.locator("h1")).to_contain_text(re.compile("made-up mills", re.IGNORECASE))
    expect(row(page, securities[2])).to_contain_text(re.compile(rf"12/01/{YEAR + 12}.*2,000,000\s*3.250", re.DOTALL))

    press(page, "400M", "<Tab>", "<Tab>", "10", "<Shift+Tab>", "<Shift+Tab>")
    press(page, "<Control+Shift+ArrowDown>", "<Control+Shift+ArrowRight>", "<Control+d>", "<Alt+Shift+ArrowUp>")
    assert (values(page, "par"), values(page, "spread")) == (["400M"] * 3, ["15"] * 3)
    expect(cell(page, securities[2], "yield")).to_have_attribute("placeholder", "3.150")
    expect(row(page, securities[2]).locator("[data-price]")).to_have_attribute(
        "title", re.compile("Priced to the call")
    )
    expect(page.locator("#chart circle.typed")).to_have_count(3)
    press(page, "<Control+Enter>")
    expect(page.locator("#grid")).to_contain_text("1,320,000 with variance, 320,000 over the limit of 1,000,000")
    floor.venue.sync()
    assert floor.venue.find(f"35=S|131={request}") == []

    press(page, "<Escape>", "300M", "<Control+Shift+ArrowDown>", "<Control+d>", "<Control+Enter>")
    expect(dialog).to_contain_text(re.compile(r"Total par\s*900,000"))
    press(page, "<Enter>")
    for security in securities:
        floor.venue.expect(f"35=S|48={security}|38=300000|632=3.15")
    expect(page.locator("#risk tr", has_text="This deal")).to_contain_text(
        re.compile(r"990,000.*10,000\s*$", re.DOTALL)
    )


def test_a_range_pastes_copies_and_undoes_as_in_a_spreadsheet(floor):
    request, securities = floor.request(3)
    page = floor.open_deal("trader", request)
    expect(cell(page, securities[0], "par")).to_be_focused()
    paste(page, "$100,000\t2.50%\r\n\t\r\n1.5MM\t2.675\r\n")
    assert (values(page, "par"), values(page, "yield")) == (["$100,000", "", "1.5MM"], ["2.50%", "", "2.675"])
    press(page, "<Alt+ArrowDown>")
    assert values(page, "yield") == ["2.490", "", "2.665"]
    press(page, "<Control+c>")
    assert page.evaluate("navigator.clipboard.readText()").split() == ["$100,000", "2.490", "1.5MM", "2.665"]
    press(page, "<Delete>")
    assert values(page, "par") == ["", "", ""]
    press(page, "<Control+z>", "<Control+z>")
    assert values(page, "yield") == ["2.50%", "", "2.675"]
    press(page, "<Control+y>")
    assert values(page, "yield") == ["2.490", "", "2.665"]

    paste(page, "5000\n" * 4)
    expect(page.locator("#toasts")).to_contain_text("Nothing was pasted")
    assert values(page, "par") == ["$100,000", "", "1.5MM"]


def test_orders_go_out_to_excel_and_come_back_in_any_order(floor):
    request, (first, second) = floor.request(2)
    page = floor.open_deal("trader", request)
    expect(cell(page, first, "par")).to_be_focused()
    press(page, "100M", "<Tab>", "2.5", "<Enter>", "200M", "<Tab>", "2.6")
    page.get_by_role("button", name="To Excel").click()
    header, *lines = page.get_by_label("Press Ctrl+C").input_value().splitlines()
    press(page, "<Escape>")
    page.get_by_role("button", name="Clear").click()
    cell(page, first, "par").focus()
    paste(page, "\n".join([header, *reversed(lines)]))
    page.get_by_role("button", name="Put in the grid as my orders").click()
    expect(cell(page, second, "par")).to_have_value("200,000")
    assert values(page, "yield") == ["2.500", "2.600"]


def test_a_slipped_digit_stands_out_and_needs_a_second_confirmation(floor):
    request, (first, slipped, last) = floor.request(3)
    page = floor.open_deal("trader", request)
    expect(cell(page, first, "par")).to_be_focused()
    paste(page, "100M\t2.50\n100M\t25.5\n100M\t2.60")
    expect(row(page, slipped)).to_contain_text("2290 bp above its neighbours")
    expect(page.locator("#chart text.odd")).to_have_text("25.500?")
    press(page, "<Control+Enter>")
    expect(page.get_by_label("I have checked")).to_be_focused()
    press(page, "<Enter>")
    floor.venue.sync()
    assert floor.venue.find(f"35=S|131={request}") == []
    press(page, "<Space>", "<Enter>")
    floor.venue.expect(f"35=S|48={slipped}|632=25.5")
    expect(row(page, last)).to_contain_text("Sent")


def test_a_sheet_that_cannot_be_read_says_where_and_keeps_the_text(floor):
    request, (security,) = floor.request()
    page = floor.open_deal("trader", request)
    expect(cell(page, security, "par")).to_be_focused()
    paste(page, text := "Maturity\tPar\n06/01/2035\tlots\n06/01/2036\t$100,000")
    expect(page.locator("#dialog [data-errors]")).to_contain_text(re.compile("Row 2.*lots"))
    expect(page.get_by_label("Paste it here")).to_have_value(text)
    page.get_by_label("Paste it here").fill("")
    page.get_by_label("Or choose a file").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": b"," * 6_000_000}
    )
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#dialog [data-errors]")).to_contain_text("larger than 4 MB")


RECORD_ATTENTION = """
    window.told = [];
    window.Notification = class {
        static permission = "granted";
        static requestPermission = async () => "granted";
        constructor(title) { told.push(title); }
    };
    const start = OscillatorNode.prototype.start;
    window.notes = 0;
    OscillatorNode.prototype.start = function (when) { notes += 1; start.call(this, when); };
"""


def test_notices_and_sounds_come_only_when_asked_for_and_the_title_shows_the_deadline(floor):
    page = floor.open("trader", "/blotter/", fresh=True)
    page.add_init_script(RECORD_ATTENTION)
    page.reload()
    unasked, _ = floor.request(due_in=messages.from_now(100))
    expect(page).to_have_title(re.compile(rf"^01:\d\d due Request {unasked} · Blotter"))
    assert page.evaluate("[told, notes]") == [[], 0]

    page.get_by_role("button", name="trader ▾").click()
    page.get_by_label("Desktop notices").check()
    page.get_by_label("Sounds").check()
    tried = page.evaluate("notes")
    request, (first, second, third) = floor.request(3, due_in=messages.from_now(110))
    page.wait_for_function(f"told.includes('New deal') && notes > {tried}")
    deal = floor.open_deal("trader", request)
    send(deal, {first: ("100M", "2.5"), second: ("100M", "2.5")})
    floor.venue.send(f"35=AJ|693=1|694=1|11=H{request}|117={floor.accept_quote_on(first)}")
    floor.venue.send(f"35=AI|297=5|300=19|117={floor.venue.expect(f'35=S|48={second}')[117]}")
    page.wait_for_function("told.includes('Hit') && told.includes('Rejected')")

    page.goto(deal.url)
    cell(page, third, "par").fill("5000")
    page.goto("/blotter/")
    page.wait_for_function("told.includes('Typed but not sent')")
    assert page.evaluate("told") == ["Typed but not sent"]


def test_one_pasted_value_replaces_a_cell_and_a_header_is_passed_over(floor):
    request, (first, _) = floor.request(2)
    page = floor.open_deal("trader", request)
    expect(cell(page, first, "par")).to_be_focused()
    press(page, "5000")
    paste(page, "10000\r\n")
    assert values(page, "par") == ["10000", ""]
    paste(page, "Par\tYield\n100M\t2.5\n200M\t2.6\n")
    assert (values(page, "par"), values(page, "yield")) == (["100M", "200M"], ["2.5", "2.6"])


def test_a_paste_keeps_its_rows_across_one_that_is_past_due_in(floor):
    request, securities = floor.request_of({}, {"due_in": messages.from_now(-5)}, {}, {})
    page = floor.open_deal("trader", request)
    expect(cell(page, securities[0], "par")).to_be_focused()
    paste(page, "100M\n200M\n300M\n")
    assert values(page, "par") == ["100M", "", "300M", ""]
    expect(page.locator("#toasts")).to_contain_text("past due-in")


def test_a_sheet_of_yields_leaves_the_typed_pars(floor):
    request, (security,) = floor.request()
    page = floor.open_deal("trader", request)
    expect(cell(page, security, "par")).to_be_focused()
    press(page, "100M")
    paste(page, f"Security ID\tYield\n{security}\t2.75")
    page.get_by_role("button", name="Put in the grid").click()
    expect(cell(page, security, "yield")).to_have_value("2.750")
    assert values(page, "par") == ["100M"]


def test_a_second_tab_cannot_bring_back_a_bid_that_was_changed_and_sent(floor):
    request, (security,) = floor.request()
    page = floor.open_deal("trader", request)
    cell(page, security, "yield").fill("2.5")
    other = page.context.new_page()
    other.goto(page.url)
    expect(cell(other, security, "yield")).to_have_value("2.5")
    send(page, {security: ("100M", "2.9")})
    expect(cell(other, security, "yield")).to_have_value("")
