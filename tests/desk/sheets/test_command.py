import json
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


def test_json_has_the_terms_and_the_desks_own_prices(notice, capsys):
    notice.write_text("Town of Ash, Maine\nDated 1/1/21\nDue Par Coupon Yield\n1/1/31 5M 5 1.00\n1/1/32 5M 0 NRO")
    call_command("sheet", str(notice), "--json")
    assert json.loads(capsys.readouterr().out) == {
        "issuer": "Town of Ash, Maine",
        "state": "ME",
        "dated": "2021-01-01",
        "settlement": None,
        "rows": [
            {"maturity": "2031-01-01", "coupon": "5", "yield": "1", "par": "5000", "price": "137.974"},
            {"maturity": "2032-01-01", "coupon": "0", "yield": None, "par": "5000", "price": None},
        ],
    }


def test_a_curve_is_printed_with_its_date(notice, capsys):
    notice.write_text("Date,6 Mo,1 Yr\n5/3/28,2.4,2.5")
    call_command("sheet", str(notice), "--json", "--curve")
    read = json.loads(capsys.readouterr().out)
    assert read["as_of"] == "2028-05-03"
    assert [(point["tenor"], point["yield"]) for point in read["points"]] == [("0.5", "2.4"), ("1", "2.5")]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(Refusal, match=r"Cannot read .*absent\.csv: No such file"):
        call_command("sheet", str(tmp_path / "absent.csv"))
