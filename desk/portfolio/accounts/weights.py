"""Accounts' weights, in a group or on a quote. Only proportions matter, so one misread weight moves every share."""

from collections.abc import Mapping
from decimal import Decimal
from typing import TypeVar

from desk.common.numbers import plain
from desk.common.words import quoted
from desk.sheets import cells
from desk.sheets.errors import BadCell
from desk.sheets.grid import Cell
from desk.sheets.numerals import doubtful_mark

MOST_WEIGHT = 10**13
WEIGHT_PLACES = 6

Key = TypeVar("Key")

# A smaller number beside an amount is a share, or lacks its unit.
_SMALLEST_AMOUNT = 1000
# Below this, 25M beside 500,000 may mean millions.
_CLEARLY_THOUSANDS = 100_000


def read_weights(typed: Mapping[Key, Cell | str]) -> tuple[dict[Key, Decimal], dict[Key, str]]:
    """Returns the weights and an error for each unreadable one. All must be written in the same way."""
    weights, causes = {}, {}
    for key, cell in typed.items():
        try:
            weights[key] = _read_weight(cell)
        except BadCell as error:
            causes[key] = str(error)
    if causes:
        return weights, causes
    texts = {key: cells.value_text(typed[key]) for key, weight in weights.items() if weight}
    units = {key: "%" if text.endswith("%") else cells.unit_of(text) for key, text in texts.items()}
    if set(units.values()) <= {"", "%"} and abs(sum(weights.values(), Decimal(0)) - 100) < Decimal("0.1"):
        return weights, {}
    examples = {unit: texts[key] for key, unit in reversed(units.items())}
    has_amounts = any(weight >= _SMALLEST_AMOUNT for weight in weights.values())
    for key, text in texts.items():
        if cause := _doubt(typed[key], weights[key], units[key], examples, has_amounts=has_amounts):
            causes[key] = f"{quoted(text)} {cause}"
    return weights, causes


def _read_weight(typed: Cell | str) -> Decimal:
    if not (text := cells.value_text(typed)):
        raise BadCell(f"{quoted(word)} is not a number" if (word := cells.read_text(typed)) else "is missing")
    # 33.333 is a usual weight, so whether its point is a decimal mark is judged beside the others.
    mark = (typed.decimal_mark if isinstance(typed, Cell) else "") or ("." if doubtful_mark(text) else "")
    read = cells.read_rate if text.endswith("%") else cells.read_amount if cells.unit_of(text) else cells.read_number
    weight = read(Cell(text, decimal_mark=mark)) or Decimal(0)
    if weight < 0:
        raise BadCell(f"{quoted(text)} is negative")
    if weight > MOST_WEIGHT:
        raise BadCell(f"{quoted(text)} is more than {MOST_WEIGHT:,}")
    if weight and not round(weight, WEIGHT_PLACES):
        raise BadCell(f"{quoted(text)} is too small: a weight has {WEIGHT_PLACES} decimals")
    return Decimal(plain(round(weight, WEIGHT_PLACES)))


def _doubt(typed: Cell | str, weight: Decimal, unit: str, examples: dict[str, str], *, has_amounts: bool) -> str:
    """`examples` has one of the whole's weights for each unit that is used, with "" for a plain number."""
    text = cells.value_text(typed)
    is_number_cell = isinstance(typed, Cell) and typed.stored_as == "number"
    is_small = weight < _SMALLEST_AMOUNT
    if doubtful_mark(text) == "." and is_small and not is_number_cell and (text.endswith("0") or has_amounts):
        decimal = plain(weight) if text.endswith("0") else f"{text}0"
        return f"could have decimals or thousands after its “.”; write {text.replace('.', '')} or {decimal}"
    if unit != "%" and "%" in examples:
        return f"stands beside {quoted(examples['%'])}; write all the weights as percentages, or none"
    if not unit and is_small and (other := next((examples[each] for each in examples if each), "")):
        return f"stands beside the amount {quoted(other)}; write all the weights as amounts, or none"
    beside = examples.get("k") or (examples.get("") if weight < _CLEARLY_THOUSANDS else "")
    if unit == "m" and beside and "mm" not in examples:
        return f"could be thousands or millions beside {quoted(beside)}; write K for thousands and MM for millions"
    return ""
