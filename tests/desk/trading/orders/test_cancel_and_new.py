"""A venue that carries out a replace by cancelling the order and opening another."""

import pytest

OLD_CANCELED = "150=4|39=4|14=0|151=0|44=10.5"
NEW_WORKS = "37=NEW|39=0|14=0|151=1000|44=11"


@pytest.mark.parametrize("cancel_first", [True, False])
@pytest.mark.parametrize("kind", ["5", "0"])
@pytest.mark.parametrize("cancel_names", ["order", "replace", "nothing"])
def test_the_old_orders_cancel_never_closes_its_replacement(bench, cancel_first, kind, cancel_names):
    order = bench.working()
    replace = bench.replace(order, price="11")
    cancel = (replace if cancel_names == "replace" else order, OLD_CANCELED + "|11=" * (cancel_names == "nothing"))
    new = (replace, f"150={kind}|{NEW_WORKS}")
    for report in (cancel, new) if cancel_first else (new, cancel):
        after = bench.report(*report)
        assert after["open"]
    assert after("status", "price", "order_id", "cl_ord_id", "unverified") == ("new", "11", "NEW", replace.ref, None)
    assert bench.report(replace, "37=NEW|150=4|39=4|14=0")["status"] == "canceled"
    assert bench.alarms() == {}


@pytest.mark.parametrize("refusal", ["35=9|39=4|102=0", "35=9|39=8|102=1", "35=8|17=R|150=8|39=8|103=16"])
def test_the_cancel_stands_if_the_replacement_is_refused(bench, refusal):
    order = bench.working()
    replace = bench.replace(order, price="11")
    assert "during a replace" in bench.report(order, OLD_CANCELED)["unverified"]
    bench.tell("alo", f"{refusal}|11={replace.ref}|41={order.ref}")
    assert (bench.order(order)("status", "price"), bench.alarms()) == (("canceled", "10.5"), {})


@pytest.mark.parametrize(
    ("answer", "status"), [(f"150=I|{NEW_WORKS}", "new"), ("37=NONE|150=I|39=8|103=5", "canceled")]
)
def test_the_venue_is_asked_about_the_replacement(bench, answer, status):
    order = bench.working("tokens")
    replace = bench.replace(order, price="11")
    bench.report(order, OLD_CANCELED)
    (ask,) = bench.send(order)
    assert (ask.ref, ask.message[37]) == (replace.ref, "")
    assert bench.report(ask, answer)("status", "unverified") == (status, None)


def test_a_cancel_with_a_cause_closes_the_order_until_the_replace_is_accepted(bench):
    order = bench.working()
    replace = bench.replace(order, price="11")
    assert bench.report(order, f"{OLD_CANCELED}|378=99")["status"] == "canceled"
    assert bench.report(replace, f"150=5|{NEW_WORKS}")("status", "price") == ("new", "11")
    assert set(bench.alarms()) == {"order_reopened"}


def test_a_cancel_under_an_earlier_cl_ord_id_and_the_same_order_id_is_doubted(bench):
    order = bench.working()
    bench.report(bench.replace(order, price="11"), "150=5|39=0|14=0")
    assert "earlier ClOrdID" in bench.report(order, OLD_CANCELED)["unverified"]


@pytest.mark.parametrize(("size", "quantity"), [(600, "1000"), (1000, "1400")])
def test_a_replacement_that_counts_its_fills_from_zero_adds_to_the_old_orders(bench, size, quantity):
    order = bench.working()
    bench.report(order, "150=F|39=1|14=400|32=400|31=10|6=10")
    replace = bench.replace(order, price="11")
    after = bench.report(replace, f"37=NEW|150=5|39=0|38={size}|14=0|151={size}|6=0")
    assert after("quantity", "filled", "leaves") == (quantity, "400", str(size))
    bench.report(order, "150=4|39=4|14=400|151=0")
    after = bench.report(replace, f"37=NEW|150=F|39=1|38={size}|14=100|151={size - 100}|32=100|31=11|6=11")
    assert after("filled", "average_price") == ("500", "10.2")
    after = bench.report(replace, f"37=NEW|150=F|39=2|38={size}|14={size}|151=0|32={size - 100}|31=11")
    assert (after("status", "filled"), bench.alarms()) == (("filled", quantity), {})
