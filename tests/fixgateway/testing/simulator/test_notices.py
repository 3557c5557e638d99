import json
from datetime import UTC, datetime

from fixgateway.testing.simulator.notices import publish_notice, remove_old_notices
from fixgateway.testing.simulator.sales import Plan
from fixgateway.testing.simulator.underwriter import Underwriter

NOW = datetime(2026, 9, 3, 14, 0, tzinfo=UTC)


def published_sales(folder, count):
    underwriter = Underwriter()
    for _ in range(count):
        underwriter.announce(Plan(NOW, firm_seconds=60, award_after=20), 1, NOW)
        publish_notice(folder, underwriter.sales[-1])
    return underwriter.sales


def test_a_notice_gives_the_terms_that_a_request_leaves_out(tmp_path):
    (sale,) = published_sales(tmp_path, 1)
    notice, last = json.loads((tmp_path / f"{sale.id}.json").read_text()), sale.deal.maturities[-1]
    assert notice.keys() == {
        "issuer",
        "state",
        "dated",
        "settlement",
        "first_coupon",
        "curve",
        "requests",
        "maturities",
    }
    assert notice["requests"] == [last.request]
    assert notice["maturities"][-1] == {
        "security_id": last.alid,
        "maturity": str(last.due),
        "coupon": str(last.coupon),
        "par": str(last.par),
        "yield": str(last.scale),
    }


def test_only_the_notices_of_forgotten_sales_are_removed(tmp_path):
    _, current = published_sales(tmp_path, 2)
    (tmp_path / "settings.json").write_text("{}")
    remove_old_notices(tmp_path, [current])
    assert {path.name for path in tmp_path.iterdir()} == {f"{current.id}.json", "settings.json"}
