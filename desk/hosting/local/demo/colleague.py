"""The demo's robot trader. It types each sale's terms in from the simulator's notice, and bids on a few maturities."""

import json
import logging
import random
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from desk.common import clock
from desk.common.errors import Refusal
from desk.core.people.demo import COLLEAGUE
from desk.core.people.models import Role, User
from desk.hosting.local.demo.clients import GROUP, open_demo_accounts
from desk.portfolio.curves.actions import publish_curve
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.queries import current_curve
from desk.trading.book import queries
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.actions.quoting import place_quotes
from desk.trading.book.models import Deal
from desk.trading.book.quoting.checking import Line

# It bids more where due-in is too near for a person, and leaves most of any other sale free.
HURRIED = timedelta(seconds=20)
_BASIS_POINTS_OVER_SCALE = (-2, -1, 0, 0, 3, 15)

log = logging.getLogger(__name__)


class Colleague:
    def __init__(self, notices: Path) -> None:
        self._notices = notices
        self.trader = User.objects.get(username=COLLEAGUE)
        if admin := User.objects.filter(roles__contains=[Role.ADMIN], is_active=True).first():
            open_demo_accounts(admin)

    def catch_up(self) -> int:
        """Work on every deal that has a notice and no name yet. Returns how many."""
        unnamed = {deal.first_request: deal for deal in queries.deals().filter(issuer="")[:200]}
        found = [
            (unnamed[request], notice)
            for notice in (self._read_notices() if unnamed else [])
            for request in notice["requests"]
            if request in unnamed
        ]
        for deal, notice in found:
            try:
                self._upload_curve(notice["curve"])
                self._work_on(deal, notice)
            except Refusal as refusal:
                log.warning("The robot left %s alone: %s", deal.name, refusal)
        return len(found)

    def _read_notices(self) -> list[dict[str, Any]]:
        notices = []
        for path in self._notices.glob("*.json"):
            try:
                notices.append(json.loads(path.read_text()))
            except FileNotFoundError:
                continue  # the simulator has just tidied it away
        return notices

    def _upload_curve(self, points: list[tuple[int, str]]) -> None:
        now, current = clock.now(), current_curve()
        if not current or current.is_stale(now):
            tenors, yields = [Decimal(years) for years, _ in points], [Decimal(text) for _, text in points]
            curve = Curve(name="Made-up AAA", as_of=clock.market_date(now), tenors=tenors, yields=yields)
            publish_curve(user=self.trader, curve=curve)

    def _work_on(self, deal: Deal, notice: dict[str, Any]) -> None:
        maturities = {maturity.security_id: maturity for maturity in deal.maturities.all()}
        scale = [line for line in notice["maturities"] if line["security_id"] in maturities]
        set_terms(
            trader=self.trader,
            deal_id=deal.pk,
            terms={
                "issuer": notice["issuer"],
                "state": notice["state"],
                "first_coupon": notice["first_coupon"],
                "dated_date": notice["dated"],
                "settlement_date": notice["settlement"],
            },
            by_security={
                line["security_id"]: {
                    "typed_date": line["maturity"],
                    "par_offered": line["par"],
                    "scale_yield": line["yield"],
                }
                for line in scale
            },
        )
        time_left = min(maturity.due_in for maturity in maturities.values()) - clock.now()
        if time_left > timedelta(0) and len(scale) > 5:
            dice = random.Random(deal.first_request)
            chosen = dice.sample(scale[3:], min(6 if time_left < HURRIED else 2, len(scale) - 3))
            place_quotes(trader=self.trader, deal_id=deal.pk, lines=[_bid(line, dice) for line in chosen])


def _bid(line: dict[str, str], dice: random.Random) -> Line:
    par = min(dice.choice((250_000, 500_000, 750_000, 1_000_000)), int(Decimal(line["par"])))
    yield_ = Decimal(line["yield"]) + Decimal(dice.choice(_BASIS_POINTS_OVER_SCALE)) / 100
    return Line(
        line["security_id"], str(par), str(yield_), confirms=("curve", "neighbours", "accounts"), accounts=GROUP
    )
