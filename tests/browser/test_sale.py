import re

from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import cell, press, row, send


def test_a_trader_and_ops_follow_a_sale_from_request_to_execution_with_no_reload(floor):
    trader, ops = floor.open("trader"), floor.open("ops")
    awaited = ops.locator("#totals dd").last
    awaited_before = int(awaited.inner_text().replace(",", ""))
    request, (first, second) = floor.request(2, due_in=messages.from_now(15))
    expect(ops.locator("#coming .tile", has_text=request)).to_contain_text("No quotes")
    trader.locator("#open tbody").get_by_role("link", name=request).click()
    expect(cell(trader, first, "par")).to_be_focused()
    assert trader.loads == 1

    for par, yield_ in (("365M", "2.36"), ("100,000", "2.5")):
        press(trader, par, "<Tab>", yield_, "<Enter>")
    trader.keyboard.press("Control+Enter")
    expect(trader.locator("#dialog")).to_contain_text(
        re.compile(r"Total par\s*465,000.*Binding in\s*00:\d\d", re.DOTALL)
    )
    assert floor.venue.find(f"35=S|131={request}") == []
    trader.keyboard.press("Enter")
    expect(row(trader, first)).to_contain_text("Sent, no answer yet")
    hit, covered = floor.accept_quote_on(first), floor.accept_quote_on(second)
    expect(row(trader, first)).to_contain_text("Working")
    expect(ops.locator("#coming .tile", has_text=request)).to_contain_text("465,000")

    expect(row(trader, first)).to_contain_text("Firm")
    expect(cell(trader, first, "par")).to_be_disabled()
    tile = ops.locator("#firm .tile", has_text=request)
    expect(tile).to_contain_text("465,000")
    expect(tile.locator(".countdown")).to_have_text(re.compile(r"59:5\d"))
    expect(tile.locator(".countdown")).not_to_have_text(tile.locator(".countdown").inner_text())

    floor.venue.send(f"35=AJ|693=1|694=1|117={hit}|11=ORD{request}|{messages.instrument(first)}|54=2")
    floor.venue.send(f"35=AJ|693=2|694=4|117={covered}|11=X{request}|{messages.instrument(second)}|54=2")
    expect(row(trader, first)).to_contain_text("Hit, awaiting execution")
    expect(row(trader, second)).to_contain_text("Missed (cover)")
    expect(tile).to_have_count(0)
    expect(awaited).to_have_text(f"{awaited_before + 365_000:,}")

    floor.venue.send(messages.execution(f"48=037833100|22=1|454=1|455={first}|456=Y", t11=f"ORD{request}"))
    expect(row(trader, first)).to_contain_text(
        re.compile(r"05/15/2026\s+037833100.*Executed\s+365,000\s+at\s+101.826", re.DOTALL)
    )
    expect(awaited).to_have_text(f"{awaited_before:,}")
    assert (trader.loads, ops.loads) == (1, 0)

    row(trader, first).get_by_role("link", name="365,000 at 2.360").click()
    steps = ["Quoted 365,000 at 2.360", "Sent to the venue", "Working", "Hit by the venue", "Executed"]
    expect(trader.locator(".timeline li")).to_contain_text(steps)


def test_a_trader_amends_cancels_and_passes(floor):
    request, (first, second, third) = floor.request(3)
    page = floor.open_deal("trader", request)
    send(page, {first: ("100M", "2.5"), second: ("200M", "2.6")})
    old, other = floor.accept_quote_on(first), floor.accept_quote_on(second)

    page.get_by_role("button", name="Amend all").click()
    expect(cell(page, first, "yield")).to_be_focused()
    page.keyboard.type("2.45")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#dialog")).to_contain_text(re.compile("1 row left out.*Replaces 100,000 at 2.500", re.DOTALL))
    page.keyboard.press("Enter")
    floor.venue.expect(f"35=Z|117={old}")
    floor.venue.expect(f"35=S|48={first}|632=2.45")

    row(page, second).get_by_role("button", name="Cancel").click()
    floor.venue.expect(f"35=Z|117={other}")
    expect(row(page, second)).to_contain_text("Cancelled")

    row(page, third).get_by_role("button", name="Pass").click()
    floor.venue.expect(f"35=AG|146=1|48={third}|658=10")
    expect(row(page, third)).to_contain_text("Declined")

    page.get_by_role("button", name="Cancel all").click()
    page.get_by_role("button", name="Cancel them").click()
    page.get_by_role("button", name="Pass on the deal").click()
    page.get_by_label("Reason").select_option(label="No market")
    page.locator("#dialog").get_by_role("button", name="Pass").click()
    floor.venue.expect(f"35=AG|146=2|48={first}|48={second}|658=8")


def test_a_bad_cell_is_marked_what_was_typed_stays_and_nothing_is_sent(floor):
    request, (good, bad) = floor.request(2)
    page = floor.open_deal("trader", request)
    for security, par in ((good, "100M"), (bad, "12345")):
        cell(page, security, "par").fill(par)
        cell(page, security, "yield").fill("2.5")
    page.keyboard.press("Control+Enter")
    expect(row(page, bad)).to_contain_text("not a multiple of the denomination")
    expect(cell(page, bad, "par")).to_be_focused()
    page.reload()
    expect(cell(page, good, "par")).to_have_value("100M")
    expect(cell(page, bad, "par")).to_have_value("12345")
    floor.venue.sync()
    assert floor.venue.find(f"35=S|131={request}") == []


def test_the_board_merges_the_ticked_pieces_of_a_sale_and_the_merge_can_be_undone(floor):
    due_in = messages.from_now(1800)
    pieces = [floor.request(due_in=due_in) for _ in range(3)]
    page = floor.open("trader")
    page.get_by_role("button", name="Merge 3 pieces").click()
    page.locator("#dialog").get_by_label(pieces[1][0]).uncheck()
    page.get_by_role("button", name="Merge Enter").click()
    expect(page.get_by_role("link", name=pieces[2][0])).to_have_count(0)
    page.get_by_role("link", name=pieces[0][0]).click()
    expect(page.locator("#maturities [data-row]")).to_have_count(2)
    page.get_by_role("button", name="Undo the merge").click()
    page.get_by_role("button", name="Split").click()
    expect(page.locator("#maturities [data-row]")).to_have_count(1)


def test_an_admin_links_an_unmatched_execution_and_its_alarm_clears(floor):
    request, (security,) = floor.request()
    send(floor.open_deal("trader", request), {security: ("365M", "2.36")})
    quote = floor.accept_quote_on(security)
    admin, ops = floor.open("admin"), floor.open("ops")
    exec_id = messages.unique("E")
    floor.venue.tell(messages.execution("48=UNKNOWN|22=Y", t17=exec_id))
    alarm = ops.locator(".alarm", has_text="Execution matches no quote").filter(has_text=exec_id)
    alarm.get_by_role("button", name="Acknowledge").click()
    expect(alarm).to_contain_text("acknowledged by ops")
    ops.mouse.move(0, 0)  # a row that is pointed at keeps its place among other tests' alarms

    admin.get_by_role("row", name=exec_id).get_by_role("button", name="Link to a quote").click()
    admin.get_by_label(quote).check()
    admin.get_by_role("button", name="Link", exact=True).click()
    expect(admin.locator("section", has_text=request)).to_contain_text("No breaks")
    expect(alarm).to_have_count(0)
