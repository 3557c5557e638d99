"""A wire or a notice, as the texts that a trader would have typed."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from desk.bonds.identifiers import is_cusip
from desk.common.numbers import plain
from desk.sheets import lines as sheet
from desk.sheets.scale import Scale, read_scale
from desk.sheets.sources import open_source
from desk.sheets.syndicate import read_syndicate, text_of
from desk.trading.book.actions.deals import DEAL_TERMS
from desk.trading.book.views.sheet import IN_A_SCALE, own_calls
from desk.trading.book.views.terms import as_text
from desk.trading.negotiated.entering import TypedDeal
from desk.trading.negotiated.scale_lines import ScaleLine


@dataclass(frozen=True)
class Wire:
    deal: TypedDeal
    dealer: str
    notes: list[str]


def read_wire(source: bytes | str, options: Mapping[str, Any], today: date) -> Wire:
    """Only what it states. `options` may have the `due_day` and `amounts_in` that `read_scale` takes."""
    parts = open_source(source)
    scale = read_scale(parts, due_day=options.get("due_day"), amounts_in=options.get("amounts_in"), side="deal")
    sale = read_syndicate(parts, scale.lines, today)
    stated = {name: getattr(scale, IN_A_SCALE.get(name, name), None) for name in DEAL_TERMS} | {
        "priority": sale.priority
    }
    lines = [
        ScaleLine(str(place), _texts(line, scale) | {"takedown": as_text("takedown", sale.takedowns.get(line.row))})
        for place, line in enumerate(scale.lines, 1)
    ]
    notes = [*scale.notes, *dict.fromkeys(sale.notes)]
    if len({(line.terms.dated, line.terms.tax_status, line.terms.tender_date) for line in scale.lines}) > 1:
        notes.append("Its series differ in their dates or tax status. Enter each as a deal of its own.")
    terms = {name: as_text(name, value) for name, value in stated.items() if value}
    return Wire(TypedDeal(terms, lines, sale.orders_until, text_of(parts)), sale.dealer, notes)


def _texts(line: sheet.ScaleLine, scale: Scale) -> dict[str, str]:
    values = {"typed_date": line.maturity, "par_offered": line.par, "scale_yield": line.yield_}
    return {name: as_text(name, value) for name, value in values.items()} | {
        "coupon": "" if line.coupon is None else plain(line.coupon, 3),
        "typed_cusip": line.identifier if line.identifier.isascii() and is_cusip(line.identifier) else "",
        "typed_calls": own_calls(line, scale.call_date, scale.call_price) or "",
    }
