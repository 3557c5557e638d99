"""Does a server answer? Each probe gives the reason why not, or None."""

import errno
import socket
from pathlib import Path

import psycopg
import redis

PROBE_SECONDS = 5


def postgres_problem(url: str) -> str | None:
    try:
        psycopg.connect(url, connect_timeout=PROBE_SECONDS).close()
    except psycopg.OperationalError as error:
        return str(error).splitlines()[0]
    except psycopg.ProgrammingError:  # its text may quote the password
        return "the URL has a part or an option that PostgreSQL does not know"
    return None


def queue_is_full(path: Path) -> bool:
    """Callers pile up at a frozen server's socket, until the kernel turns the next one away at once."""
    with socket.socket(socket.AF_UNIX) as caller:
        caller.setblocking(False)
        return caller.connect_ex(str(path)) == errno.EAGAIN


def redis_problem(url: str) -> str | None:
    try:
        with redis.Redis.from_url(
            url, socket_timeout=PROBE_SECONDS, socket_connect_timeout=PROBE_SECONDS, retry=None
        ) as client:
            client.ping()
    except (redis.RedisError, ValueError) as error:
        return str(error)
    return None
