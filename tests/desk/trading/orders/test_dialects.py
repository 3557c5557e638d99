import runpy
import sys

import pytest

from desk.trading.orders import dialects
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.messages import NewOrder
from fixgateway.flows import OUTBOUND
from fixgateway.protocol import profiles

THIRD = """
from desk.trading.orders.dialect import Dialect
from desk.trading.orders.fields import choice, number, text

CARRIED = ("symbol", "side", "quantity", "type", "price", "time")
DIALECT = Dialect(
    name="third",
    begin_string="FIX.4.4",
    ticket=(
        choice("side", "Side", "buy", "sell"),
        text("symbol", "Symbol", longest=4),
        number("quantity", "Lots", places=0),
        choice("type", "Type", "limit"),
        number("price", "Price", places=2),
    ),
    carries={"new_order": CARRIED, "cancel_order": ("original_ref", *CARRIED)},
    replaceable_types=(),
    reject_reasons={"500": "the moon is full"},
)
"""


def test_a_third_dialect_is_one_new_file(bench, tmp_path, monkeypatch):
    (tmp_path / "third.py").write_text(THIRD)
    monkeypatch.setattr(dialects, "__path__", [*dialects.__path__, str(tmp_path)])
    monkeypatch.setitem(DIALECTS, "third", dialects.find_dialects()["third"])
    del sys.modules[f"{dialects.__name__}.third"]
    assert runpy.run_path(profiles.__file__)["PROFILES"]["third"].begin_string == "FIX.4.4"
    bench.add_venue("new", "third")
    order = bench.working("new")
    assert order.message.has("35=D|55=ACME|54=1|38=1000|40=2|44=10.5")
    assert bench.refuse(bench.cancel(order), "39=0|102=500")["reason"] == "Cancel refused: the moon is full"
    assert bench.report(order, "150=F|39=2|14=1000|32=1000|31=10")["status"] == "filled"


MOMENTS = {"expire_date": "2030-01-02", "time_in": "2030-01-02T10:00:00+00:00"}


@pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)
def test_each_field_and_choice_of_a_ticket_reaches_the_wire(dialect):
    usual = {one.name: (*one.choices, "yes")[0] for one in dialect.ticket}
    usual |= {name: value for name, value in MOMENTS.items() if name in usual}
    for one in dialect.ticket:
        assert one.name.removesuffix("_source") in dialect.carries[NewOrder.kind]
        others = {name: value for name, value in usual.items() if name != one.name}
        variants = [usual | {one.name: word} for word in one.choices] or [usual, others]
        written = {tuple(OUTBOUND[NewOrder.kind].write(NewOrder("REF", values))) for values in variants}
        assert len(written) == len(variants), one.name
