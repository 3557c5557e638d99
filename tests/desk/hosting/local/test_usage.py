"""`--help` and `--version`, in this process, since each start of the program takes a second."""

import re
import shlex
import sys
import tomllib
from pathlib import Path

import pytest
from django.core.management import get_commands, load_command_class

from desk.site.cli import main
from desk.site.usage import COMMANDS

ROOT = Path(__file__).parents[4]


@pytest.fixture
def munidesk(monkeypatch, capsys, tmp_path):
    # The program sets both, and this way they are put back.
    monkeypatch.setenv("MUNIDESK_DATA", str(tmp_path))
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.settings")
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["munidesk", *arguments])
        main()
        return capsys.readouterr().out

    return run


def test_the_overview_lists_every_command_that_is_for_people(munidesk):
    ours = {name for name, app in get_commands().items() if app.startswith(("desk.", "fixgateway"))}
    assert set(re.findall(r"^  (\w+) ", munidesk("--help"), re.MULTILINE)) == ours - {
        "demo_colleague",
        "createsuperuser",
    }


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_has_its_own_options_and_an_example_that_it_takes(munidesk, name):
    text, command = munidesk(name, "--help"), load_command_class(get_commands()[name], name)
    assert text == munidesk("help", name) == munidesk(name, "-h")
    assert text.startswith(f"usage: munidesk {name}")
    assert command.help[:60] in text
    assert not re.search("--settings|--pythonpath|--verbosity|--skip-checks", text)
    assert ("--data DIR" in text) == COMMANDS[name].uses_data
    parser = command.create_parser("munidesk", name)
    assert [option.dest for option in parser._actions if option.option_strings and not option.help] == []
    program, named, *example = shlex.split(re.sub(r" --data \S+", "", text.splitlines()[-1]))
    assert (program, named, parser.parse_known_args(example)[1]) == ("munidesk", name, [])


@pytest.mark.parametrize("arguments", ["--version", "version", "up --version", "token --version", "migrate --version"])
def test_every_way_of_asking_gives_the_projects_version(munidesk, arguments):
    stated = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert munidesk(*arguments.split()) == f"munidesk {stated}\n"


def test_a_mistyped_command_is_named_with_the_nearest(munidesk):
    with pytest.raises(SystemExit, match=r"There is no command “docter”\. Did you mean `doctor`\?"):
        munidesk("docter")
