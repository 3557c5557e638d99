"""A dialog that a colleague has overtaken shows the difference, and keeps what was typed."""

import pytest
from playwright.sync_api import expect

from tests.support.floor import PASSWORD, send


@pytest.fixture
def admins(floor):
    return floor.open("admin", "/users/"), floor.open("admin", "/users/")


def save(page):
    page.locator("#dialog").get_by_role("button", name="Save").click()


def test_a_user_form_left_open_does_not_let_a_disabled_user_back_in(admins):
    slow, quick = admins
    quick.get_by_label("Name").fill("dismissed")
    quick.get_by_label("Password").fill(PASSWORD)
    quick.get_by_role("checkbox", name="Ops").check()
    quick.get_by_role("button", name="Add user").click()
    for page in admins:
        page.get_by_role("button", name="Edit dismissed").click()
    dialog = slow.locator("#dialog")
    dialog.get_by_role("checkbox", name="Trader").check()
    quick.get_by_label("May sign in").uncheck()
    save(quick)
    expect(quick.locator("#dialog")).to_be_hidden()
    save(slow)
    expect(dialog.get_by_role("alert")).to_contain_text("May sign in was yes, and is now no.")
    expect(dialog.get_by_role("alert")).to_be_focused()
    save(slow)
    expect(quick.get_by_role("row", name="dismissed")).to_contain_text("Trader", ignore_case=True)
    expect(quick.get_by_role("row", name="dismissed")).to_contain_text("Disabled")


def test_two_admins_who_edit_one_group_both_keep_their_members(floor, admins):
    slow, quick = admins
    script = """
from desk.portfolio.accounts.actions import add_account, add_group
from desk.core.people.models import User
admin = User.objects.get(username="admin")
for code in "BAY", "BOX", "FIG", "IVY":
    add_account(admin=admin, code=code, name=code)
add_group(admin=admin, code="COPSE", name="", weights={"BAY": "1", "BOX": "1"})
"""
    floor.desk.command("shell", "-c", script)
    for page, members in (slow, "BOX\t1\nFIG\t2"), (quick, "BAY\t1\nBOX\t1\nIVY\t3"):
        page.goto("/accounts/groups/")
        page.get_by_role("button", name="Edit COPSE").click()
        page.locator("#dialog textarea").fill(members)
    save(quick)
    expect(quick.locator("#dialog")).to_be_hidden()
    save(slow)
    expect(slow.locator("#dialog").get_by_role("alert")).to_contain_text("Member IVY is new: weight 3.")
    expect(slow.locator("#dialog textarea")).to_have_value("BOX\t1\nIVY\t3\nFIG\t2")


def test_cancel_all_shows_a_quote_that_a_colleague_placed_after_it_was_opened(floor):
    request, (first, second) = floor.request(2)
    mine, theirs = floor.open_deal("trader", request), floor.open_deal("colleague", request)
    send(mine, {first: ("100M", "2.5")})
    mine.get_by_role("button", name="Cancel all").click()
    expect(mine.locator("#dialog")).to_contain_text("1 live quote")
    send(theirs, {second: ("250M", "2.6")})
    mine.keyboard.press("Enter")
    expect(mine.locator("#dialog").get_by_role("alert")).to_contain_text("is new: 250,000 at 2.600")
    expect(mine.locator("#dialog")).to_contain_text("2 live quotes for 350,000")
    quotes = [floor.accept_quote_on(security) for security in (first, second)]
    assert not floor.venue.find(f"35=Z|117={quotes[0]}")
    mine.get_by_role("button", name="Cancel them").click()
    floor.venue.expect(f"35=Z|117={quotes[1]}")
