"""The underwriter's back office: it takes allocations, confirms them and lists its trades. It is told the time."""

import logging
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from random import Random

from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator import dealer_messages, instructions, trade_lists
from fixgateway.testing.simulator.confirming import Confirming
from fixgateway.testing.simulator.dealer_messages import AllocRefusal, AllocStatus, RefusedPiece
from fixgateway.testing.simulator.id_generator import IdGenerator
from fixgateway.testing.simulator.instructions import BlockRefused
from fixgateway.testing.simulator.ledger import Allocation, Ledger, Trade
from fixgateway.testing.simulator.messages import BusinessRefusal, Outgoing, business_reject
from fixgateway.testing.simulator.mistakes import IN_A_TRADE_LIST, IN_AN_ALLOCATION, IN_CONFIRMING, Mistake, Mistakes

# The types that the dealer takes, each with the field that names it.
IDENTIFIED_BY = {"J": 70, "AT": 755, "AU": 664, "BH": 859, "AV": 791, "T": 777, "AD": 568, "AR": 571}
REPORTED_SHARE = 0.2
ASKS_FOR_INSTRUCTIONS_SHARE = 0.15
# A deal is released as one instruction for each of its trades, so sparing only the very first would not do.
GRACE = timedelta(seconds=30)

_NEW, _REPLACE, _CANCEL = "0", "1", "2"

log = logging.getLogger(__name__)


@dataclass
class Dealer:
    ledger: Ledger = field(default_factory=Ledger)
    mint: IdGenerator = field(default_factory=IdGenerator)
    mistakes: Mistakes = field(default_factory=Mistakes)
    lists_sent: int = 0
    spares_next: bool = False
    spares_until: datetime | None = None

    def book(self, trade: Trade) -> None:
        self.ledger.forget_old(trade.executed_at)
        self.ledger.trades[trade.exec_id] = trade

    def advance(self, now: datetime) -> list[Outgoing]:
        """The fills whose time has come to be broken."""
        due = [trade for trade in self.ledger.trades.values() if trade.breaks_at and now >= trade.breaks_at]
        return [message for trade in due for message in self._break(trade, now)]

    def answer(self, message: Message, now: datetime) -> list[Outgoing]:
        tag = IDENTIFIED_BY[message.type]
        if not (name := message.get(tag)):
            return [business_reject(message, BusinessRefusal.FIELD_MISSING, f"Tag {tag} is missing")]
        match message.type:
            case "J":
                return self._take_instruction(message, now)
            case "AU":
                return self._confirming(now).take_ack(message)
            case "BH":
                return self._confirming(now).answer_request(message)
            case "AV":
                return [dealer_messages.settlement_instructions(f"SI{self.mint.serial(now)}", name, now)]
            case "AD":
                self.lists_sent += 1
                dice = self.mistakes.dice(f"list/{self.lists_sent}")
                mistake = self.mistakes.pick(IN_A_TRADE_LIST, dice)
                return trade_lists.answer(message, self.ledger, mistake, dice, self.mint, now)
            case _:
                if message.type == "T" or message.get(58):
                    log.info("Took the desk's %s %s %s", message.type, name, message.get(58))
                return []

    def _take_instruction(self, message: Message, now: datetime) -> list[Outgoing]:
        if repeated := self.ledger.allocations.get(message.get(70)):
            return [Outgoing("P", repeated.verdict)] if repeated.verdict else []
        allocation = Allocation(message.get(70), now)
        try:
            verdict, *following = self._act_on(message, allocation, now)
        except BlockRefused as refused:
            log.info("Rejected allocation %s: %s", allocation.id, refused)
            verdict, following = dealer_messages.block_reject(allocation.id, refused.refusal, str(refused), now), []
        allocation.verdict = verdict.body
        self.ledger.allocations[allocation.id] = allocation
        return [dealer_messages.allocation_ack(allocation.id, AllocStatus.RECEIVED, now), verdict, *following]

    def _act_on(self, message: Message, allocation: Allocation, now: datetime) -> list[Outgoing]:
        """The verdict, and what follows from it."""
        action = message.get(71)
        if action not in (_NEW, _REPLACE, _CANCEL):
            raise BlockRefused(AllocRefusal.OTHER, "AllocTransType(71) must be 0, 1 or 2")
        if action != _NEW:
            if message.get(72) not in self.ledger.allocations:
                raise BlockRefused(AllocRefusal.OTHER, "RefAllocID(72) names no allocation that we have")
            allocation.replaces = message.get(72)
        earlier = self.ledger.standing_behind(allocation.replaces)
        if action == _CANCEL:
            log.info("Cancelled allocation %s", allocation.replaces)
            cancels = self._confirming(now).withdraw(earlier) if earlier else []
            return [dealer_messages.allocation_ack(allocation.id, AllocStatus.ACCEPTED, now), *cancels]
        trade = instructions.find_trade(message, self.ledger)
        allocation.exec_id, allocation.pieces = trade.exec_id, instructions.read_pieces(message)
        instructions.check_block(message, trade, allocation.pieces)
        if others := [other.id for other in self.ledger.standing_on(trade) if other is not earlier]:
            raise BlockRefused(AllocRefusal.OTHER, f"The trade is already allocated, by {others[0]}")
        return self._allocate(allocation, earlier, trade, now)

    def _allocate(
        self, allocation: Allocation, earlier: Allocation | None, trade: Trade, now: datetime
    ) -> list[Outgoing]:
        trade.allocated += 1
        dice = self.mistakes.dice(f"{trade.seed}/allocation/{trade.allocated}")
        mistake = self._mistake_in_allocating(trade, dice, now)
        refused = list(instructions.split_bonds(allocation.pieces))
        if mistake is Mistake.ACCOUNT_REJECT and not refused:
            text = "The account is not set up yet; send the allocation again"
            refused = [RefusedPiece(dice.choice(allocation.pieces), AllocRefusal.UNKNOWN_ACCOUNT, text)]
        if refused:
            log.info("Rejected account %s of allocation %s", refused[0].piece.account, allocation.id)
            return [dealer_messages.account_reject(allocation.id, refused, now)]
        log.info("Accepted allocation %s: %d accounts in %s", allocation.id, len(allocation.pieces), trade.cusip)
        allocation.standing = True
        sent = [dealer_messages.allocation_ack(allocation.id, AllocStatus.ACCEPTED, now)]
        if dice.random() < REPORTED_SHARE:
            sent.append(dealer_messages.allocation_report(f"RP{self.mint.serial(now)}", allocation, trade, now))
        if dice.random() < ASKS_FOR_INSTRUCTIONS_SHARE:
            account = dice.choice(allocation.pieces).account
            sent.append(dealer_messages.settlement_request(f"SR{self.mint.serial(now)}", account, now))
        return sent + self._confirming(now).confirm_all(allocation, earlier, mistake, dice)

    def _mistake_in_allocating(self, trade: Trade, dice: Random, now: datetime) -> Mistake | None:
        if self.spares_next:
            self.spares_next, self.spares_until = False, now + GRACE
        if self.spares_until and now < self.spares_until:
            trade.breaks_at = None
            return None
        # Only a trade's first allocation has an account rejected, so sending it again always helps.
        mistake = self.mistakes.pick(IN_AN_ALLOCATION if trade.allocated == 1 else IN_CONFIRMING, dice)
        if mistake:
            log.info("Erring in the allocation of %s: %s", trade.cusip, mistake.value)
        return mistake

    def _break(self, trade: Trade, now: datetime) -> list[Outgoing]:
        log.info("Broke order %s", trade.order_ref)
        trade.breaks_at, trade.broken = None, True
        confirming = self._confirming(now)
        cancels = [cancel for each in self.ledger.standing_on(trade) for cancel in confirming.withdraw(each)]
        return [dealer_messages.broken_execution(f"BK{self.mint.serial(now)}", trade, now), *cancels]

    def _confirming(self, now: datetime) -> Confirming:
        return Confirming(self.ledger, self.mint, now)
