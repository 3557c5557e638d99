"""Asking for a password, which is never an argument: any user can read a command line."""

import sys
from getpass import getpass

from desk.common.errors import Invalid


def on_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def ask_password(prompt: str) -> str:
    """Twice on a terminal. Otherwise it is the first line of the input. Empty if none is given."""
    try:
        if not on_a_terminal():
            return sys.stdin.readline().rstrip("\r\n").encode().decode() if sys.stdin else ""
        password = getpass(prompt)
        if password and getpass("Again: ") != password:
            raise Invalid("The two passwords differ.")
    except EOFError:
        return ""
    except UnicodeError:
        raise Invalid("The password is not UTF-8 text.") from None
    return password
