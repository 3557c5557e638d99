import csv
import io
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from desk.core.people import audit
from desk.core.venues.models import Failure, Venue
from desk.ops.console import paging, reports
from desk.ops.console.subjects import link_to
from tests.support import messages
from tests.support.journal import stored
from tests.support.peer import framed

JOURNAL, AUDIT = "/console/journal/", "/console/audit/"
NOON = datetime(2026, 3, 2, 17, tzinfo=UTC)


def store(venue, number, text, kind="received", hours=0):
    return stored(venue, framed(text), number, kind, at=NOON + timedelta(hours=hours))


def numbers(page):
    return [line.entry.number for line in page.rows]


@pytest.fixture
def find(visit):
    client = visit("trader")
    return lambda **asked: client.get(JOURNAL, asked).context["page"]


def test_each_filter_narrows_the_journal(beta, find):
    store(beta, 1, "35=A|553=desk|554=sesame")
    store(beta, 2, "35=0|112=ping", hours=1)
    store(beta, 3, "35=S|117=Q-AB1|38=5000", "sent", hours=2)
    store(beta, 4, "35=AI|117=Q-AB12|297=0|58=Ca\udcf1on 100%", hours=3)
    Failure.objects.create(entry=store(beta, 5, "35=AJ|1117=Q-AB1|58=CAÑON", hours=24), cause="odd")
    store(Venue.objects.create(name="gamma"), 6, "35=S|117=Z", "resent", hours=25)
    cases = [
        ({}, [6, 5, 4, 3, 1]),
        ({"heartbeats": "on", "venue": "beta"}, [5, 4, 3, 2, 1]),
        ({"type": "0"}, [2]),
        ({"number": 2}, [2]),
        ({"q": "ping"}, [2]),
        ({"kind": "out"}, [6, 3]),
        ({"kind": "resent"}, [6]),
        ({"failed": "on"}, [5]),
        ({"q": "q-ab1"}, [5, 4, 3]),
        ({"q": "117=Q-AB1"}, [3]),
        ({"q": "quoteid=Q-AB12 297=0"}, [4]),
        ({"q": "|35=S|117=Z|"}, [6]),
        ({"q": "297="}, [4]),
        ({"q": "cañon"}, [5, 4]),
        ({"q": "%"}, [4]),
        ({"q": "553=desk"}, [1]),
        *(({"q": secret}, []) for secret in ("sesame", "554=sesame", "Password=sesame", "554=s", "sesam")),
        ({"since": "03/02/2026 14:00", "until": "03/02/2026 15:00"}, [4, 3]),
        ({"until": "2026-03-02"}, [4, 3, 1]),
        ({"since": "03/03/2026"}, [6, 5]),
        ({"since": "03/04/2026"}, []),
    ]
    for asked, expected in cases:
        assert numbers(find(**asked)) == expected, asked


@pytest.mark.parametrize("seconds", [60, -1])
def test_paging_either_way_meets_each_entry_once_even_when_time_runs_out(beta, find, monkeypatch, seconds):
    monkeypatch.setattr(paging, "STRETCH", 5)
    monkeypatch.setattr(reports, "PAGE", paging.Effort(rows=3, seconds=seconds))
    wanted = [1, 2, 3, 4, 5, 6, 7, 20, 30]
    for number in range(1, 31):
        store(beta, number, f"35=S|117={'X' if number in wanted else 'XY'}")
    pages = [find(q="117=X")]
    while pages[-1].older:
        pages.append(find(q="117=X", before=pages[-1].older))
    assert [number for page in pages for number in numbers(page)] == wanted[::-1]
    assert (pages[0].newer, bool(pages[0].stopped_at)) == (None, seconds < 0)
    pages = pages[-1:]
    while pages[-1].newer:
        pages.append(find(q="117=X", after=pages[-1].newer))
    assert [number for page in pages for number in numbers(page)[::-1]] == wanted


def test_a_search_by_time_reads_only_that_part_of_the_journal(beta, find, monkeypatch):
    monkeypatch.setattr(paging, "STRETCH", 2)
    for number in range(1, 61):
        store(beta, number, "35=S", hours=number)
    with CaptureQueriesContext(connection) as queries:
        assert numbers(find(since="03/02/2026 15:00", until="03/02/2026 16:00")) == [4, 3]
    assert sum('"raw"' in query["sql"] for query in queries) == 1


def test_a_bad_search_names_the_cause_and_keeps_what_was_typed(beta, visit):
    client = visit("ops")
    bad = {"since": "25:00", "number": "x", "venue": "nobody", "before": "9" * 30, "q": "a\x00", "until": "02/30/2026"}
    for name, value in bad.items():
        reply = client.get(JOURNAL, {name: value})
        assert (reply.status_code, list(reply.context["form"].errors)) == (422, [name])
    assert 'value="25:00"' in client.get(AUDIT, {"since": "25:00"}).text
    assert "before From" in client.get(AUDIT, {"since": "03/02/2026", "until": "03/01/2026"}).text


def test_an_export_is_whole_or_refused_and_holds_no_secret(beta, visit, monkeypatch):
    store(beta, 1, "35=A|554=sesame")
    store(beta, 2, "35=S|117=X", "sent")
    reply = visit("trader").get(f"{JOURNAL}export.csv")
    rows = list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))
    assert [(row["Direction"], row["Type"]) for row in rows] == [("In", "Logon"), ("Out", "Quote")]
    assert "|554=(hidden)|" in rows[0]["Message"]
    monkeypatch.setattr(reports, "EXPORT", paging.Effort(rows=1, seconds=60))
    assert visit("trader").get(f"{JOURNAL}export.csv").status_code == 422


def test_garbled_bytes_stay_text_on_their_page(beta, visit):
    entry = stored(beta, b"</textarea><script>\x00\xff\x1b\x0152=00010101-00:00:00\x01554=sesame", 0, "garbled")
    page = visit("trader").get(f"{JOURNAL}{entry.pk}/").text
    assert r"&lt;/textarea&gt;&lt;script&gt;\x00\xff\x1b|" in page
    assert not [leak for leak in ("<script>", "sesame") if leak in page + visit("trader").get(JOURNAL).text]


def test_a_subject_leads_to_its_page():
    pages = {"order:7": "/orders/direct/7/", "user:7": "/users/7/security/", "user:all": "/users/", "deal:x": ""}
    assert {subject: link_to(subject).address for subject in pages} == pages


def test_the_audit_trail_is_filtered_and_its_users_are_for_admins(visit):
    change = {"before": {"next_in": 5, "next_out": 2}, "after": {"next_in": 9, "next_out": 2}}
    audit.record(actor="ops", action="set_numbers", subject="venue:beta", text="numbers", **change)
    audit.record(actor="trader", action="cancel", subject="quote:Q1", text="cancelled")
    audit.record(actor="hiring", action="add_user", subject="user:7", text="newcomer")
    ops, admin = visit("ops"), visit("admin")

    def texts(client, **asked):
        return [line.entry.text for line in client.get(AUDIT, asked).context["page"].rows]

    assert texts(admin) == ["newcomer", "cancelled", "numbers"]
    for asked in ({"actor": "OPS"}, {"action": "set numbers"}, {"q": "NUMB"}):
        assert texts(ops, **asked) == ["numbers"]
    for subject in ("venue", "beta", "venue:beta", "Venue beta"):
        assert texts(ops, subject=subject) == ["numbers"]
    assert texts(ops, subject="user:7") == texts(ops, until="01/01/2020") == []
    assert "next in: 5 → 9 <" in ops.get(AUDIT).text
    for path in (AUDIT, f"{AUDIT}export.csv"):
        assert ["hiring" in client.get(path).text for client in (ops, admin)] == [False, True]


def test_a_quote_id_also_finds_the_fill_and_the_reject_that_do_not_name_it(desk, browse):
    sale = desk.sale(maturities=2)
    filled, rejected = desk.accepted(sale), desk.sent(sale, security_id=sale.securities[1])
    desk.venue.tell(f"35=3|45={desk.venue.expect(f'35=S|117={rejected}')[34]}|58=no")
    desk.execute(messages.instrument(sale.securities[0]))

    def types(words):
        return [line.entry.message_type for line in browse("ops").get(JOURNAL, {"q": words}).context["page"].rows]

    assert (types(filled), types(rejected.lower()), types(f"{rejected} 58=no")) == (["8", "AI", "S"], ["3", "S"], ["3"])
