import pytest

from desk.core.people.models import AuditEntry
from tests.support.workbench import limit, type_terms, upload_curve

DATES = [f"05/15/{year}" for year in range(2026, 2031)]


def flagged(desk, sale, yields, **more):
    """The places of the lines that need confirming, with the reasons."""
    pairs = zip(sale.securities, yields, strict=False)
    lines = [{"security_id": name, "par": "100000", "yield": text} | more for name, text in pairs if text]
    problems = desk.api.call(f"/deals/{sale.deal}/quotes", {"quotes": lines}).json().get("problems", [])
    return {sale.securities.index(problem["row"]): problem["text"] for problem in problems}


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(
    ("yields", "slips"),
    [
        (["2.5", "2.7", "2.9", "3.1", "3.3"], set()),
        (["3.3", "3.0", "2.9", "2.9", "3.0"], set()),
        (["2.5", "2.6", "27.0", "2.8", "2.9"], {2}),
        (["2.5", "3.6", "2.7", "2.8", "2.9"], {1}),
        (["0.25", "2.6", "2.7", "2.8", "2.9"], {0}),
        (["2.5", "2.6", "2.7", "2.8", "3.9"], {4}),
        (["2.5", "", "", "", "3.9"], set()),
    ],
)
def test_only_the_slipped_yield_needs_confirming(desk, people, yields, slips, dated):
    sale = desk.sale(5)
    if dated:
        type_terms(people["trader"], sale, DATES)
    assert set(flagged(desk, sale, yields)) == slips


def test_two_slips_side_by_side_do_not_hide_each_other(desk):
    assert set(flagged(desk, desk.sale(6), ["2.5", "2.55", "0.26", "0.265", "2.7", "2.75"])) == {2, 3}


def test_live_quotes_are_neighbours_too(desk):
    sale = desk.sale(3)
    assert flagged(desk, sale, ["2.5", "", "2.7"]) == {}
    assert "90 bp above its neighbours" in flagged(desk, sale, ["", "3.6"])[1]


def test_a_yield_far_from_the_curve_needs_confirming_by_the_admins_distance(desk, people):
    sale = desk.sale()
    type_terms(people["trader"], sale, DATES[:1])
    upload_curve(people["trader"], {1: "2", 5: "3"})
    assert "101 bp above the curve" in flagged(desk, sale, ["3.51"])[0]
    limit(people["admin"], from_curve="150")
    assert flagged(desk, sale, ["3.51"]) == {}
    assert desk.maturities(sale)[0]["quote"]["spread"] == "101"


def test_each_caution_is_confirmed_by_name_and_each_override_is_audited(desk, people):
    sale = desk.sale()
    type_terms(people["trader"], sale, DATES[:1], each={"par_offered": "50M", "scale_yield": "2.5"})
    assert "more than the 50,000 offered" in flagged(desk, sale, ["3.5"], confirm=["scale"])[0]
    assert flagged(desk, sale, ["3.5"], confirm=["scale", "offered"]) == {}
    overrides = AuditEntry.objects.filter(action="override", subject__startswith="quote:")
    assert {(entry.actor, entry.after["kind"]) for entry in overrides} == {("trader", "scale"), ("trader", "offered")}


def test_the_page_confirms_only_what_the_review_showed_and_only_if_ticked(desk, people, browse):
    sale, trader = desk.sale(), browse("trader")
    type_terms(people["trader"], sale, DATES[:1], each={"par_offered": "50M"})
    form = {
        "security_id": sale.security,
        "par": "100000",
        "yield": "2.5",
        "replaces": "",
        "accounts": "",
    }
    attempts = [{"caution-0": "offered"}, {"confirmed": "on"}, {"caution-0": "offered", "confirmed": "on"}]
    assert [trader.post(f"/deals/{sale.deal}/send/", form | more).status_code for more in attempts] == [422, 422, 204]
