from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.queries import current_curve
from tests.support.forms import shown
from tests.support.workbench import upload_curve

HTMX = {"HX-Request": "true"}
FRIDAY = date(2023, 5, 12)
CURVE = Curve(as_of=FRIDAY, tenors=[Decimal(2), Decimal(4), Decimal(10)], yields=[Decimal(2), Decimal(3), Decimal(4)])


@pytest.mark.parametrize(
    ("maturity", "expected"),
    [
        (date(2025, 5, 12), "2.000"),
        (date(2026, 5, 12), "2.500"),
        (date(2027, 5, 12), "3.000"),
        (date(2031, 5, 12), "3.667"),
        (date(2024, 5, 12), "2.000"),
        (date(2034, 5, 12), "4.000"),
        (date(2024, 5, 11), "None"),
        (date(2034, 5, 13), "None"),
    ],
)
def test_it_is_straight_between_points_and_flat_for_a_year_past_the_ends(maturity, expected):
    assert str(CURVE.yield_at(maturity)) == expected


def test_fridays_curve_is_current_through_monday_in_new_york():
    moments = [datetime(2023, 5, day, 3, tzinfo=UTC) for day in (13, 14, 15, 16, 17)]
    assert [CURVE.is_stale(moment) for moment in moments] == [False, False, False, False, True]


def test_the_latest_date_is_in_use_and_a_later_upload_for_it_corrects_it(people):
    upload_curve(people["trader"], {1: "1", 2: "1"}, FRIDAY)
    corrected = upload_curve(people["admin"], {1: "2", 2: "2"}, FRIDAY)
    upload_curve(people["trader"], {1: "3", 2: "3"}, date(2023, 5, 11))
    assert current_curve() == corrected


@pytest.mark.parametrize("terms", [("1Y", "18M"), ("05/12/2024", "11/12/2024")])
def test_what_the_preview_shows_is_what_is_saved(browse, terms):
    trader, text = browse("trader"), f"Maturity,Yield\n{terms[0]},0.10%\n{terms[1]},0.125%"
    preview = trader.post("/curve/read/", {"text": text, "as_of": "5/12/2023"})
    assert not Curve.objects.exists()
    trader.post("/curve/publish/", {"upload": preview.context["upload"]()})
    assert current_curve().points == [(1, Decimal("0.1")), (Decimal("1.5"), Decimal("0.125"))]
    assert "Stale" in trader.get("/curve/").text


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"text": ""}, "Paste a table"),
        ({"as_of": ""}, "does not give its date"),
        ({"as_of": "soon"}, "soon"),
        ({"as_of": "01/01/2150"}, "in the future"),
        ({"text": "Tenor,Yield\n1,2.5"}, "two points"),
        ({"text": "Year,Yield\n2020,2.5\n2030,3"}, "Row 2 is not within"),
    ],
)
def test_a_bad_curve_is_refused_with_its_cause(browse, form, cause):
    good = {"text": "Tenor,Yield\n1,2.5\n2,2.6", "as_of": "05/12/2023"}
    reply = browse("trader").post("/curve/read/", good | form, headers=HTMX)
    assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)


def test_a_curve_under_the_wrong_date_is_withdrawn_and_the_one_before_it_serves_again(people, browse):
    right = upload_curve(people["trader"], {1: "1", 2: "1"}, date(2023, 5, 11))
    wrong, client = upload_curve(people["trader"], {1: "3", 2: "3"}, FRIDAY), browse("trader")
    address = f"/curve/{wrong.pk}/withdraw/"
    assert client.post(address, shown(client.get(address))).status_code == 204
    assert (current_curve(), "05/12/2023" in client.get("/curve/").text) == (right, False)


def test_a_program_sends_a_curve(api):
    def send(*points):
        return api.call("/curves", {"name": "AAA", "as_of": "2023-05-15", "points": list(points)})

    first = {"years": 1, "yield": "2.5"}
    for bad in (
        {"yield": "3"},
        {"years": "1", "yield": "3"},
        {"years": "5", "yield": "300"},
        {"years": "5", "yield": "0.03"},
        {"years": "9" * 20, "yield": "3"},
    ):
        assert send(first, bad).status_code == 422
    assert send({"maturity": "2033-05-15", "yield": "3"}, first).status_code == 201
    (curve,) = api.items("/curves")
    assert curve["points"] == [{"years": "1", "yield": "2.5"}, {"years": "10", "yield": "3"}]
