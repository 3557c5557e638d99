"""The simulator's command line."""

import math
import re
import secrets
import shlex
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from fixgateway.door.credentials import Secret
from fixgateway.engine.session import Parties
from fixgateway.protocol.profiles import PROFILES
from fixgateway.testing.simulator.calendars import Pace
from fixgateway.testing.simulator.endpoints import Address, CannotStart
from fixgateway.testing.simulator.exchange.exchange import DIALECTS
from fixgateway.testing.simulator.exchange.slips import Slip, Slips
from fixgateway.testing.simulator.mistakes import DEMO_SHARE, Mistake, Mistakes

_PRE_SALE_PROFILES = ("alphaledger", "xledger")
_ONLY_FOR_SALES = ("demo", "notices", "every", "due_in", "firm", "sales")
_WEEK = 7 * 24 * 3600
_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|((?:[\w-]{1,63}\.)*[\w-]{1,63})):([0-9]{1,5})", re.ASCII)


@dataclass(frozen=True)
class Options:
    address: Address
    listens: bool
    parties: Parties
    seed: int
    pace: Pace | None  # None for the demo
    state: Path | None = None
    notices: Path | None = None
    mistakes: Mistakes = field(default_factory=Mistakes)
    password: Secret | None = None
    exchange: str | None = None  # its profile; None for an underwriter
    slips: Slips = field(default_factory=Slips)
    cancel_on_disconnect: bool = False


def add_arguments(parser: ArgumentParser) -> None:
    side = parser.add_mutually_exclusive_group(required=True)
    side.add_argument("--connect", type=_address, metavar="HOST:PORT", help="dial a desk that listens there")
    side.add_argument("--listen", type=_address, metavar="HOST:PORT", help="wait there for a desk that dials")
    add = parser.add_argument
    add("--profile", choices=(*_PRE_SALE_PROFILES, *DIALECTS), default="alphaledger", help="the venue to play")
    add("--sender", type=_comp_id, metavar="COMPID", help="the venue's CompID (default: the profile's)")
    add("--target", type=_comp_id, metavar="COMPID", default="MUNIDESK", help="the desk's CompID (default: MUNIDESK)")
    add("--seed", type=int, metavar="N", help="the same seed makes up the same market (default: a new one)")
    add("--demo", action="store_true", help="open with a sale in every phase, then keep one due within two minutes")
    add("--state", type=Path, metavar="DIR", help="keep deals, orders and sequence numbers here across restarts")
    add("--notices", type=Path, metavar="DIR", help="write each sale's terms and scale here, as JSON")
    add("--every", type=_between(float, 0.1), metavar="SECONDS", help=f"between sales (default: {Pace.every})")
    add("--due-in", type=_between(float, 0), metavar="SECONDS", help=f"from request to due-in (default: {Pace.due_in})")
    add("--firm", type=_between(int, 1), metavar="SECONDS", help=f"the firm time (default: {Pace.firm})")
    add("--sales", type=_between(int, 1), metavar="N", help="announce no more than this many (default: no end)")
    how_often = f"how often the venue errs, from 0 to 1 (default: 0, or {DEMO_SHARE} with --demo)"
    add("--errs", type=_between(float, 0, 1), metavar="SHARE", help=how_often)
    kinds = [mistake.value for mistake in (*Mistake, *Slip)]
    only = f"err only in this way; may be repeated: {', '.join(kinds)}"
    add("--mistake", action="append", choices=kinds, metavar="KIND", help=only)
    secret = parser.add_mutually_exclusive_group().add_argument
    secret("--password", metavar="TEXT", help="required on the desk's Logon with --listen; sent with --connect")
    secret("--password-file", type=Path, metavar="FILE", help="the same, kept out of the process list")
    add("--cancel-on-disconnect", action="store_true", help="an exchange cancels all open orders when the link ends")
    add("--also", action="append", metavar="'FLAGS'", help="play another venue, with these flags, in this process")


def read_venues(flags: Mapping[str, Any]) -> list[Options]:
    """The venue that the flags describe, then one for each --also."""
    parser = _AlsoParser(add_help=False)
    add_arguments(parser)
    try:
        others = [vars(parser.parse_args(shlex.split(line))) for line in flags["also"] or []]
    except ValueError as error:
        parser.error(str(error))
    if any(other["also"] for other in others):
        parser.error("it cannot hold another --also")
    return [read_options(each) for each in (flags, *others)]


class _AlsoParser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CannotStart(f"--also: {message}")


def read_options(flags: Mapping[str, Any]) -> Options:
    exchange = flags["profile"] if flags["profile"] in DIALECTS else None
    _check_fit(flags, exchange)
    pacing = {name: flags[name] for name in ("every", "due_in", "firm", "sales") if flags[name] is not None}
    if flags["demo"] and pacing:
        raise CannotStart(f"--demo sets its own pace, so it cannot go with --{next(iter(pacing)).replace('_', '-')}")
    profile = PROFILES[flags["profile"]]
    seed = secrets.randbelow(1_000_000) if flags["seed"] is None else flags["seed"]
    share = (DEMO_SHARE if flags["demo"] else 0) if flags["errs"] is None else flags["errs"]
    if flags["mistake"] and not share:
        raise CannotStart("--mistake needs --errs with a share above 0")
    comp_id = DIALECTS[exchange].comp_id if exchange else profile.production_comp_id
    only = flags["mistake"]
    return Options(
        address=flags["listen"] or flags["connect"],
        listens=flags["listen"] is not None,
        parties=Parties(profile.begin_string, flags["sender"] or comp_id, flags["target"]),
        seed=seed,
        pace=None if flags["demo"] else Pace(**pacing),
        state=flags["state"],
        notices=flags["notices"],
        mistakes=Mistakes(share, tuple(kind for kind in Mistake if not only or kind.value in only), seed),
        password=_password(flags),
        exchange=exchange,
        slips=Slips(share, tuple(kind for kind in Slip if not only or kind.value in only)),
        cancel_on_disconnect=flags["cancel_on_disconnect"],
    )


def _check_fit(flags: Mapping[str, Any], exchange: str | None) -> None:
    others = _ONLY_FOR_SALES if exchange else ("cancel_on_disconnect",)
    misfits = [f"--{name.replace('_', '-')}" for name in others if flags[name] is not None and flags[name] is not False]
    possible = [kind.value for kind in (DIALECTS[exchange].slips if exchange else Mistake)]
    misfits += [f"--mistake {kind}" for kind in flags["mistake"] or [] if kind not in possible]
    if misfits:
        raise CannotStart(f"{misfits[0]} does not go with --profile {flags['profile']}")


def _password(flags: Mapping[str, Any]) -> Secret | None:
    text, path = flags["password"], flags["password_file"]
    try:
        text = path.read_text(errors="replace").rstrip("\n") if path else text
    except OSError as error:
        raise CannotStart(f"--password-file: cannot read {path}: {error.strerror}") from error
    if text is not None and not (text and text.isprintable()):
        raise CannotStart("the password must be one line of printable characters")
    return Secret(text) if text else None


def _address(text: str) -> Address:
    found = _ADDRESS.fullmatch(text)
    if not found or not 1 <= int(found[3]) <= 65535:
        raise ArgumentTypeError(f"{text!r} is not HOST:PORT with a port from 1 to 65535")
    return Address(found[1] or found[2], int(found[3]))


def _comp_id(text: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,64}", text, re.ASCII):
        raise ArgumentTypeError(f"{text!r} is not a CompID: use up to 64 letters, digits, dots, dashes and underscores")
    return text


def _between(kind: type[int] | type[float], lowest: float, highest: float = _WEEK) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            number = kind(text)
        except ValueError:
            number = math.nan
        if not lowest <= number <= highest:
            noun = "a whole number" if kind is int else "a number"
            raise ArgumentTypeError(f"{text!r} is not {noun} from {lowest} to {highest}")
        return number

    return read
