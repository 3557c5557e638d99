import pytest

SAMPLE = {"settlement": "2023-05-25", "maturity": "2026-05-15", "coupon": "3"}
NOTE = {"settlement": "2026-07-01", "dated": "2026-07-01", "maturity": "2027-07-01", "coupon": "4", "yield": "3"}

pytestmark = pytest.mark.usefixtures("without_static_files")


@pytest.fixture
def without_static_files(settings):
    """Each test client would index them again."""
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if "servestatic" not in name]


def test_a_yield_gives_the_price_the_risk_and_the_money(api):
    assert api.ok("/price", SAMPLE | {"yield": "2.36", "par": 365000}, user="ops") == {
        "price": "101.826",
        "yield": "2.360",
        "priced_to": "2026-05-15",
        "accrued": "0.083333",
        "modified_duration": "2.831",
        "assumes_no_calls": True,
        "dv01": "105.32",
        "principal": "371664.90",
        "accrued_interest": "304.17",
        "net_money": "371969.07",
    }


def test_a_price_gives_the_yield_and_without_par_no_money(api):
    answer = api.ok("/price", SAMPLE | {"price": 101.826})
    assert (answer["yield"], answer["principal"], answer["dv01"]) == ("2.360", None, None)


def test_a_given_price_keeps_its_decimals_in_the_money(api):
    answer = api.ok("/price", SAMPLE | {"price": "101.82655", "par": "1000000"})
    assert (answer["price"], answer["principal"]) == ("101.82655", "1018265.50")


def test_a_premium_bond_is_priced_to_its_call(api):
    terms = {"settlement": "2024-12-09", "maturity": "2035-02-15", "coupon": "5", "yield": "4.159"}
    answer = api.ok("/price", terms | {"calls": [{"date": "2025-02-15", "price": "100"}]})
    assert (answer["price"], answer["priced_to"], answer["assumes_no_calls"]) == ("100.141", "2025-02-15", False)
    assert api.ok("/price", terms | {"calls": []})["assumes_no_calls"]


def test_a_note_pays_at_maturity_by_its_type_unless_told_otherwise(api):
    as_note, as_bond = "100.970", "100.977"
    cases = [
        *(({"security_type": code}, as_note) for code in ("AN", "RAN", "TAN", "tran", "TECP", "TMCP", "MCPIB")),
        ({"pays_at_maturity": True}, as_note),
        ({"frequency": 0}, as_note),
        ({"security_type": "RAN", "day_count": "actual/360"}, "100.983"),
        ({"security_type": "RAN", "first_coupon": "2027-07-01"}, as_note),
        ({"security_type": "RAN", "first_coupon": "2027-01-01"}, as_bond),
        ({"security_type": "RAN", "frequency": "2"}, as_bond),
        ({"security_type": "MT", "maturity": "2056-07-01", "tender": {"date": "2027-07-01", "price": 100}}, as_bond),
        ({"security_type": "GO"}, as_bond),
        ({"security_type": ""}, as_bond),
        ({"security_type": "RAN", "pays_at_maturity": False}, as_bond),
        ({"security_type": "G0", "pays_at_maturity": False}, as_bond),
    ]
    assert [(more, api.ok("/price", NOTE | more)["price"]) for more, _ in cases] == cases


def test_each_missing_or_bad_term_is_refused_by_name(api):
    faults = [
        ({"yield": None}, "exactly one of yield and price"),
        ({"price": "100"}, "exactly one of yield and price"),
        ({"maturity": None, "coupon": None}, "the maturity date and the coupon are missing"),
        ({"security_type": "RAN"}, "the dated date is missing"),
        ({"security_type": "VRDN"}, "variable rate demand note has no fixed coupon"),
        ({"security_type": "VRDO", "pays_at_maturity": True}, "no fixed coupon"),
        ({"security_type": "RANN"}, "security_type “RANN” is unknown"),
        ({"settlement": "2026-05-15"}, "is not before maturity"),
        ({"settlement": 86400}, "settlement: "),
        ({"maturity": "2026-02-30"}, "maturity: "),
        ({"maturity": "9999-12-31"}, "the maturity date 9999-12-31"),
        *(({"coupon": bad}, "coupon: ") for bad in ("NaN", "1e999999", "3_0", "", True, [3])),
        ({"yield": "-1"}, "the yield must be"),
        ({"yield": None, "price": "0"}, "the price must be"),
        ({"yield": None, "price": "200"}, "a yield below zero"),
        ({"par": "-5000"}, "the par must be"),
        ({"calls": [{"date": "2025-05-15"}]}, "the price of the call on 2025-05-15 is missing"),
        ({"calls": [{"date": "soon", "price": "100"}]}, "calls[0].date: "),
        ({"security_type": "MT"}, "the tender date is missing"),
        ({"frequency": 5}, "the frequency must be one of"),
        ({"frequency": True}, "frequency: "),
        ({"frequency": 2, "pays_at_maturity": True}, "contradict"),
        ({"day_count": "30/365"}, "day_count: "),
        ({"call": []}, "call: "),
    ]
    for change, cause in faults:
        reply = api.call("/price", SAMPLE | {"yield": "2.36"} | change)
        assert (reply.status_code, cause in reply.json().get("detail", "")) == (422, True), (change, reply.content)
