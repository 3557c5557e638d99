import os
import signal
import subprocess
import sys
import textwrap

import pytest

from desk.common.errors import Refusal
from desk.hosting.local import supervisor as supervising
from desk.hosting.local.child import Child
from desk.hosting.local.pidfile import PidFile, end_leftovers
from desk.hosting.local.processes import birth_of
from desk.hosting.local.supervisor import Supervisor, restart_delay
from tests.support.running import wait_until

PRELUDE = """
import os, pathlib, signal, subprocess, sys, time
from desk.hosting.local.readiness import signal_alive, signal_ready
os.chdir(os.environ["MUNIDESK_DATA"])
"""
SERVE = "signal_ready(); time.sleep(600)"
SERVE_WITH_A_WORKER = f"pathlib.Path('worker').write_text(str(subprocess.Popen(['sleep', '600']).pid)); {SERVE}"


def program(code):
    return [sys.executable, "-c", PRELUDE + textwrap.dedent(code)]


def pid_of(folder, name):
    return PidFile(folder.run, name).running_pid()


def test_a_stage_has_started_only_when_every_part_has_signalled(folder):
    slow = Child("slow", folder, program(f"time.sleep(0.5); open('working', 'w'); {SERVE}"))
    with Supervisor() as supervisor:
        supervisor.start(Child("quick", folder, program(SERVE)), slow)
        assert (folder.path / "working").exists()


def test_a_killed_part_is_restarted_and_its_workers_are_killed(folder):
    with Supervisor() as supervisor:
        supervisor.start(Child("part", folder, program(SERVE_WITH_A_WORKER)))
        first, worker = pid_of(folder, "part"), int((folder.path / "worker").read_text())
        os.kill(first, signal.SIGKILL)
        wait_until("it runs again", lambda: supervisor.tend() or pid_of(folder, "part") not in (None, first))
        assert birth_of(worker) is None


def test_a_frozen_part_is_restarted_but_not_one_that_never_gives_signs_of_life(folder, monkeypatch, capsys):
    monkeypatch.setattr(supervising, "FROZEN_AFTER", 1)
    lively = "signal_alive(); signal_ready()\nwhile True: signal_alive(); time.sleep(0.05)"
    with Supervisor() as supervisor:
        supervisor.start(Child("part", folder, program(lively)), Child("quiet", folder, program(SERVE)))
        first, quiet = pid_of(folder, "part"), pid_of(folder, "quiet")
        os.kill(first, signal.SIGSTOP)
        wait_until("it runs again", lambda: supervisor.tend() or pid_of(folder, "part") not in (None, first))
        assert (birth_of(first), pid_of(folder, "quiet")) == (None, quiet)
    assert "part gave no sign of life" in capsys.readouterr().out


def test_a_part_that_once_worked_is_tried_again_even_when_it_refuses(folder, capsys):
    refuses_on_its_second_run = f"""
        with open("runs", "a") as runs:
            runs.write("x")
        if os.path.getsize("runs") == 2:
            print("The port is in use."); sys.exit(2)
        {SERVE}
    """
    printed = []
    with Supervisor() as supervisor:
        supervisor.start(Child("part", folder, program(refuses_on_its_second_run)))
        os.kill(pid_of(folder, "part"), signal.SIGKILL)
        while "part is back" not in printed:
            supervisor.tend()
            printed += capsys.readouterr().out.splitlines()
    assert (folder.path / "runs").read_text() == "xxx"


def test_restarts_slow_down_while_a_part_keeps_failing():
    delays = [0.0]
    for _ in range(7):
        delays.append(restart_delay(delays[-1], seconds_lived=1))
    assert delays[1:] == [0.2, 0.4, 0.8, 1.6, 3.2, 5, 5]
    assert restart_delay(5, seconds_lived=60) == 0.2


def test_a_refusal_at_first_start_is_passed_on_once_and_stops_the_rest(folder, capsys):
    refuser = Child("gateway", folder, program("print('Port 9878 is in use.', file=sys.stderr); sys.exit(2)"))
    with pytest.raises(Refusal, match=r"^Port 9878 is in use\.$"), Supervisor() as supervisor:
        supervisor.start(Child("web", folder, program(SERVE)), refuser)
    assert "9878" not in capsys.readouterr().out
    assert list(folder.run.glob("*.pid")) == []


def test_a_crash_at_first_start_shows_its_traceback(folder, capsys):
    with pytest.raises(Refusal, match="web exited with status 1 before it was ready"), Supervisor() as supervisor:
        supervisor.start(Child("web", folder, program("1 / 0")))
    assert "web: ZeroDivisionError" in capsys.readouterr().out


def test_a_talkative_part_can_be_kept_to_its_log(folder, capsys):
    with Supervisor() as supervisor:
        supervisor.start(Child("simulate", folder, program(f"print('Logged on'); {SERVE}"), to_log=True))
    assert (folder.logs / "simulate.log").read_text() == "Logged on\n"
    assert capsys.readouterr().out == ""


def test_stages_stop_in_reverse_order(folder, capsys):
    polite = program(f"signal.signal(signal.SIGTERM, lambda *_: sys.exit('bye')); {SERVE}")
    with Supervisor() as supervisor:
        supervisor.start(Child("first", folder, polite))
        supervisor.start(Child("second", folder, polite))
    assert capsys.readouterr().out.splitlines() == ["second: bye", "first: bye"]


def test_a_part_that_will_not_stop_is_killed(folder):
    stubborn = Child("part", folder, program(f"signal.signal(signal.SIGTERM, signal.SIG_IGN); {SERVE}"))
    stubborn.seconds_to_stop = 0.2
    with Supervisor() as supervisor:
        supervisor.start(stubborn)
        pid = pid_of(folder, "part")
    assert birth_of(pid) is None


def test_parts_and_their_workers_do_not_outlive_a_killed_supervisor(folder):
    dies = f"""
        from desk.hosting.local.child import Child
        from desk.hosting.local.folder import DataFolder
        from desk.hosting.local.supervisor import Supervisor
        Supervisor().start(Child("part", DataFolder("."), {program(SERVE_WITH_A_WORKER)!r}))
        os.kill(os.getpid(), signal.SIGKILL)
    """
    outcome = subprocess.run(program(dies), env=os.environ | {"MUNIDESK_DATA": str(folder.path)})
    assert outcome.returncode == -signal.SIGKILL
    pids = [int(path.read_text()) for path in (folder.run / "part.pid", folder.path / "worker")]
    wait_until("both have ended", lambda: not any(map(birth_of, pids)))


def test_a_leftover_is_ended_but_a_stranger_with_a_recorded_id_is_not(folder):
    leftover, stranger = (subprocess.Popen(["sleep", "600"], start_new_session=True) for _ in range(2))
    try:
        PidFile(folder.run, "web").write(leftover.pid)
        PidFile(folder.run, "timers").write(stranger.pid)
        (folder.run / "timers.birth").write_text("an-earlier-boot 1234")
        end_leftovers(folder.run)
        assert leftover.poll() is not None
        assert stranger.poll() is None
    finally:
        for process in (leftover, stranger):
            process.kill()
            process.wait()
