"""The dealer's confirmations: the first, the corrected, the cancelled, and those that the desk asks for."""

import logging
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from random import Random

from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator import dealer_messages
from fixgateway.testing.simulator.dealer_messages import ConfirmAction
from fixgateway.testing.simulator.id_generator import IdGenerator
from fixgateway.testing.simulator.ledger import Allocation, Ledger, Piece
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.mistakes import Mistake

_MONEY_ERRORS = ("-250.00", "-18.75", "42.50", "100.00")
_REJECTED = "2"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Confirming:
    ledger: Ledger
    mint: IdGenerator
    now: datetime

    def confirm_all(
        self, allocation: Allocation, earlier: Allocation | None, mistake: Mistake | None, dice: Random
    ) -> list[Outgoing]:
        """An account that the earlier allocation had too gets a replacement; any other of its accounts, a cancel."""
        unlucky = dice.choice(allocation.pieces)
        if mistake is Mistake.NET_MONEY:
            unlucky.error = Decimal(dice.choice(_MONEY_ERRORS))
        prompt = [piece for piece in allocation.pieces if piece is not unlucky or mistake != Mistake.LATE_CONFIRMATION]
        before = {piece.account: piece for piece in (earlier.pieces if earlier else [])}
        for piece in prompt:
            if former := before.get(piece.account):
                piece.confirm_id, former.confirm_id = former.confirm_id, ""
        sent = self.withdraw(earlier) if earlier else []
        sent += [self._confirm(allocation, piece) for piece in prompt]
        if mistake is Mistake.STRAY_CONFIRMATION:
            sent.append(self._stray(allocation, unlucky))
        return sent

    def withdraw(self, allocation: Allocation) -> list[Outgoing]:
        allocation.standing = False
        return [self._cancel(allocation, piece) for piece in allocation.pieces if piece.confirm_id]

    def take_ack(self, message: Message) -> list[Outgoing]:
        confirm_id = message.get(664)
        if message.get(940) != _REJECTED or not confirm_id:
            return []
        log.info("The desk rejected confirmation %s: %s", confirm_id, message.get(58) or "no reason given")
        for allocation in self.ledger.allocations.values():
            for piece in allocation.pieces:
                if piece.confirm_id == confirm_id and allocation.made_up:
                    return self.withdraw(allocation)
                # One that was right stands, or the two sides would reject and replace it for ever.
                if piece.confirm_id == confirm_id and piece.error:
                    piece.error = Decimal(0)
                    return [self._confirm(allocation, piece)]
        return []

    def answer_request(self, request: Message) -> list[Outgoing]:
        allocation = self.ledger.allocations.get(request.get(70))
        if allocation and allocation.standing:
            line_id, account = request.get(467), request.get(79)
            named = [one for one in allocation.pieces if line_id in ("", one.line_id) and account in ("", one.account)]
            if named:
                return [self._confirm(allocation, piece, request.get(859)) for piece in named]
        text = "No accepted allocation has this AllocID(70) and account"
        return [dealer_messages.confirmation_refused(self._new_id(), request, text, self.now)]

    def _stray(self, real: Allocation, like: Piece) -> Outgoing:
        piece = Piece("OTHER-CLIENT", "", like.par)
        stray = Allocation(f"X{self.mint.serial(self.now)}", self.now, real.exec_id, pieces=[piece], made_up=True)
        self.ledger.allocations[stray.id] = stray
        return self._confirm(stray, piece)

    def _confirm(self, allocation: Allocation, piece: Piece, request_id: str = "") -> Outgoing:
        action = ConfirmAction.REPLACE if piece.confirm_id else ConfirmAction.NEW
        confirm_id, trade = self._new_id(), self.ledger.trades[allocation.exec_id]
        message = dealer_messages.confirmation(confirm_id, action, allocation, piece, trade, self.now, request_id)
        piece.confirm_id = confirm_id
        return message

    def _cancel(self, allocation: Allocation, piece: Piece) -> Outgoing:
        trade = self.ledger.trades[allocation.exec_id]
        message = dealer_messages.confirmation(self._new_id(), ConfirmAction.CANCEL, allocation, piece, trade, self.now)
        piece.confirm_id = ""
        return message

    def _new_id(self) -> str:
        return f"CF{self.mint.serial(self.now)}"
