"""Trade cancels (150=H) and corrections (150=G), in whatever order they come."""

from itertools import permutations

from desk.trading.book.models import Execution
from tests.support import messages
from tests.support.allocating import allocate, allocation_of, open_account, try_allocating

CANCEL = {"t150": "H"}
SMALLER = {"t150": "G", "t14": 350000, "t381": None}
SMALLEST = {"t150": "G", "t14": 340000, "t381": None}
BARE = dict.fromkeys(("t39", "t14", "t44", "t381", "t541", "t64", "t873"))


def play(desk, reports):
    """Each report is (name, the name that it amends, tags). Returns the quote's status and what stands."""
    sale, prefix = desk.sale(), messages.unique("T")
    quote, order = desk.hit(sale)
    for name, amends, tags in reports:
        ids = {"t37": prefix, "t11": order, "t17": prefix + name, "t19": amends and prefix + amends}
        desk.venue.send(messages.execution(messages.instrument(sale.security), **ids | tags))
    desk.venue.sync()
    standing = [one for one in desk.api.items("/executions") if one["quote"] in (quote, None)]
    return desk.status(quote), [one["par"] if one["status"] == "filled" else one["status"] for one in standing]


def test_a_trade_and_its_changes_end_the_same_in_every_order(desk):
    trade, cancelled = ("1", None, {}), ("broken", ["cancelled"])
    at = {"t60": "20230517-14:00:00"}, {"t60": "20230517-15:00:00"}
    for reports, expected in [
        ([trade, ("2", "1", CANCEL)], cancelled),
        ([trade, ("2", None, CANCEL | BARE)], cancelled),
        ([trade, ("2", "1", CANCEL | {"t37": "NONE", "t11": None, "t75": 20230518})], cancelled),
        ([trade, ("2", "1", SMALLER | {"t14": 0, "t39": 0})], cancelled),
        ([("1", None, at[0]), ("2", None, {"t39": 4} | at[1])], cancelled),
        ([trade, ("2", None, SMALLER)], ("executed", ["350000"])),
        ([trade, ("2", "1", SMALLER), ("3", "2", SMALLEST)], ("executed", ["340000"])),
        ([trade, ("2", "1", SMALLER | at[0]), ("3", "1", SMALLEST | at[1])], ("executed", ["340000"])),
        ([trade, ("2", "1", SMALLER), ("3", "2", CANCEL)], cancelled),
        ([trade, ("2", "1", SMALLER), ("3", "1", CANCEL)], cancelled),
        # Under the trade's own ExecID.
        ([trade, ("1", None, CANCEL)], cancelled),
        ([trade, ("1", "1", SMALLER)], ("executed", ["350000"])),
        ([trade, ("1", "1", SMALLER), ("1", "1", CANCEL)], cancelled),
    ]:
        for order in permutations(reports):
            assert play(desk, order) == expected, order


def test_a_trade_that_is_booked_again_after_its_cancel_stands(desk):
    trade, cancel, again = ("1", None, {}), ("2", "1", CANCEL), ("3", None, {"t14": 360000, "t381": None})
    for order in ([trade, cancel, again], [cancel, trade, again], [cancel, again, trade]):
        assert play(desk, order) == ("executed", ["360000"]), order


def test_a_cancel_finds_its_own_trade_where_the_order_id_was_used_again(desk):
    sales = desk.sale(), desk.sale()
    (first, one), (second, other) = map(desk.hit, sales)
    desk.fill(sales[0], t37="O", t11=one, t17="1")
    desk.fill(sales[1], t37="O", t11=other)
    desk.fill(sales[0], t37="O", t19="1", **CANCEL)
    assert (desk.status(first), desk.status(second)) == ("broken", "executed")


def test_a_cancel_that_overtakes_its_trade_spares_an_earlier_days_with_the_same_ids(desk):
    sales = desk.sale(), desk.sale()
    (first, one), (second, other) = map(desk.hit, sales)
    desk.fill(sales[0], t37="O", t11=one, t17="1")
    desk.fill(sales[1], t37="O", t11=other, t75=20230518, t19="1", **CANCEL)
    desk.fill(sales[1], t37="O", t11=other, t75=20230518, t17="1")
    assert (desk.status(first), desk.status(second)) == ("executed", "broken")


def test_a_cancel_or_a_correction_withdraws_the_allocation(desk):
    account = open_account(desk)
    for overtaken, change in [(False, CANCEL), (False, {"t150": "G", "t31": "101.9"}), (True, SMALLER)]:
        sale = desk.sale()
        quote, order = desk.hit(sale)
        ids = {"t37": order, "t11": order}
        if overtaken:  # the cancel names a correction that has not come yet
            desk.fill(sale, **ids, **CANCEL, t19=f"{order}-2")
        execution = desk.fill(sale, **ids, t17=f"{order}-1")
        allocate(desk, execution, {account: 365000})
        desk.fill(sale, **ids, **change, t17=f"{order}-2", t19=f"{order}-1")
        assert allocation_of(desk, execution)["status"] == "reversed", change
        assert "allocation_withdrawn" in desk.alarms(quote)


def test_a_trade_that_its_cancel_overtook_is_alarmed_and_cannot_be_allocated(desk):
    sale = desk.sale()
    quote, order = desk.hit(sale)
    desk.execute("55=[N/A]", t37="O", t19="1", **CANCEL)
    execution = desk.fill(sale, t37="O", t11=order, t17="1")
    assert (desk.status(quote), desk.alarms()) == ("broken", {"fill_cancelled"})
    assert try_allocating(desk, execution, {open_account(desk): 365000}).status_code == 409


def test_a_cancel_under_its_trades_own_id_stops_the_allocation_and_is_known_when_it_comes_again(desk):
    sale = desk.sale()
    quote, order = desk.hit(sale)
    execution = desk.fill(sale, t11=order, t17="1")
    allocate(desk, execution, {open_account(desk): 365000})
    for again in (CANCEL, CANCEL, {}):
        desk.fill(sale, t11=order, t17="1", **again)
    assert (desk.status(quote), allocation_of(desk, execution)["status"]) == ("broken", "reversed")
    assert (len(desk.api.items("/executions")), desk.alarms()) == (1, {"fill_cancelled", "allocation_withdrawn"})


def test_a_correction_that_was_stored_as_a_bare_code_is_known_when_it_comes_again(desk):
    sale = desk.sale()
    _, order = desk.hit(sale)
    for exec_id, tags in ("1", {}), ("2", SMALLER), ("3", SMALLEST):
        desk.fill(sale, t37="O", t11=order, t17=exec_id, **tags)
    for stored in Execution.objects.exclude(exec_id="1"):
        Execution.objects.filter(pk=stored.pk).update(reported=stored.reported | {"exec_type": "code G"})
    desk.fill(sale, t37="O", t11=order, t17="2", **SMALLER)
    assert ([one["par"] for one in desk.api.items("/executions")], Execution.objects.count()) == (["340000"], 3)
    assert "repeat_differs" not in desk.alarms()


def test_a_cancel_that_leaves_part_of_the_order_filled_says_how_much(desk):
    trade, part = ("1", None, {}), {"t14": 200000}
    for reports, warns in [
        ([trade, ("2", "1", CANCEL | part)], True),
        ([("2", "1", CANCEL | part | {"t38": None}), trade], True),
        ([("1", None, {"t39": 4} | part)], True),
        ([trade, ("2", "1", CANCEL)], False),
        ([trade, ("2", "1", CANCEL | {"t14": 0})], False),
    ]:
        before = {alarm["id"] for alarm in desk.api.items("/alarms")}
        assert play(desk, reports) == ("broken", ["cancelled"])
        said = " ".join(alarm["text"] for alarm in desk.api.items("/alarms") if alarm["id"] not in before)
        assert ("200,000 is still filled" in said, "is still filled" in said) == (warns, warns), reports
