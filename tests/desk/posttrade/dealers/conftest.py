"""A desk with accounts A, B and C, whose dealer takes allocations over FIX (`fix`) or by file (`paper`)."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db.models import F

from desk.core.people import audit
from desk.posttrade.allocations.models import Allocation
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.watch import GRACE, watch_allocations
from tests.support import allocating, messages
from tests.support.desk import Desk
from tests.support.peer import fix_time

PARS = {"A": 200000, "B": 165000}


class Dealer:
    def __init__(self, desk, admin):
        self.desk, self.venue, self.admin = desk, desk.venue, admin
        custody = {"custodian": "Société Trust", "dtc_participant": "0901", "custody_account": "00123"}
        allocating.open_account(desk, "A", settlement_note="=call first", **custody)
        allocating.open_account(desk, "B")
        allocating.open_account(desk, "C")

    def allocate(self, pars=PARS, execution=None, **trade):
        execution = execution or allocating.trade(self.desk, **trade)
        return Allocation.objects.get(ref=allocating.allocate(self.desk, execution, pars)["id"])

    def correct(self, allocation, pars):
        execution = {"id": allocation.execution_id}
        reply = allocating.try_allocating(self.desk, execution, pars, replaces=allocation.ref, reason="Wrong account")
        assert reply.status_code == 201, reply.content
        return Allocation.objects.get(ref=reply.json()["id"])

    def break_trade(self, allocation):
        report = allocation.execution.report
        self.desk.execute(
            messages.instrument(report.security.id), t37=report.order_id, t11=report.order_ref, t39=4, t150=4
        )

    def sent(self, **options):
        allocation = self.allocate(**options)
        self.venue.sync()
        self.venue.expect(f"35=J|70={allocation.ref}")
        return allocation

    def accepted(self, **options):
        allocation = self.sent(**options)
        self.ack(allocation.ref, "87=0")
        return allocation

    def ack(self, ref, fields, **options):
        self.venue.tell(f"35=P|70={ref}|60={fix_time()}|{fields}", **options)

    def confirm(self, allocation, account, header="", **changes):
        """A right Confirmation unless `changes` spoil it: `t80=None` leaves out tag 80. Returns our last answer."""
        line = allocation.lines.get(account__code=account)
        tags = {664: messages.unique("CF"), 666: 0, 773: 2, 665: 4, 70: allocation.ref, 467: line.ref, 75: 20230517}
        tags |= {48: allocation.execution.report.security.id, 22: "Y", 80: line.par, 79: account, 6: "101.826"}
        tags |= {118: line.net_money + Decimal(changes.pop("off_by", 0)), 64: 20230525}
        tags |= {int(name[1:]): value for name, value in changes.items()}
        body = "|".join(f"{tag}={value}" for tag, value in tags.items() if value is not None)
        self.tell(f"35=AK|{body}", header=header)
        return next(reversed(self.venue.find(f"35=AU|664={tags[664]}")), None)

    def tell(self, text, **options):
        """Returns once the desk's answers have arrived too."""
        self.venue.tell(text, **options)
        self.venue.sync()

    def state(self, allocation):
        allocation.refresh_from_db()
        return allocation.dealer_state

    def lines(self, allocation):
        return dict(allocation.lines.values_list("account__code", "status"))

    def alarms(self):
        """By kind, the text of each alarm but those about the link."""
        watch_allocations()
        found = {alarm["kind"]: alarm["text"] for alarm in self.desk.api.items("/alarms")}
        return {kind: text for kind, text in found.items() if kind not in ("link_down", "session_fault")}

    def wait_out_grace(self):
        Instruction.objects.update(created_at=F("created_at") - GRACE - timedelta(seconds=1))

    def story(self, allocation):
        return [entry.text for entry in audit.timeline(allocation.subject)]

    def post(self, allocation, action, **data):
        return self.admin.post(f"/allocations/{allocation.pk}/{action}", data, headers={"HX-Request": "true"})


@pytest.fixture
def paper(desk, browse):
    return Dealer(desk, browse("admin"))


@pytest.fixture
def fix(api, browse):
    desk = Desk(api)
    desk.settings = [replace(desk.settings[0], post_trade=True)]
    with desk:
        desk.venue.log_on()
        yield Dealer(desk, browse("admin"))
