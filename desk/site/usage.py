"""What `munidesk --help` and `munidesk COMMAND --help` print."""

from argparse import SUPPRESS, Action, HelpFormatter
from dataclasses import dataclass

from desk.hosting.local.folder import DataFolder


@dataclass(frozen=True)
class Summary:
    does: str
    example: str
    uses_data: bool = True


COMMANDS = {
    "up": Summary("run the whole desk; add --demo to trade with simulated venues", "--venues venues.toml --standby"),
    "web": Summary("serve the pages and the API", "--port 8001"),
    "gateway": Summary("keep the FIX sessions with the venues", "--venues venues.toml"),
    "timers": Summary("announce deadlines, lapse quotes and raise alarms", "--data /srv/desk"),
    "worker": Summary("apply post-trade messages, and run releases, imports and exports", "--data /srv/desk"),
    "simulate": Summary("play a venue against a desk, over real FIX", "--connect 127.0.0.1:9878", uses_data=False),
    "replay": Summary("list or apply again the received messages that failed", "1041 1042"),
    "adduser": Summary("add a trader, ops, admin or viewer", "ada --role trader --role admin"),
    "token": Summary("print a new API token for a user, or list and revoke theirs", "ada --label pricing"),
    "changepassword": Summary("set a user's password", "ada"),
    "unlock": Summary("let a locked-out user sign in, or reset their second factor", "ada"),
    "doctor": Summary("check the desk's set-up and say what to fix", "--strict"),
    "backup": Summary("write the whole database to a file", "desk.backup"),
    "restore": Summary("load a backup into an empty desk", "desk.backup --data /srv/new-desk"),
    "drill": Summary(
        "trade while parts are killed, then check that nothing was lost", "--faults 10 --quotes 500", uses_data=False
    ),
    "sheet": Summary("print a scale or an order sheet as the desk reads it", "wire.txt", uses_data=False),
    "benchmark": Summary("measure the desk's speed on this machine", "quote rush", uses_data=False),
}

_OVERVIEW = """\
usage: munidesk COMMAND [--data DIR] [options]

The buy side's desk for municipal bond new issues, over FIX.

commands:
{commands}

options:
  --data DIR  the data folder (default: {folder})
  --version   print the version

`munidesk COMMAND --help` explains a command. `munidesk help --commands` lists Django's too, such as `migrate`."""


def overview() -> str:
    commands = "\n".join(f"  {name:<15} {summary.does}" for name, summary in COMMANDS.items())
    return _OVERVIEW.format(commands=commands, folder=DataFolder.from_environment().path)


def help_for(name: str) -> str:
    """The command's own options, without those that Django gives to all."""
    # Imported here so that the overview is quick.
    import django
    from django.core.management import BaseCommand, get_commands, load_command_class

    django.setup()
    parser = load_command_class(get_commands()[name], name).create_parser("munidesk", name)
    generic = {action.dest for action in BaseCommand().create_parser("munidesk", name)._actions}
    options: dict[str, Action] = {action.dest: action for action in parser._actions}
    for dest in generic & options.keys():
        options[dest].help = SUPPRESS
    if COMMANDS[name].uses_data:
        data = options.get("data") or parser.add_argument("--data", metavar="DIR")
        data.help = "the data folder (default: MUNIDESK_DATA, or the one that `munidesk --help` names)"
    parser.formatter_class = HelpFormatter
    return f"{parser.format_help()}\nexample:\n  munidesk {name} {COMMANDS[name].example}"
