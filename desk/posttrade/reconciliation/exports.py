"""A comparison as the rows of a spreadsheet, with each field of ours beside theirs."""

from desk.posttrade.dealers.terms import label
from desk.posttrade.reconciliation.comparison import Finding
from desk.posttrade.reconciliation.matching import COMPARED
from desk.sheets.export import Value

_FIELDS = {"exec_id": "ExecID", "order_id": "OrderID", **COMPARED}

HEADER = [
    "Result",
    "Differs in",
    *(f"{name} ({side})" for name in _FIELDS.values() for side in ("ours", "theirs")),
    "Matched by",
    "Note",
]


def row_of(finding: Finding) -> list[Value]:
    sides = (finding.ours.trade if finding.ours else None, finding.theirs)
    return [
        finding.result.value,
        ", ".join(COMPARED.get(field) or label(field.replace("_", " ")) for field in finding.differing),
        *(getattr(trade, field, None) for field in _FIELDS for trade in sides),
        finding.matched_by,
        finding.in_words,
    ]
