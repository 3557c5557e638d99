import os
import signal

from playwright.sync_api import expect

from tests.support import messages
from tests.support.floor import row, send


def test_with_the_gateway_frozen_the_timers_alone_pass_due_in_and_the_wall_says_why(floor):
    trader, ops = floor.open("trader"), floor.open("ops")
    request, (security,) = floor.request(due_in=messages.from_now(10))
    trader.get_by_role("link", name=request).click()
    gateway = floor.desk.pid("gateway")
    # With its link down it is idle, and so is not frozen holding a lock.
    floor.venue.drop()
    expect(ops.locator("#links")).to_contain_text("DOWN")
    os.kill(gateway, signal.SIGSTOP)
    try:
        send(trader, {security: ("100M", "2.5")})
        expect(row(trader, security)).to_contain_text("Never sent")
        expect(ops.locator("#alarms")).to_contain_text("Quote was never sent")
        expect(ops.locator("#links")).to_contain_text("The gateway is not running")
    finally:
        os.kill(gateway, signal.SIGCONT)
    floor.venue.log_on()
    assert floor.venue.find(f"35=S|131={request}") == []
