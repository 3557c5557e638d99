import os
import signal

from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import row, send


def test_with_the_gateway_gone_the_timers_alone_pass_due_in_and_the_wall_says_why(floor):
    trader, ops = floor.open("trader"), floor.open("ops")
    request, (security,) = floor.request(due_in=messages.from_now(10))
    trader.get_by_role("link", name=request).click()
    gateway = floor.desk.pid("gateway")
    floor.desk.process.send_signal(signal.SIGSTOP)  # or it would start another
    os.kill(gateway, signal.SIGKILL)
    floor.venue.drop()
    try:
        send(trader, {security: ("100M", "2.5")})
        expect(row(trader, security)).to_contain_text("Never sent")
        expect(ops.locator("#alarms")).to_contain_text("Quote was never sent")
        expect(ops.locator("#links")).to_contain_text("The gateway is not running")
    finally:
        floor.desk.process.send_signal(signal.SIGCONT)
    expect(ops.locator("#links")).to_contain_text("Listening")
    floor.venue.log_on()
    assert floor.venue.find(f"35=S|131={request}") == []
