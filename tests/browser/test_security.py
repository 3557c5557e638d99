"""The content security policy, the second factor and the lockout, in Chromium."""

from contextlib import closing
from http.client import HTTPConnection

from playwright.sync_api import expect

from tests.support.codes import code_for
from tests.support.floor import PASSWORD
from tests.support.running import wait_until


def test_the_policy_blocks_inline_script_and_the_tests_hear_of_it(floor):
    page = floor.open("ops")
    page.evaluate("document.head.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'}))")
    assert page.evaluate("window.ran") is None
    wait_until("the breach is reported", lambda: page.evaluate("1") and floor.errors)
    (breach,) = floor.close_pages()
    assert "breaks script-src" in breach


def test_the_api_reference_works_within_the_policy(floor):
    page = floor.open("admin")
    page.goto("/api/v1/docs")
    page.locator(".opblock-summary-control", has_text="/api/v1/alarms").first.click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Send a valid token")
    assert floor.close_pages() == []


def test_a_user_enrols_makes_a_token_and_is_cut_off_by_a_reset(floor):
    admin = floor.open("admin", "/users/", fresh=True)
    admin.get_by_label("Name").fill("careful")
    admin.get_by_label("Password").fill(PASSWORD)
    admin.get_by_role("checkbox", name="Ops").check()
    admin.get_by_role("button", name="Add user").click()
    admin.get_by_role("link", name="Security of careful").click()

    page = floor.open("careful", "/security/second-factor/")
    key = page.locator("#key").inner_text()
    page.get_by_label("six digits").fill(code_for(key))
    page.get_by_label("Your password").fill(PASSWORD)
    # A second press comes while the first is on its way, and must not lose the only sight of the codes.
    page.get_by_role("button", name="Turn it on").evaluate("on => { on.click(); setTimeout(() => on.click(), 30) }")
    expect(page.locator("#recovery-codes code")).to_have_count(10)
    page.goto("/security/")
    page.get_by_role("button", name="New token").click()
    page.get_by_label("Name").fill("risk feed")
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_label("Code from").fill(code_for(key, 1))
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Done").click()
    expect(page.get_by_role("row", name="risk feed").first).to_contain_text("No use recorded")

    admin.reload()
    admin.on("dialog", lambda question: question.accept())
    admin.get_by_role("button", name="Reset it").click()
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()


def test_behind_a_proxy_a_lockout_falls_on_the_address_that_the_proxy_saw(floor):
    page = floor.open("ops", "/password/")
    form = {"csrfmiddlewaretoken": page.locator("[name=csrfmiddlewaretoken]").input_value(), "username": "nobody"}

    def try_from(forwarded):
        return page.request.post("/sign-in/", form=form, headers={"X-Forwarded-For": forwarded}).status

    # The proxy adds the last address. Those before it are the client's own claims.
    assert [try_from(f"198.51.100.{claim}, 192.0.2.1") for claim in range(5)] == [200, 200, 200, 200, 429]
    assert try_from("192.0.2.2") == 200


def test_an_oversized_upload_is_refused_before_it_is_read(floor):
    with closing(HTTPConnection("127.0.0.1", floor.desk.port, timeout=20)) as link:
        link.request("POST", "/curve/read/", headers={"Content-Length": str(81 * 2**20 + 1)})
        reply = link.getresponse()
        assert (reply.status, b"too large" in reply.read()) == (413, True)
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
