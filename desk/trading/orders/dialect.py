"""The definition of one kind of exchange. Each module in `dialects/` holds one, as DIALECT. No Django."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from desk.trading.orders.fields import Field


@dataclass(frozen=True)
class Dialect:
    # The `profile` in the venues file.
    name: str
    begin_string: str
    ticket: tuple[Field, ...]
    # By kind of message, the fields that it carries where the order has them. A kind that is absent is never sent.
    carries: Mapping[str, tuple[str, ...]]
    replaceable_types: tuple[str, ...]
    # Fields that every order carries.
    constants: Mapping[str, str] = field(default_factory=dict)
    # Reasons for refusing an order, a replace or a cancel, by code, where they differ from FIX's own.
    reject_reasons: Mapping[str, str] = field(default_factory=dict)

    @property
    def fields(self) -> dict[str, Field]:
        return {one.name: one for one in self.ticket}
