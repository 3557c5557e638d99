from playwright.sync_api import expect


def test_an_admin_adds_an_account_then_imports_a_sheet_and_typing_survives_each_refusal(floor):
    page = floor.open("admin", "/accounts/?q=GROVE")
    dialog, rows = page.locator("#dialog"), page.locator("main tbody tr")
    page.get_by_role("button", name="Add an account").click()
    for label, text in {"Code": "GROVE-1", "Name": "Alder", "Only these states": "MN XX"}.items():
        dialog.get_by_label(label).fill(text)
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("“XX” is not a state")
    dialog.get_by_label("Only these states").fill("MN")
    page.keyboard.press("Enter")
    expect(rows).to_contain_text(["Only MN"])

    page.get_by_role("button", name="Import a sheet").click()
    sheet = "Code\tName\tGroup\tWeight\nGROVE-1\tAlder Trust\tWOODS\t3\nGROVE-2\tBirch\tWOODS\t"
    dialog.locator("textarea").fill(sheet)
    page.keyboard.press("Control+Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("Row 3: GROVE-2 is new to group WOODS, so it needs a weight")
    expect(dialog.locator("textarea")).to_have_value(sheet)
    dialog.locator("textarea").fill(f"{sheet}1")
    page.keyboard.press("Control+Enter")
    expect(dialog).to_contain_text("1 new account, 1 changed")
    dialog.get_by_role("button", name="Save").click()
    expect(rows).to_contain_text(["Alder Trust", "Birch"])

    page.get_by_role("button", name="Edit GROVE-2").click()
    dialog.get_by_label("Open to new allocations").uncheck()
    dialog.get_by_role("button", name="Save").click()
    expect(rows.last).to_contain_text("Closed")
    rows.first.get_by_role("link", name="WOODS").click()
    expect(rows).to_contain_text(["75.00%", "25.00%"])
