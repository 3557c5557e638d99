"""The demo's deals by hand: one at each stage."""

from datetime import datetime, timedelta

from django.db import transaction

from desk.common import clock
from desk.core.people.models import User
from desk.hosting.local.demo.clients import GROUP
from desk.trading.book import queries
from desk.trading.book.actions.quoting import place_quotes
from desk.trading.book.models import Deal, Maturity
from desk.trading.book.quoting.checking import Line
from desk.trading.negotiated import allotting, entering, giving, planning
from desk.trading.negotiated.example import example_wire
from desk.trading.negotiated.wires import read_wire

_PLANNED = (
    ("Made-up Falls, Minnesota", "25MM", 0),
    ("Made-up Turnpike Authority", "410MM", 2),
    ("Made-up College", "62MM", 3),
)


@transaction.atomic
def enter_demo_deals(trader: User) -> None:
    now = clock.now().replace(second=0, microsecond=0)
    if Deal.objects.filter(by_hand=True, is_planned=False, closes_at__gt=now).exists():
        return
    for issuer, size, days in _PLANNED:
        day = clock.market_date(now) + timedelta(days=days)
        planning.plan_deal(trader=trader, day=day, dealer="", terms={"issuer": issuer, "planned_size": size})
    _ordered(trader, "Made-up Water District, Texas", now + timedelta(hours=6), now)

    name, until = "Made-up School District, Ohio", now + timedelta(hours=3)
    deal, _ = _ordered(trader, name, until, now)
    giving.give(user=trader, deal_id=deal.pk, spoke_to="The sales desk")
    entering.reprice(trader=trader, deal_id=deal.pk, typed=_typed(name, until, now, lower_by=4))

    deal, (whole, short, _) = _ordered(trader, "Made-up County, Oregon", now - timedelta(hours=1), now)
    giving.give(user=trader, deal_id=deal.pk, spoke_to="The sales desk")
    lines = [allotting.TypedAllotment(par, one.security_id, par) for one, par in ((whole, "500M"), (short, "200M"))]
    allotting.allot(trader=trader, deal_id=deal.pk, trade_date=clock.market_date(now), lines=lines)


def _typed(issuer: str, until: datetime, now: datetime, lower_by: int = 0) -> entering.TypedDeal:
    return read_wire(example_wire(issuer, until, lower_by=lower_by), {}, clock.market_date(now)).deal


def _ordered(trader: User, issuer: str, until: datetime, now: datetime) -> tuple[Deal, list[Maturity]]:
    deal, _ = entering.enter_deal(trader=trader, dealer="Made-up Securities", typed=_typed(issuer, until, now))
    chosen = queries.maturities_of(deal)[4::4]
    cautions = ("curve", "accounts", "late", "bought")
    lines = [Line(one.security_id, "500M", str(one.scale_yield), confirms=cautions, accounts=GROUP) for one in chosen]
    place_quotes(trader=trader, deal_id=deal.pk, lines=lines)
    return deal, chosen
