"""The `munidesk` program: Django's management commands, pointed at a data folder."""

import os
import sys
from difflib import get_close_matches
from importlib.metadata import version

from desk.common import garbage_collection
from desk.common.environment import Environment
from desk.common.errors import Refusal
from desk.common.words import quoted
from desk.hosting.local.folder import DataFolder
from desk.site import usage


def main() -> None:
    garbage_collection.collect_rarely()
    # Not a default: a variable left over from another project must not choose this one's database.
    os.environ["DJANGO_SETTINGS_MODULE"] = "desk.site.settings"
    try:
        arguments = _choose_data_folder(sys.argv[1:])
        if arguments in ([], ["-h"], ["--help"], ["help"]):
            print(usage.overview())
        elif arguments == ["version"] or "--version" in arguments:
            print(f"munidesk {version('munidesk')}")
        elif name := _help_asked_for(arguments):
            print(usage.help_for(name))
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


def _help_asked_for(arguments: list[str]) -> str | None:
    """The desk's command whose help is asked for, if any. Django explains its own commands."""
    match arguments:
        case ["help" | "-h" | "--help", name] if name in usage.COMMANDS:
            return name
        case [name, *options] if name in usage.COMMANDS and {"-h", "--help"} & set(options):
            return name
    return None


def _run_command(arguments: list[str]) -> None:
    # Imported here so that --help is quick.
    from django.core.management import execute_from_command_line
    from django.db import OperationalError, ProgrammingError
    from psycopg.errors import UndefinedTable

    _check_database_url()
    _check_command(arguments[0])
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


def _check_command(name: str) -> None:
    import django
    from django.core.management import get_commands

    django.setup()
    if name != "help" and name not in get_commands():
        guess = "".join(f" Did you mean `{near}`?" for near in get_close_matches(name, usage.COMMANDS, n=1))
        raise Refusal(f"There is no command {quoted(name)}.{guess} `munidesk --help` lists them.")


def _check_database_url() -> None:
    import dj_database_url

    try:
        engine = dj_database_url.parse(DataFolder.from_environment().database_url).get("ENGINE")
    except ValueError:
        engine = None
    if engine != "django.db.backends.postgresql":
        raise Refusal("DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:PORT/NAME, with symbols %-escaped.")


def _explain_database_failure(error: Exception) -> str:
    from desk.hosting.local.probes import postgres_problem

    folder = DataFolder.from_environment()
    # A connection of our own tells a server that is away from a query that failed.
    if not (problem := postgres_problem(folder.database_url)):
        return f"The database failed: {' '.join(str(error).split())}"
    if Environment().DATABASE_URL:
        return f"Cannot reach the PostgreSQL server in DATABASE_URL: {problem}"
    if "Permission denied" in problem:
        return f"The desk in {folder.path} belongs to another user. Run this command as that user."
    if folder.sockets.exists():
        return f"The database in {folder.path} is not answering. See {folder.logs / 'postgres.log'}."
    return f"No desk is running on {folder.path}. Start one with `munidesk up`, or name its folder with --data."


if __name__ == "__main__":
    main()
