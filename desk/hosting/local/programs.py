"""The PostgreSQL and Redis programs: fetched once for each user, and shared by all of their data folders."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from desk.common.environment import Environment
from desk.common.errors import Refusal
from desk.hosting.local.account import SERVER_USER, servers_can_enter
from desk.hosting.local.console import last_line, say

# A data folder opens only with the major version that made it.
POSTGRES_MAJOR = 17
REDIS_MAJOR = 8


def cache_folder() -> Path:
    if chosen := Environment().MUNIDESK_CACHE:
        return Path(chosen).expanduser().resolve()
    if os.geteuid() == 0:
        return Path("/var/cache/munidesk")
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "munidesk"


def ensure_programs() -> Path:
    """The folder that holds `postgres`, `initdb` and `redis-server`."""
    cache, prefix = cache_folder(), _prefix()
    # The programs have their own path built in, so they are installed in place and marked when whole.
    whole = prefix / "installed"
    if not whole.exists():
        usual_mask = os.umask(0o022)  # the servers' user must be able to run them
        try:
            cache.mkdir(parents=True, exist_ok=True)
            with (cache / "lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not whole.exists():
                    _download(prefix)
                    whole.touch()
        except OSError as error:
            raise Refusal(f"Cannot write to {cache}: {error.strerror}. Set MUNIDESK_CACHE to another folder.") from None
        finally:
            os.umask(usual_mask)
    if not servers_can_enter(prefix):
        raise Refusal(f"The servers' user `{SERVER_USER}` cannot reach {cache}. Set MUNIDESK_CACHE to another folder.")
    return prefix / "bin"


def find_client(name: str, major: int) -> tuple[Path, int] | None:
    """A PostgreSQL client and its version: of those here, the oldest that is at least `major`."""
    places = [_prefix() / "bin"] if (_prefix() / "installed").exists() else []
    # Debian keeps each version off the PATH.
    places += [*map(Path, os.get_exec_path()), *Path("/usr/lib/postgresql").glob("*/bin")]
    found = []
    for program in filter(None, (shutil.which(name, path=place) for place in places)):
        said = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
        if (number := re.search(r"\(PostgreSQL\) (\d+)", said)) and int(number[1]) >= major:
            found.append((Path(program), int(number[1])))
    return min(found, key=lambda pair: pair[1], default=None)


def ensure_client(name: str, major: int) -> tuple[Path, int]:
    if found := find_client(name, major):
        return found
    if major > POSTGRES_MAJOR:
        raise Refusal(f"This needs {name} from PostgreSQL {major} or later. Put one on the PATH.")
    return ensure_programs() / name, POSTGRES_MAJOR


def _prefix() -> Path:
    return cache_folder() / f"postgresql-{POSTGRES_MAJOR}-redis-{REDIS_MAJOR}"


def _download(prefix: Path) -> None:
    say(f"Downloading PostgreSQL {POSTGRES_MAJOR} and Redis {REDIS_MAJOR} to {prefix.parent} (first time only)")
    shutil.rmtree(prefix, ignore_errors=True)
    packages = [f"postgresql {POSTGRES_MAJOR}.*", f"redis-server {REDIS_MAJOR}.*"]
    # A process of its own, so that the solver's threads and memory do not stay with the desk.
    command = [sys.executable, "-P", "-m", "desk.hosting.local.download", str(prefix), *packages]
    outcome = subprocess.run(command, stderr=subprocess.PIPE, text=True)
    if outcome.returncode != 0:
        raise Refusal(
            f"Cannot download PostgreSQL and Redis ({last_line(outcome.stderr)}). "
            "Check the network, or name your own servers in DATABASE_URL and REDIS_URL."
        )
