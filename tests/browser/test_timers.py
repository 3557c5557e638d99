import os
import signal

from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import row, send


def test_with_the_gateway_gone_the_timers_alone_pass_due_in_and_without_redis_too_every_page_says_so(floor):
    trader, ops = floor.open("trader"), floor.open("ops")
    request, (security, later) = floor.request_of({"due_in": messages.from_now(10)}, {})
    trader.get_by_role("link", name=request).click()
    gateway = floor.desk.pid("gateway")
    floor.desk.process.send_signal(signal.SIGSTOP)  # or it would start another
    os.kill(gateway, signal.SIGKILL)
    floor.venue.drop()
    try:
        send(trader, {security: ("100M", "2.5"), later: ("735M", "2.5")})
        expect(row(trader, security)).to_contain_text("Never sent")
        expect(ops.locator("#alarms")).to_contain_text("Quote was never sent")
        expect(ops.locator("#links")).to_contain_text("The gateway is not running")
        expect(ops.locator("#stopped")).to_have_count(0)

        logged = len(floor.desk.log.splitlines())
        os.kill(floor.desk.pid("redis"), signal.SIGKILL)
        floor.sql("UPDATE book_maturity SET due_in = now() WHERE security_id = %s", later)
        floor.sql("UPDATE venues_outboxmessage SET not_after = now() WHERE payload::text LIKE %s", f"%{later}%")
        for page in (trader, ops):
            expect(page.locator("#stopped")).to_contain_text("Deadlines and alarms have STOPPED")
        expect(ops.locator("#firm h2")).to_contain_text("735,000 never sent")
        expect(ops.locator("#firm")).not_to_contain_text(request)
    finally:
        floor.desk.process.send_signal(signal.SIGCONT)
    expect(ops.locator("#links")).to_contain_text("Listening")
    for banner in ("#stopped", "#stale"):
        expect(ops.locator(banner)).to_be_hidden(timeout=40_000)
    assert len(floor.desk.log.splitlines()) - logged < 40
    floor.venue.log_on()
    assert floor.venue.find(f"35=S|131={request}") == []
