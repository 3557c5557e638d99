import signal
import subprocess

from desk.hosting.local.processes import birth_of, family, running_in, signal_all
from tests.support.running import wait_until


def test_a_family_is_signalled_with_a_child_in_another_session_and_once_ended_is_spared(tmp_path):
    with subprocess.Popen(["sh", "-c", "setsid sleep 30 & wait"], cwd=tmp_path) as parent:
        wait_until("the child runs", lambda: running_in(tmp_path, "sleep"))
        processes = family(parent.pid)
        try:
            assert [process.name() for process in processes] == ["sh", "sleep"]
            signal_all(processes, signal.SIGSTOP)
            wait_until("both have stopped", lambda: all(process.status() == "stopped" for process in processes))
            assert set(family(parent.pid)) == set(processes)
        finally:
            signal_all(processes, signal.SIGKILL)
    wait_until("both have ended", lambda: not any(birth_of(process.pid) for process in processes))
    signal_all(processes, signal.SIGCONT)
    assert family(parent.pid) == []
