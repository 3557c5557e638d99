"""Reports as CSV for Excel, and tokens that only read."""

from base64 import b64encode

import pytest
from django.test import Client

from desk.core.people.actions import add_user, issue_token
from desk.core.people.models import User
from tests.desk.site.test_access import paths  # noqa: F401


def basic(token):
    return {"Authorization": f"Basic {b64encode(f'anyone:{token}'.encode()).decode()}"}


@pytest.fixture
def token(people):
    return issue_token(username="admin", read_only=True)


def test_every_csv_answers_a_read_only_token_as_it_does_a_browser(paths, browse, token):  # noqa: F811
    feeds = [f"/{path}" for path in paths if path.endswith(".csv") and "audit" not in path]
    feeds += ["/history/export.csv?show=quotes&status=live", "/records/export.csv?show=cash"]
    assert len(feeds) > 7
    for feed in feeds:
        wanted = browse("admin").get(feed)
        for headers in basic(token), {"Authorization": f"Bearer {token}"}:
            got = Client().get(feed, headers=headers)
            assert got.status_code == wanted.status_code, feed
            assert got.status_code != 200 or got.getvalue() == wanted.getvalue(), feed


def test_excel_is_asked_for_a_token_and_a_person_to_sign_in(api, token):
    feed = "/history/export.csv"
    for headers in {}, basic("wrong"), basic(api.tokens["trader"]), {"Authorization": "Basic é"}:
        reply = Client().get(feed, headers=headers)
        assert (reply.status_code, reply["WWW-Authenticate"][:5]) == (401, "Basic")
    assert Client().get(feed, headers={"Accept": "text/html"}).status_code == 302
    assert Client().get("/history/", headers=basic(token)).status_code == 302
    assert "“soon”" in Client().get(f"{feed}?from=soon", headers=basic(token)).json()["detail"]


def test_a_read_only_token_writes_nothing_whatever_its_users_roles(paths, api):  # noqa: F811
    add_user(admin=None, username="vic", roles=["viewer"], password=None)
    token = issue_token(username="vic")
    User.objects.filter(username="vic").update(roles=["trader", "ops", "admin"])
    for path in (path.removeprefix("api/v1") for path in paths if path.startswith("api/")):
        status = api.call(path, {}, user=token).status_code
        assert status in ((422,) if path == "/price" else (403, 405)), path
    assert api.call("/accounts/T/price", {}, user=token).json()["detail"] == "This token only reads."
    assert api.call("/deals", user=token).status_code == 200
