"""`python -m desk.hosting.local.download PREFIX PACKAGE...` installs packages from conda-forge."""

import asyncio
import os
import sys
from pathlib import Path

import rattler

from desk.common.environment import Environment
from desk.hosting.local.console import say


async def install(prefix: Path, packages: list[str]) -> None:
    downloads = prefix.parent / "downloads"
    records = await rattler.solve(
        [Environment().MUNIDESK_CONDA_CHANNEL],
        packages,
        gateway=rattler.Gateway(cache_dir=downloads / "index"),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    say(f"  {len(records)} packages, {sum(record.size or 0 for record in records) // 1_000_000} MB")
    await rattler.install(records, prefix, cache_dir=downloads / "packages", show_progress=False)


if __name__ == "__main__":
    status = 0
    try:
        asyncio.run(install(Path(sys.argv[1]), sys.argv[2:]))
    except Exception as error:  # rattler's errors share no base class
        print(" ".join(str(error).split()), file=sys.stderr, flush=True)
        status = 1
    # Skip the interpreter's shutdown, which rattler's threads may still call into.
    os._exit(status)
