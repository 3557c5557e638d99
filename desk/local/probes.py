"""Does a server answer? Each probe gives the reason why not, or None."""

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


def redis_problem(url: str) -> str | None:
    try:
        with redis.Redis.from_url(
            url, socket_timeout=PROBE_SECONDS, socket_connect_timeout=PROBE_SECONDS, retry=None
        ) as client:
            client.ping()
    except (redis.RedisError, ValueError) as error:
        return str(error)
    return None
