"""The desk's commands as separate processes, for which the test's own PostgreSQL and Redis are outside servers."""

import subprocess
from contextlib import contextmanager
from urllib.parse import quote

from django.conf import settings
from django.db import connection

from tests.support.running import PROGRAM, plain_environment


@contextmanager
def separate_processes(folder, fix_port):
    """Gives a function that starts `munidesk ARGUMENTS`. The venue "beta" is listened for at that port."""
    venues = folder / "venues.toml"
    venues.write_text(
        '[venue.beta]\nprofile = "alphaledger"\nour_comp_id = "DESK"\ntheir_comp_id = "VENUE"\n'
        f'listen = "127.0.0.1:{fix_port}"\n'
    )
    where = connection.settings_dict
    environment = plain_environment() | {
        "DATABASE_URL": f"postgresql://{where['USER']}@{quote(where['HOST'], safe='')}:{where['PORT']}/{where['NAME']}",
        "REDIS_URL": settings.REDIS_URL,
        "MUNIDESK_SECRET_KEY": settings.SECRET_KEY,
        "MUNIDESK_VENUES": str(venues),
        "MUNIDESK_DATA": str(folder),
        "TMPDIR": str(folder),
    }
    started = []

    def start(*arguments):
        started.append(subprocess.Popen([PROGRAM, *map(str, arguments)], env=environment))
        return started[-1]

    try:
        yield start
    finally:
        for process in started:
            process.kill()
            process.wait()
