"""The `munidesk` program: Django's management commands, pointed at a data folder."""

import os
import sys
from importlib.metadata import version

from desk.common.errors import Refusal
from desk.local.folder import DataFolder

_HELP = """\
usage: munidesk COMMAND [--data DIR] [options]

The buy side's desk for municipal bond new issues, over FIX.

commands:
  up         run the whole desk; add --demo to trade with simulated venues
  web        serve the pages and the API
  gateway    keep the FIX sessions with the venues
  timers     announce deadlines, lapse quotes and raise alarms
  simulate   play a venue against a desk, over real FIX
  replay     list or apply again the received messages that failed
  adduser    add a trader, ops or admin user
  token      print a new API token for a user, or list and revoke theirs
  unlock     let a locked-out user sign in, or reset their second factor
  doctor     check the desk's set-up and say what to mend
  backup     write the whole database to a file
  restore    load a backup into an empty desk
  drill      trade while parts are killed, then check that nothing was lost
  sheet      print a scale or an order sheet as the desk reads it
  benchmark  measure the desk's speed on this machine

options:
  --data DIR  the data folder (default: {folder})
  --version   print the version

`munidesk COMMAND --help` explains a command. `munidesk help --commands` lists Django's too, such as `migrate`."""


def main() -> None:
    try:
        arguments = _choose_data_folder(sys.argv[1:])
        if arguments in ([], ["-h"], ["--help"], ["help"]):
            print(_HELP.format(folder=DataFolder.from_environment().path))
        elif arguments in (["--version"], ["version"]):
            print(f"munidesk {version('munidesk')}")
        else:
            _run_command(arguments)
    except Refusal as refusal:
        sys.exit(str(refusal))
    except KeyboardInterrupt:
        sys.exit(130)


def _choose_data_folder(arguments: list[str]) -> list[str]:
    """Move `--data` into the environment, where the settings look for it, and return the other arguments."""
    others, remaining = [], iter(arguments)
    for argument in remaining:
        option, equals, folder = argument.partition("=")
        if option != "--data":
            others.append(argument)
            continue
        folder = folder if equals else next(remaining, "")
        if not folder or folder.startswith("-"):
            raise Refusal("--data needs a folder.")
        os.environ["MUNIDESK_DATA"] = folder
    demo = others[:1] == ["up"] and "--demo" in others
    os.environ["MUNIDESK_DATA"] = str(DataFolder.from_environment(demo=demo).path)
    return others


def _run_command(arguments: list[str]) -> None:
    # Not a default: a variable left over from another project must not choose this one's database.
    os.environ["DJANGO_SETTINGS_MODULE"] = "desk.site.settings"
    # Imported here so that --help is quick.
    from django.core.management import execute_from_command_line
    from django.db import OperationalError, ProgrammingError
    from psycopg.errors import UndefinedTable

    _check_database_url()
    try:
        execute_from_command_line(["munidesk", *arguments])
    except OperationalError as error:
        if "--traceback" in arguments:
            raise
        raise Refusal(_explain_database_failure(error)) from None
    except ProgrammingError as error:
        if "--traceback" in arguments or not isinstance(error.__cause__, UndefinedTable):
            raise
        raise Refusal("The database lacks some of the desk's tables. Run `munidesk migrate`.") from None


def _check_database_url() -> None:
    import dj_database_url

    try:
        engine = dj_database_url.parse(DataFolder.from_environment().database_url).get("ENGINE")
    except ValueError:
        engine = None
    if engine != "django.db.backends.postgresql":
        raise Refusal("DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/NAME, with symbols %-escaped.")


def _explain_database_failure(error: Exception) -> str:
    from desk.local.probes import postgres_problem

    folder = DataFolder.from_environment()
    # A connection of our own tells a server that is away from a query that failed.
    if not (problem := postgres_problem(folder.database_url)):
        return f"The database failed: {' '.join(str(error).split())}"
    if os.environ.get("DATABASE_URL"):
        return f"Cannot reach the PostgreSQL server in DATABASE_URL: {problem}"
    if "Permission denied" in problem:
        return f"The desk in {folder.path} belongs to another user. Run this command as that user."
    if folder.sockets.exists():
        return f"The database in {folder.path} is not answering. See {folder.logs / 'postgres.log'}."
    return f"No desk is running on {folder.path}. Start one with `munidesk up`, or name its folder with --data."


if __name__ == "__main__":
    main()
