"""A list's current trades, once its replacements and cancels have been applied."""

from collections.abc import Iterable

from desk.posttrade.reconciliation.messages import Trade
from desk.posttrade.reconciliation.models import Entry


def current_trades(entries: Iterable[Entry]) -> list[Trade]:
    current: dict[int, Entry] = {}
    # For each id that an entry has had, the keys in `current` of the trades with that id.
    named: dict[tuple[str, str], set[int]] = {}
    for number, entry in enumerate(sorted(entries, key=lambda entry: entry.place)):
        place = _amended_by(entry, current, named)
        if entry.action == "cancel":
            current.pop(number if place is None else place, None)
            continue
        place = number if place is None else place
        current[place] = entry
        trade = entry.trade
        names = {
            "report": entry.report_id,
            "trade": trade.trade_id,
            "execution": trade.exec_id,
            "order": trade.order_id,
        }
        for name in names.items():
            if name[1]:
                named.setdefault(name, set()).add(place)
    return [entry.trade for entry in current.values()]


def _amended_by(entry: Entry, current: dict[int, Entry], named: dict[tuple[str, str], set[int]]) -> int | None:
    def bearing(kind: str, name: str) -> list[int]:
        return [place for place in named.get((kind, name), ()) if place in current]

    former_trade_id, former_exec_id = entry.trade.former_ids
    same_trade, same_execution = bearing("trade", entry.trade.trade_id), bearing("execution", entry.trade.exec_id)
    if entry.action == "new":
        # An execution that is twice in one answer is booked twice. Told once asked and once unasked, it is not.
        retold = [place for place in same_execution if entry.unsolicited or current[place].unsolicited]
        choices = [bearing("report", entry.report_id), same_trade, retold]
    else:
        same_report = bearing("report", entry.refers_to or entry.report_id)
        choices = [same_report, bearing("trade", former_trade_id), same_trade, bearing("execution", former_exec_id)]
        choices += [same_execution, bearing("order", entry.trade.order_id)]
    return next((places[0] for places in choices if len(places) == 1), None)
