import os
import subprocess
import sys

import pytest
from django.core.management import call_command

from desk.common.errors import Refusal


@pytest.fixture
def notice(tmp_path):
    path = tmp_path / "notice.txt"
    path.write_text("Year Amount Coupon\n2029 240 5.000\n2030 1,250 -\n")
    return path


def test_the_command_needs_no_server_and_makes_no_data_folder(notice, tmp_path):
    command = [sys.executable, "-m", "desk.site.cli", "sheet", notice, "--due-day", "06/01", "--amounts-in", "1000"]
    environment = os.environ | {"MUNIDESK_DATA": str(tmp_path / "data")}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout == "maturity,coupon,yield,par\n2029-06-01,5,,240000\n2030-06-01,,,1250000\n"
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize(
    ("options", "advice"),
    [([], "Add --due-day"), (["--due-day", "06/01"], "Add --amounts-in"), (["--due-day", "13/45"], "not a month")],
)
def test_a_refusal_names_the_option_that_settles_it(notice, options, advice):
    with pytest.raises(Refusal, match=advice):
        call_command("sheet", str(notice), *options)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(Refusal, match=r"Cannot read .*absent\.csv: No such file"):
        call_command("sheet", str(tmp_path / "absent.csv"))
