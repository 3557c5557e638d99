"""The simulator's dealer and the real desk, with each one's messages carried to the other."""

from dataclasses import replace

import pytest

from desk.core.venues.models import Failure, OutboxMessage, Venue
from desk.posttrade.allocations.models import Allocation
from desk.posttrade.dealers.actions import ask_for_confirmations, send_again
from desk.posttrade.dealers.queries import unmatched_confirmations
from fixgateway.protocol.wire import parse
from fixgateway.testing.simulator.mistakes import Mistake
from tests.fixgateway.testing.simulator.test_dealer import LATER, Buyer
from tests.fixgateway.testing.simulator.test_underwriter import EXECUTION_TIME, PLAN, read

pytestmark = pytest.mark.usefixtures("transactional_db")


class Carrier:
    """Carries each side's messages to the other. `now` is the underwriter's time."""

    def __init__(self, desk, underwriter, now):
        self.desk, self.underwriter, self.now, self.carried = desk, underwriter, now, 0

    def tell(self, messages):
        for message in messages:
            self.desk.venue.send("|".join(f"{tag}={value}" for tag, value in [(35, message.type), *message.body]))
        self.desk.venue.sync()

    def talk(self):
        """Until neither has more to say."""
        while True:
            self.desk.venue.sync()
            self.desk.wait_until(
                "the outbox is empty", lambda: not OutboxMessage.objects.filter(state="queued").exists()
            )
            self.desk.venue.sync()
            heard = [parse(text.replace("|", "\x01").encode()) for text in list(self.desk.venue.received)]
            news = [message for message in heard if not message.is_session][self.carried :]
            if not news:
                return
            self.carried += len(news)
            self.tell([one for each in news for one in read(self.underwriter.answer(each, self.now))])


class Trading(Carrier):
    """One of the dealer's fills, approved on the desk."""

    def __init__(self, desk, *mistakes):
        Venue.objects.update(post_trade=True)
        self.dealer = Buyer(*mistakes, plan=replace(PLAN, maturities=10))
        super().__init__(desk, self.dealer.underwriter, EXECUTION_TIME)
        self.tell([self.dealer.fill])
        (execution,) = desk.api.items("/executions")
        self.path = f"/executions/{execution['id']}"
        desk.api.ok(f"{self.path}/approve", {"note": "Checked"}, user="admin")
        for code in "XYZ":
            desk.api.ok("/accounts", {"code": code, "name": code, "custodian": "Trust"}, user="admin")

    def allocate(self, accounts, **correction):
        pars = (100_000, int(self.dealer.fill.get(14)) - 100_000)
        lines = [{"account": code, "par": str(par)} for code, par in zip(accounts, pars, strict=True)]
        self.desk.api.ok(f"{self.path}/allocation", {"lines": lines, **correction}, user="admin")
        self.talk()

    @property
    def allocation(self):
        return self.desk.api.ok(f"{self.path}/allocation")


@pytest.fixture(autouse=True)
def every_optional_message(monkeypatch):
    monkeypatch.setattr("fixgateway.testing.simulator.dealer.REPORTED_SHARE", 1)
    monkeypatch.setattr("fixgateway.testing.simulator.dealer.ASKS_FOR_INSTRUCTIONS_SHARE", 1)


def assert_nothing_is_left_over(desk):
    assert not desk.venue.find("35=j")
    assert not Failure.objects.exists()
    assert not unmatched_confirmations().exists()
    assert "odd_message" not in desk.alarms()


@pytest.mark.parametrize("mistakes", [[], [Mistake.NET_MONEY], [Mistake.STRAY_CONFIRMATION]])
def test_an_allocation_and_its_correction_are_affirmed_with_no_help(desk, mistakes):
    trading = Trading(desk, *mistakes)
    trading.allocate("XY")
    assert trading.allocation["status"] == "affirmed"
    trading.allocate("XZ", replaces=trading.allocation["id"], reason="Wrong account")
    assert trading.allocation["status"] == "affirmed"
    assert len(desk.venue.find("35=AU|940=2")) == 2 * len(mistakes)
    assert len(desk.venue.find("35=AT|87=0")) == len(desk.venue.find("35=T|160=1")) == 2
    assert_nothing_is_left_over(desk)


@pytest.mark.parametrize(
    ("mistake", "stuck_at", "remedy"),
    [(Mistake.ACCOUNT_REJECT, "rejected", send_again), (Mistake.LATE_CONFIRMATION, "released", ask_for_confirmations)],
)
def test_an_admin_can_get_a_stuck_allocation_affirmed(desk, people, mistake, stuck_at, remedy):
    trading = Trading(desk, mistake)
    trading.allocate("XY")
    assert trading.allocation["status"] == stuck_at
    remedy(admin=people["admin"], allocation_id=Allocation.objects.get().pk)
    trading.talk()
    assert trading.allocation["status"] == "affirmed"
    assert_nothing_is_left_over(desk)


def test_a_fill_that_is_broken_later_has_its_allocation_withdrawn_on_both_sides(desk):
    trading = Trading(desk, Mistake.BROKEN_FILL)
    trading.allocate("XY")
    trading.tell(trading.dealer.at(LATER))
    trading.talk()
    assert trading.allocation["status"] == "reversed"
    cancel = trading.dealer.underwriter.dealer.ledger.allocations[desk.venue.expect("35=J|71=2")[70]]
    assert (87, "0") in cancel.verdict
    assert_nothing_is_left_over(desk)
