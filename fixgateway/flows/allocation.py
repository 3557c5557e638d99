"""Our allocation instructions, the dealer's answers and reports, and our acknowledgements of its reports."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from desk.common.numbers import plain
from desk.core.venues.models import Venue
from desk.posttrade.dealers import answers, delivery, reports
from desk.posttrade.dealers.messages import (
    AllocationAck,
    AllocationAnswer,
    AllocationInstruction,
    AllocationReport,
    AllocationReportAck,
    Difference,
    Figures,
    Piece,
    RefusedAccount,
    Trade,
)
from fixgateway.flows.flow import Counterparty, Flow, Inbound, Outbound, Received
from fixgateway.protocol import post_trade_codes as codes
from fixgateway.protocol.dictionary import TAG, tags_under
from fixgateway.protocol.post_trade import explained, read_figures, reason, write_delivery
from fixgateway.protocol.reading import Fields, as_count, as_identifier, as_number
from fixgateway.protocol.security import NO_SYMBOL, write_security
from fixgateway.protocol.stated import NOT_MATCHED, Statement
from fixgateway.protocol.wire import Field
from fixgateway.protocol.writing import Body, free_text

_CALCULATED, _PERCENT_OF_PAR, _ORDERS_LISTED, _ORDER_CHANGED = "1", "1", "1", "2"
_DEFAULT_INSTRUCTIONS, _FULL_DETAILS = "0", "2"
_ACCOUNT_TAGS = tags_under("NoAllocs", "AllocationReport") | tags_under("NoAllocs", "AllocationInstructionAck")
_REASONS = ("AllocRejCode", "Text", "IndividualAllocRejCode", "AllocText")
_OF_A_REFUSAL = "AllocAccount IndividualAllocID IndividualAllocRejCode AllocText"


def write_instruction(message: AllocationInstruction) -> Body:
    trade, pieces = message.trade, message.pieces
    why = _ORDER_CHANGED if message.trade_changed else codes.OTHER
    order = {"ClOrdID": trade.order_ref or "MANUAL", "OrderID": trade.order_id}
    return {
        "AllocID": message.ref,
        "AllocTransType": codes.ACTION.code(message.action),
        "AllocType": _CALCULATED,
        "RefAllocID": message.refers_to,
        "AllocCancReplaceReason": why if message.refers_to else None,
        "AllocNoOrdersType": _ORDERS_LISTED,
        "NoOrders": [{**order, "OrderQty": trade.par, "OrderAvgPx": trade.price, "OrderBookingQty": trade.par}],
        "NoExecs": [{"LastQty": trade.par, "ExecID": trade.exec_id, "LastPx": trade.price}],
        "Side": codes.SIDE.code("buy"),
        **(write_security(trade.security) if trade.security else {"Symbol": NO_SYMBOL}),
        "MaturityDate": trade.maturity_date,
        "CouponRate": None if trade.coupon is None else plain(trade.coupon, 2),
        "Quantity": trade.par,
        "PriceType": _PERCENT_OF_PAR,
        "AvgPx": trade.price,
        "Currency": "USD",
        "TradeDate": trade.trade_date,
        "SettlDate": trade.settlement_date,
        "TransactTime": message.at,
        "GrossTradeAmt": _total([piece.principal for piece in pieces]),
        "NetMoney": _total([piece.net_money for piece in pieces]),
        "TotalAccruedInterestAmt": _total([piece.accrued for piece in pieces]),
        "NoAllocs": [_write_piece(piece, trade) for piece in pieces],
    }


def _write_piece(piece: Piece, trade: Trade) -> Body:
    custody = piece.custody
    # With no custodian there is no party to carry the account's number.
    number = f"Custody account {custody.custody_account}" if custody.custody_account and not custody.is_known else ""
    return {
        "AllocAccount": custody.account,
        "AllocQty": piece.par,
        "IndividualAllocID": piece.ref,
        "AllocText": free_text(". ".join(filter(None, [number, custody.note]))),
        "AllocAvgPx": trade.price,
        "AllocNetMoney": plain(piece.net_money, 2),
        "AllocAccruedInterestAmt": plain(piece.accrued, 2),
        "AllocSettlInstType": _FULL_DETAILS if custody.is_known else _DEFAULT_INSTRUCTIONS,
        **(write_delivery(custody) if custody.is_known else {}),
    }


def _total(amounts: Sequence[Decimal]) -> str:
    return plain(sum(amounts, Decimal(0)), 2) if amounts else ""


def write_report_ack(ack: AllocationReportAck) -> Body:
    return {
        "AllocReportID": ack.ref,
        "AllocID": ack.allocation_ref,
        "TransactTime": ack.at,
        "AllocStatus": codes.ALLOCATION_STATUS.code(ack.status),
        "AllocRejCode": _reject_code(ack.differences[0]) if ack.differences else None,
        "MatchStatus": {"received": None, "accepted": codes.MATCHED}.get(ack.status, codes.UNMATCHED),
        "Text": explained(ack.differences),
        "NoAllocs": [
            {"AllocAccount": account, "IndividualAllocRejCode": _reject_code(one), "AllocText": free_text(one.text)}
            for account, one in ack.accounts
        ],
    }


def _reject_code(difference: Difference) -> str:
    return codes.REPORT_REJECT_CODES.get(difference.about, codes.MISMATCHED_DATA)


def read_allocation_ack(fields: Fields, firms: Collection[str] = ()) -> AllocationAnswer:
    ack = _ack(
        fields, fields.required("AllocID", as_identifier), fields.required("AllocStatus", codes.ALLOCATION_STATUS.word)
    )
    statement, reasons = _statement(fields, firms, ack), _REASONS if ack.is_refusal else ()
    block, entries = _block_and_accounts(fields)
    shares = [
        Figures(account=one.text("AllocAccount"), terms=statement.terms(one, taken=("AllocAccount", *reasons)))
        for one in entries
    ]
    return AllocationAnswer(
        ack, Figures(terms=statement.terms(block, taken=("AllocID", "AllocStatus", *reasons))), tuple(shares)
    )


def read_allocation_report(fields: Fields, firms: Collection[str] = ()) -> AllocationReport:
    allocation_ref = fields.stated("AllocID", as_identifier) or fields.stated("RefAllocID", as_identifier) or ""
    ack = _ack(fields, allocation_ref, fields.word("AllocStatus", codes.ALLOCATION_STATUS) or "received")
    statement, (block, entries) = _statement(fields, firms, ack), _block_and_accounts(fields)
    taken = ["AllocReportID", "RefAllocID", "AllocReportRefID", "AllocStatus", "TotNoAllocs", "LastFragment"]
    taken += ["AllocTransType"] if fields.text("AllocTransType") in codes.ACTION else []
    return AllocationReport(
        ref=fields.required("AllocReportID", as_identifier),
        action=fields.word("AllocTransType", codes.ACTION),
        refers_to=fields.stated("AllocReportRefID", as_identifier) or "",
        exec_id=fields.text("ExecID"),
        ack=ack,
        block=read_figures(statement, block, par_field="Quantity", taken=taken),
        shares=tuple(_share(statement, entry) for entry in entries),
        more_to_come=fields.text("LastFragment") == "N",
        is_last=fields.text("LastFragment") == "Y",
        total=fields.stated("TotNoAllocs", as_count),
    )


def _ack(fields: Fields, ref: str, status: str) -> AllocationAck:
    entries = fields.group("NoAllocs", only=_OF_A_REFUSAL) if status == "accounts rejected" else []
    # A dealer may list every account, and give a code only to those that it refuses.
    refused = [entry for entry in entries if entry.text("IndividualAllocRejCode")] or entries
    return AllocationAck(
        ref=ref,
        status=status,
        reason=reason(fields.word("AllocRejCode", codes.ALLOCATION_REJECT_REASON), fields.text("Text")),
        duplicate=fields.text("AllocRejCode") == codes.DUPLICATE_ALLOCATION,
        accounts=tuple(
            RefusedAccount(
                entry.text("AllocAccount"),
                entry.text("IndividualAllocID"),
                reason(entry.word("IndividualAllocRejCode", codes.ALLOCATION_REJECT_REASON), entry.text("AllocText")),
            )
            for entry in refused
        ),
    )


def _statement(fields: Fields, firms: Collection[str], ack: AllocationAck) -> Statement:
    return Statement(fields, firms, objections=NOT_MATCHED if ack.status == "accepted" else ())


def _block_and_accounts(fields: Fields) -> tuple[Fields, list[Fields]]:
    block: list[Field] = []
    accounts: list[Field] = []
    for field in fields.fields:
        (accounts if field[0] == TAG["AllocAccount"] or (accounts and field[0] in _ACCOUNT_TAGS) else block).append(
            field
        )
    entries = Fields(accounts, fields.oddities).split("NoAllocs")
    if entries:
        fields.check_count("NoAllocs", len(entries))
    return Fields(block, fields.oddities), entries


def _share(statement: Statement, entry: Fields) -> Figures:
    price_field = statement.price_field(entry, "AllocAvgPx", "AllocPrice")
    return Figures(
        account=entry.required("AllocAccount", as_identifier),
        par=entry.stated("AllocQty", as_number),
        price=entry.stated(price_field, as_number),
        net_money=entry.stated("AllocNetMoney", as_number),
        terms=statement.terms(entry, taken=("AllocAccount", "AllocQty", price_field, "AllocNetMoney")),
    )


def _on_ack(received: Received) -> None:
    message = read_allocation_ack(received.fields, received.firms)
    answers.receive_ack(venue=received.venue, message=message, possible_repeat=received.arrival.possible_repeat)


def _on_report(received: Received) -> None:
    report = read_allocation_report(received.fields, received.firms)
    reports.receive_report(venue=received.venue, report=report, entry=received.entry.pk)


def _recover(venue: Venue, epoch: int) -> None:
    delivery.repeat_unanswered_instructions(venue=venue)
    delivery.repeat_recent(AllocationReportAck, venue=venue, epoch=epoch)


_EXECUTION, _REPORT = ("ExecutionReport", "OrderID ExecID"), ("AllocationReport", "AllocReportID")
FLOW = Flow(
    counterparty=Counterparty.POST_TRADE,
    receives=[Inbound("AllocationInstructionAck", _on_ack), Inbound("AllocationReport", _on_report)],
    sends=[
        Outbound(
            "AllocationInstruction",
            AllocationInstruction,
            write_instruction,
            "ref",
            answers.receive_rejection,
            _EXECUTION,
        ),
        Outbound("AllocationReportAck", AllocationReportAck, write_report_ack, "ref", follows=_REPORT),
    ],
    recover=_recover,
)
