import subprocess

from tests.support.running import PROGRAM, plain_environment


def test_the_allocation_measure_runs_on_a_database_of_its_own(tmp_path):
    environment = plain_environment() | {"MUNIDESK_DATA": str(tmp_path / "no-desk")}
    run = subprocess.run([PROGRAM, "benchmark", "allocate-500"], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.splitlines()[-1].split()[:2] == ["allocate-500", "10"]
    assert not (tmp_path / "no-desk").exists()
