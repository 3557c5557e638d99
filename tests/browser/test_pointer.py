"""Nothing moves under the pointer, and a double click acts once."""

import pytest
from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import cell, press, row, send


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_list_keeps_its_order_under_the_pointer_and_catches_up_when_it_leaves(floor):
    first, _ = floor.request()
    page = floor.open("trader")
    pointed = page.locator("#open tbody tr", has_text=first)
    pointed.hover()
    place = centre(pointed)
    sooner, _ = floor.request(due_in=messages.from_now(2300))
    rows = page.locator("#open tbody tr")
    expect(rows.last).to_contain_text(sooner)
    expect(page.locator("#held")).to_be_visible()
    assert centre(pointed) == pytest.approx(place, abs=1)
    page.mouse.move(1, 1)
    expect(page.locator("#held")).to_be_hidden()
    assert centre(rows.filter(has_text=sooner))[1] < centre(pointed)[1]


def test_a_click_misses_a_button_that_has_just_arrived_and_a_double_click_acts_once(floor):
    request, (security,) = floor.request()
    mine, theirs = floor.open_deal("trader", request), floor.open_deal("colleague", request)
    floor.venue.drop()
    send(theirs, {security: ("100M", "2.5")})
    mine.mouse.move(*centre(row(mine, security).get_by_role("button", name="Cancel")))
    posts = []
    mine.on("request", lambda sent: posts.append(sent.url) if sent.url.endswith("/cancel/") else None)
    # The hand is as quick as the test's machine is slow.
    mine.evaluate("const now = performance.now(); performance.now = () => now")
    send(theirs, {security: ("200M", "2.5")})
    expect(row(mine, security)).to_contain_text("200,000 at")
    mine.mouse.down()
    mine.mouse.up()
    expect(mine.locator("#toasts")).to_contain_text("only just moved under the pointer")
    assert posts == []

    mine.mouse.move(1, 1)
    mine.evaluate("delete performance.now")
    mine.wait_for_timeout(800)
    row(mine, security).get_by_role("button", name="Cancel").dblclick(delay=100)
    expect(row(theirs, security).get_by_role("button", name="Pass")).to_be_visible()
    assert len(posts) == 1


def test_after_a_refusal_typing_replaces_the_marked_cell(floor):
    request, (security,) = floor.request()
    page = floor.open_deal("trader", request)
    cell(page, security, "yield").fill("2.5")
    cell(page, security, "par").fill("1,000,001")
    press(page, "<Control+Enter>")
    expect(cell(page, security, "par")).to_have_attribute("aria-invalid", "true")
    press(page, "800M")
    expect(cell(page, security, "par")).to_have_value("800M")
