"""The underwriter: it announces sales, takes quotes, awards and executes. The caller supplies the time."""

import logging
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from decimal import Decimal
from random import Random

from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator import intake, messages
from fixgateway.testing.simulator.award import Outcome, award, staged_quotes
from fixgateway.testing.simulator.dealer import IDENTIFIED_BY, Dealer
from fixgateway.testing.simulator.id_generator import IdGenerator
from fixgateway.testing.simulator.ledger import Trade
from fixgateway.testing.simulator.made_up_deals import invent_deal
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.mistakes import IN_AN_EXECUTION, Mistake
from fixgateway.testing.simulator.sales import DENOMINATION, HitQuote, Maturity, Plan, Quote, Sale, trade_date

REMEMBERED_AFTER_CLOSE = timedelta(minutes=15)
PRICE_ERROR = Decimal("0.25")
BROKEN_AFTER_SECONDS = (30, 120)

log = logging.getLogger(__name__)


@dataclass
class Underwriter:
    sales: list[Sale] = field(default_factory=list)
    announced: int = 0
    mint: IdGenerator = field(default_factory=IdGenerator)
    dealer: Dealer = field(default_factory=Dealer)

    def announce(self, plan: Plan, seed: int, now: datetime) -> list[Outgoing]:
        """Add a sale to `sales` and give its requests."""
        self.announced += 1
        sale_seed = f"{seed}/{self.announced}"
        deal = invent_deal(plan, Random(sale_seed), self.mint, now)
        sale = Sale(f"sale-{self.mint.serial(now)}", sale_seed, plan, deal)
        self.sales.append(sale)
        requests = deal.requests
        named = f"requests {requests[0]} to {requests[-1]}" if plan.request_each else f"request {requests[0]}"
        due_in = f"{plan.due_in:%H:%M:%S %Z}"
        log.info("Announced %s, %s: %d maturities, due in at %s", deal.issuer, named, len(deal.maturities), due_in)
        return [messages.quote_request(sale, request) for request in requests]

    def answer(self, message: Message, now: datetime) -> list[Outgoing]:
        if message.type in IDENTIFIED_BY:
            return self.dealer.answer(message, now)
        return intake.answer(message, self.sales, now)

    def advance(self, now: datetime) -> list[Outgoing]:
        """The awards, executions and broken fills that have come due."""
        due = self.dealer.advance(now)
        for sale in self.sales:
            if sale.awarded_at is None and now >= sale.plan.award_at:
                due += self._award(sale, now)
            if sale.awarded_at and now >= sale.awarded_at + timedelta(seconds=sale.plan.execute_after):
                due += [self._execute(sale, order, now) for order in sale.unexecuted]
                sale.unexecuted.clear()
        self.sales = [s for s in self.sales if s.unexecuted or now < s.plan.firm_until + REMEMBERED_AFTER_CLOSE]
        return due

    def _award(self, sale: Sale, now: datetime) -> list[Outgoing]:
        sale.awarded_at = now
        # After an outage the quotes may no longer be firm, and then none may be hit.
        for_all = Outcome.TIMED_OUT if now >= sale.plan.firm_until else None if sale.plan.wins else Outcome.ENDED
        result = {Outcome.TIMED_OUT: "Ran out of firm time on", Outcome.ENDED: "Lost", None: "Won"}[for_all]
        log.info("%s %s", result, sale.deal.issuer)
        chance = Random(f"{sale.seed}/award")
        responses = [
            each for maturity in sale.deal.maturities for each in self._respond(sale, maturity, for_all, chance, now)
        ]
        if sale.plan.stray_execution and not for_all:
            sale.unexecuted.append(self._stray_order(sale, now))
        return responses

    def _respond(
        self, sale: Sale, maturity: Maturity, for_all: Outcome | None, chance: Random, now: datetime
    ) -> list[Outgoing]:
        outcomes = [(q, for_all, 0) for q in sale.live_quotes(maturity)] if for_all else award(sale, maturity, chance)
        responses = []
        for quote, outcome, par in outcomes:
            order_id = self.mint.serial(now)
            responses.append(messages.quote_response(self.mint.serial(now), quote.id, outcome, order_id, maturity))
            if outcome is Outcome.HIT:
                sale.unexecuted.append(self._with_mistake(HitQuote(order_id, maturity, par, quote.yield_), sale, quote))
            words = outcome.name.lower().replace("_", " ")
            log.info("Quote %s %s: bid %s against a scale of %s", quote.id, words, quote.yield_, maturity.scale)
        return responses

    def _with_mistake(self, order: HitQuote, sale: Sale, quote: Quote) -> HitQuote:
        mistakes = self.dealer.mistakes
        dice = mistakes.dice(f"{_seed_of(sale, order)}/execution")
        if sale.plan.staged:
            mistake = Mistake.WRONG_PRICE if mistakes.share and quote in staged_quotes(sale)[1:2] else None
        else:
            mistake = mistakes.pick(IN_AN_EXECUTION, dice)
        if mistake:
            log.info("Erring in order %s: %s", order.id, mistake.value)
        match mistake:
            case Mistake.WRONG_PRICE:
                return replace(order, price_error=PRICE_ERROR)
            case Mistake.PAR_PAST_VARIANCE:
                return replace(order, par=quote.par + sale.deal.leeway(quote.par) + 2 * DENOMINATION)
            case Mistake.BROKEN_FILL:
                return replace(order, broken_after=dice.uniform(*BROKEN_AFTER_SECONDS))
            case _:
                return order

    def _stray_order(self, sale: Sale, now: datetime) -> HitQuote:
        """An order that the desk never placed, under identifiers that it has never seen."""
        unknown = invent_deal(sale.plan, Random(f"{sale.seed}/stray"), self.mint, now).maturities[0]
        maturity = replace(sale.deal.maturities[0], alid=unknown.alid, figi=unknown.figi, cusip=unknown.cusip)
        order = HitQuote(self.mint.serial(now), maturity, 20 * DENOMINATION, maturity.scale)
        log.info("Made up order %s, whose execution will match nothing", order.id)
        return order

    def _execute(self, sale: Sale, order: HitQuote, now: datetime) -> Outgoing:
        log.info("Executed order %s: %s of %s at %s", order.id, f"{order.par:,}", order.maturity.cusip, order.yield_)
        maturity = order.maturity
        trade = Trade(
            seed=_seed_of(sale, order),
            exec_id=self.mint.serial(now),
            order_ref=order.id,
            alid=maturity.alid,
            figi=maturity.figi,
            cusip=maturity.cusip,
            par=order.par,
            price=sale.deal.price_of(order),
            trade_date=trade_date(now),
            settlement=sale.deal.settlement,
            executed_at=now,
            coupon=maturity.coupon,
            accrued_days=sale.deal.accrued_days,
            breaks_at=now + timedelta(seconds=order.broken_after) if order.broken_after else None,
        )
        self.dealer.book(trade)
        return messages.execution_report(trade.exec_id, sale.deal, order, now)


def _seed_of(sale: Sale, order: HitQuote) -> str:
    """Of the order's names, only the CUSIP does not follow the clock."""
    return f"{sale.seed}/{order.maturity.cusip}"
