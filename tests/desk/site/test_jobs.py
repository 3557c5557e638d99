"""Long requests as jobs. The tests play the worker, and have no Redis."""

from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection

from desk.common import clock
from desk.core.jobs import running
from desk.core.jobs.models import Job
from desk.core.live.regions import snapshot
from desk.core.people.models import Token, User
from desk.posttrade.allocations.models import Allocation
from desk.posttrade.review import actions
from desk.site import jobs
from tests.desk.posttrade.review.test_allocating import click
from tests.support.allocating import approve, open_account, trade, try_allocating


class Killed(BaseException):
    pass


@pytest.fixture
def queued(monkeypatch):
    """With this, a request leaves its job waiting, as if its caller had gone."""
    monkeypatch.setattr(jobs, "worker_is_running", lambda: True)
    monkeypatch.setattr(jobs, "_hint", lambda _: None)
    monkeypatch.setattr(jobs, "_wait_for", lambda job, **_: running.show(job) or jobs.done("It goes on."))
    monkeypatch.setattr(jobs, "UNCLAIMED_AFTER", timedelta(0))


def panel(user):
    return snapshot(f"jobs.{user.pk}")["html"]


def test_a_release_that_is_killed_half_way_is_finished_once(desk, people, browse, queued, monkeypatch):
    sale, release = desk.sale(3), actions.release
    for _ in range(3):
        trade(desk, sale=sale, accounts=open_account(desk))
    click(browse("admin"), "approve release")
    assert "Waiting for its turn" in panel(people["admin"])

    def dying(*arguments):
        release(*arguments)
        if Allocation.objects.count() == 2:
            raise Killed

    with monkeypatch.context() as patch:
        patch.setattr(actions, "release", dying)
        with pytest.raises(Killed):
            jobs.run_unclaimed()
    assert Allocation.objects.count() == 1
    jobs.run_unclaimed()
    jobs.run_job(Job.objects.get().pk)
    assert (Allocation.objects.count(), Job.objects.get().attempts) == (3, 2)
    assert "released 2. 1 had been released already" in panel(people["admin"])


def test_an_answer_waits_a_day_for_its_own_user_while_they_keep_their_roles(desk, people, browse, queued):
    code, admin = open_account(desk), browse("admin")
    admin.get("/accounts/export.csv")
    jobs.run_unclaimed()
    address = f"/jobs/{Job.objects.get().pk}/"
    assert (address in panel(people["admin"]), code in admin.get(address).text) == (True, True)
    assert (browse("ops").get(address).status_code, address in panel(people["ops"])) == (404, False)
    assert browse("ops").get(f"/live/jobs.{people['admin'].pk}").status_code == 403
    User.objects.filter(username="admin").update(roles=["trader"])
    assert admin.get(address).status_code == 404
    running.tidy()
    assert Job.objects.update(finished_at=clock.now() - timedelta(hours=25)) == 1
    running.tidy()
    assert not Job.objects.exists()


@pytest.mark.parametrize(
    ("meanwhile", "status"),
    [
        (lambda: None, 201),
        (lambda: Token.objects.update(revoked_at=clock.now()), 401),
        (lambda: User.objects.update(is_active=False), 401),
        (lambda: User.objects.update(roles=["trader"]), 403),
        (lambda: Job.objects.update(attempts=running.MOST_ATTEMPTS), 500),
    ],
    ids=["nothing", "revoked", "deactivated", "role lost", "cut off too often"],
)
def test_a_job_has_the_rights_that_its_caller_has_when_it_runs(desk, queued, meanwhile, status):
    approve(desk, execution := trade(desk))
    try_allocating(desk, execution, {open_account(desk): 365000}, reason="Test")
    meanwhile()
    jobs.run_unclaimed()
    assert (Job.objects.get().status, Allocation.objects.count()) == (status, int(status == 201))


def test_a_job_that_another_worker_has_begun_is_left_to_it(transactional_db, browse, queued):
    browse("admin").get("/accounts/export.csv")
    with closing(connection.copy()) as other:
        other.cursor().execute("SELECT pg_advisory_lock(hashtext(%s))", [f"munidesk job {Job.objects.get().pk}"])
        jobs.run_unclaimed()
        assert Job.objects.get().attempts == 0
        other.cursor().execute("SELECT pg_advisory_unlock_all()")
    jobs.run_unclaimed()
    assert Job.objects.get().status == 200


def test_a_job_from_behind_a_proxy_is_not_taken_for_one_from_the_desks_own_machine(desk, queued, settings):
    settings.ALLOWED_HOSTS = ["testserver", "localhost"]
    execution = trade(desk)
    Token.objects.update(suspended=True)
    for headers in {}, {"X-Forwarded-For": "192.0.2.1"}:
        desk.api.call(f"/executions/{execution['id']}/proposal", headers={"Host": "localhost"} | headers)
    jobs.run_unclaimed()
    assert list(Job.objects.order_by("id").values_list("status", flat=True)) == [200, 401]
