from playwright.sync_api import expect


def test_a_search_survives_a_bad_date_and_a_reload_and_is_what_gets_exported(floor):
    (request, _), (other, _) = floor.request(2), floor.request()
    page = floor.open("ops", "/history/")
    expect(page.get_by_role("link", name=other)).to_be_visible()

    page.get_by_role("searchbox").fill(request)
    page.get_by_label("Due-in from").fill("31/12/2020")
    page.keyboard.press("Enter")
    expect(page.locator("main").get_by_role("alert")).to_contain_text("From: “31/12/2020”")
    expect(page.get_by_label("Due-in from")).to_be_focused()
    page.get_by_label("Due-in from").fill("12/31/2020")
    page.keyboard.press("Enter")
    expect(page.locator("main tbody tr")).to_have_count(1)
    page.reload()
    expect(page.get_by_role("searchbox")).to_have_value(request)

    page.get_by_role("searchbox").fill(other)
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    _, line = download.value.path().read_text("utf-8-sig").splitlines()
    assert other in line

    page.get_by_role("link", name="Quotes").click()
    expect(page.get_by_label("Placed from")).to_have_value("12/31/2020")
    expect(page.locator("main")).to_contain_text("No quote matches")
