"""What ops see on a laptop."""

from playwright.sync_api import expect

from tests.browser.test_pointer import centre
from tests.support import messages
from tests.support.floor import row, send

ADD_VENUES = """
    INSERT INTO venues_venue
    SELECT (jsonb_populate_record(beta, jsonb_build_object('id', -n, 'name', 'spare' || n, 'logged_on', false))).*
    FROM venues_venue beta, generate_series(%s::int, %s::int) n WHERE name = 'beta'
"""


def raise_alarms(floor, *names):
    floor.sql(
        """
        INSERT INTO alarms_alarm (subject, kind, text, quotes, clears_itself, acknowledged_by)
        SELECT 'desk:' || name, 'odd_message', 'Alarm ' || name, '{}', false, '' FROM unnest(%s::text[]) name;
        """,
        list(names),
    )


def test_alarms_stay_in_view_with_many_venues_and_only_the_one_pointed_at_is_acknowledged(floor):
    ops, admin = floor.open("ops", "/wall/"), floor.open("admin", "/wall/")
    panel = ops.locator("#alarms")

    def alarm(name, page=ops):
        return page.locator(".alarm", has_text=f"Alarm {name}")

    def acknowledged():
        found = floor.sql("SELECT text, acknowledged_by FROM alarms_alarm WHERE subject LIKE 'desk:%%' ORDER BY id")
        return [(text, by) for text, by in found if by]

    try:
        raise_alarms(floor, *"ABCDEFGH")
        floor.sql(ADD_VENUES, 1, 1)
        floor.sql("UPDATE venues_venue SET name = 'an-exchange-with-a-long-name', profile = 'alo' WHERE id = -1")
        admin.reload()
        expect(admin.locator(".status")).to_contain_text("an-exchange-with-a-long-name DOWN")
        assert admin.locator(".top").bounding_box()["height"] < 50, "the top bar has wrapped"
        for first, last in ((2, 3), (4, 9)):
            floor.sql(ADD_VENUES, first, last)
            expect(ops.locator(".status")).to_contain_text(f"{last} links DOWN")
            expect(ops.locator("#links")).to_contain_text(f"spare{last} DOWN")
            assert panel.bounding_box()["height"] > 330

        panel.evaluate("panel => panel.scrollTo(0, 10_000)")
        raise_alarms(floor, "I")
        expect(alarm("I")).to_be_in_viewport(ratio=0.9)

        # Neither a new alarm nor a colleague's click moves the next one under the pointer.
        place = centre(alarm("H").get_by_role("button"))
        ops.mouse.move(*place)
        raise_alarms(floor, "J")
        alarm("I", admin).get_by_role("button").click()
        expect(panel.locator(".gone")).to_contain_text("Alarm I")
        expect(ops.get_by_role("button", name="1 new: show")).to_be_in_viewport()
        ops.mouse.click(*place)
        expect(panel.locator(".gone")).to_have_count(2)
        ops.mouse.move(1, 1)
        expect(alarm("J")).to_be_in_viewport(ratio=0.9)

        ops.wait_for_timeout(800)
        alarm("J").get_by_role("button").dblclick(delay=200)
        expect(panel.locator(".gone")).to_contain_text("Alarm J")
        assert acknowledged() == [("Alarm H", "ops"), ("Alarm I", "admin"), ("Alarm J", "ops")]
    finally:
        floor.sql("DELETE FROM venues_venue WHERE id < 0")
        floor.sql("DELETE FROM alarms_alarm WHERE subject LIKE 'desk:%%'")


def test_a_pass_reads_declined_only_once_it_has_been_sent(floor):
    request, (missed, sent) = floor.request(2)
    trader, colleague = floor.open_deal("trader", request), floor.open_deal("colleague", request)
    floor.venue.drop()
    for security in (missed, sent):
        row(trader, security).get_by_role("button", name="Pass").click()
        expect(row(colleague, security)).to_contain_text("PASS NOT SENT")
    floor.sql("UPDATE book_maturity SET due_in = now() WHERE security_id = %s", missed)
    floor.sql("UPDATE venues_outboxmessage SET not_after = now() WHERE payload::text LIKE %s", f"%{missed}%")
    floor.reconnect_venue()
    expect(row(colleague, sent)).to_contain_text("Declined")
    expect(row(colleague, missed)).to_contain_text("Pass never sent")
    assert floor.venue.expect(f"35=AG|131={request}").all(48) == [sent]


def test_a_late_sale_that_is_not_sent_comes_first_and_a_silent_link_offers_the_telephone(floor):
    for _ in range(8):
        floor.request()
    request, (security,) = floor.request(due_in=messages.from_now(80_000))
    trader, ops = floor.open_deal("trader", request), floor.open("ops", "/wall/")
    floor.venue.drop()
    expect(trader.locator("#link-down")).to_be_visible()
    send(trader, {security: ("7000000", "2.5")})
    tile = ops.locator("#coming .tile", has_text=request)
    expect(tile).to_contain_text("7,000,000 NOT SENT")
    assert tile.evaluate("tile => tile.previousElementSibling.matches('h2, :has(.pill.bad)')")

    floor.venue.echoes = False
    floor.venue.log_on()
    expect(ops.locator("#links .link.down")).to_have_text("beta NOT ANSWERING")
    ops.locator("#links").get_by_role("link", name="Telephone sheet").click()
    expect(ops.locator("#part-repeat")).to_contain_text(security)
    floor.venue.echoes = True
    expect(ops.locator(".status")).to_contain_text("beta connected")
