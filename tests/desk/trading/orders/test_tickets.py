"""A ticket that the venue would refuse is refused here, with the field and the cause."""

from datetime import date

import pytest

from desk.common.errors import Invalid
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.tickets import read_changes, read_ticket
from tests.support.exchange import TICKET

TODAY = date(2030, 6, 3)
ALO, TOKENS = "alo", "digital-assets"


def read(name, **changes):
    return read_ticket(DIALECTS[name], TICKET | ({"entering_trader": "T1"} if name == ALO else {}) | changes, TODAY)


@pytest.mark.parametrize(
    ("dialect", "changes", "field", "cause"),
    [
        *((ALO, {name: " "}, name, "is missing") for name in (*TICKET, "entering_trader")),
        (ALO, {"symbol": "NINECHARS"}, "symbol", "has 9 characters, and the venue takes at most 8"),
        (ALO, {"symbol": "A\x0154=2"}, "symbol", "only plain ASCII"),
        (ALO, {"symbol": "ÄCME"}, "symbol", "only plain ASCII"),
        (ALO, {"side": "short"}, "side", "use buy, sell"),
        (ALO, {"type": "stop"}, "type", "use limit, market"),
        (ALO, {"stop_price": "9"}, "stop_price", "not a field that this venue takes"),
        (ALO, {"type": "market"}, "price", "does not go with type market"),
        (ALO, {"quantity": "1.5"}, "quantity", "not a whole number"),
        *((ALO, {"price": bad}, "price", "not a number above zero") for bad in ("0", "-1", "NaN", "1,5", "1e999", "٣")),
        (ALO, {"quantity": "1e15"}, "quantity", "more than 15 digits"),
        (ALO, {"account": "A1"}, "account", "not an integer"),
        (ALO, {"self_match_id": "1.0"}, "self_match_id", "not an integer"),
        (ALO, {"max_floor": "1001"}, "max_floor", "more than the quantity"),
        (ALO, {"time_in_force": "gtd"}, "expire_date", "is missing"),
        (ALO, {"expire_date": "2030-06-04"}, "expire_date", "does not go with time_in_force day"),
        (ALO, {"time_in_force": "gtd", "expire_date": "2030-06-02"}, "expire_date", "has passed"),
        (ALO, {"time_in_force": "gtd", "expire_date": "2030-02-30"}, "expire_date", "not a date"),
        (TOKENS, {"time_in_force": "fok"}, "time_in_force", "use day, gtc, ioc"),
        (TOKENS, {"quantity": "1e-19"}, "quantity", "more than 18 decimals"),
        (TOKENS, {"quantity": ""}, "quantity", "quantity or cash_quantity is missing"),
        (TOKENS, {"cash_quantity": "5"}, "cash_quantity", "not both"),
        (TOKENS, {"type": "stop_limit"}, "stop_price", "is missing"),
        (TOKENS, {"stop_price": "9"}, "stop_price", "does not go with type limit"),
        (TOKENS, {"all_or_none": "maybe"}, "all_or_none", "neither true nor false"),
        (TOKENS, {"text": "one\ntwo"}, "text", "only plain ASCII"),
        (TOKENS, {"currency": "X9J9K872S"}, "currency_source", "is missing"),
        (TOKENS, {"currency": "$ $"}, "currency_source", "is not an ISO currency code"),
        (TOKENS, {"security_id": "US0378331005"}, "security_id_source", "is missing: use dti"),
        (TOKENS, {"destination": "Big Exchange"}, "destination_source", "is not a market identifier code"),
        (TOKENS, {"security_exchange": "Big Exchange"}, "security_exchange", "is not a market identifier code"),
        (TOKENS, {"currency_source": "iso"}, "currency", "is missing"),
        (TOKENS, {"currency": "usd", "currency_source": "iso"}, "currency", "not an ISO currency code"),
        (TOKENS, {"first_asset": "X9J9K872T", "first_asset_source": "dti"}, "first_asset", "not a digital token"),
        (TOKENS, {"security_id": "US0378331006", "security_id_source": "isin"}, "security_id", "not an ISIN"),
        (TOKENS, {"destination": "TOOLONG", "destination_source": "mic"}, "destination", "not a market identifier"),
        (TOKENS, {"client_id": "SHORT", "client_id_source": "lei"}, "client_id", "not a legal entity"),
        (TOKENS, {"client_firm": "F"}, "client_id", "is missing"),
    ],
)
def test_each_fault_is_named_once(dialect, changes, field, cause):
    with pytest.raises(Invalid) as refusal:
        read(dialect, **changes)
    (problem,) = refusal.value.problems
    assert problem.field == field
    assert cause in problem.text


def test_an_identifier_in_the_form_that_the_venue_assumes_needs_no_source():
    given = {"currency": "BTC", "destination": "XCBO", "executing_firm": "our firm"}
    assert read(TOKENS, **given) == TICKET | given | {"time_in_force": "day"}


def test_all_faults_are_named_together():
    with pytest.raises(Invalid) as refusal:
        read(ALO, symbol="NINECHARS", account="x", price="")
    assert {problem.field for problem in refusal.value.problems} == {"symbol", "account", "price"}


@pytest.mark.parametrize(
    ("typed", "spelling"),
    [("1e-18", "0.000000000000000001"), ("1E+3", "1000"), (" 1,000.50 ", "1000.5"), (".5", "0.5"), ("007.", "7")],
)
def test_a_number_has_one_spelling_with_no_exponent(typed, spelling):
    assert read(TOKENS, quantity=typed)["quantity"] == spelling


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "Nothing to replace"),
        ({"side": "sell"}, "cannot change"),
        ({"expire_date": "2030-06-04"}, "cannot change"),
        ({"price": "x"}, "not a number"),
        ({"quantity": "50"}, "more than the quantity"),
    ],
)
def test_a_replace_is_checked_as_the_whole_order_would_be(changes, cause):
    with pytest.raises(Invalid, match=cause):
        read_changes(DIALECTS[ALO], read(ALO, max_floor="100"), changes, TODAY)
