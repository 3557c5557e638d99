"""The Makefile's set-up. It runs before anything is installed, so it uses only the standard library."""

from __future__ import annotations

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import threading
import time
from pathlib import Path

UV_VERSION = "0.13.15"
TOOLS = Path(".tools") / f"uv-{UV_VERSION}"
VENV = Path(".venv")
LOCK = "requirements.lock"


def say(line: str) -> None:
    print(line, flush=True)


def require_build_tools() -> None:
    compiler = (os.environ.get("CXX") or "g++").split()[0]
    if not shutil.which(compiler):
        sys.exit(f"QuickFIX needs a C++ compiler, and {compiler} is missing. On Debian or Ubuntu: apt install g++")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        sys.exit("QuickFIX needs Python's headers. On Debian or Ubuntu: apt install python3-dev python3-venv")


def ensure_uv() -> str:
    uv = TOOLS / "bin/uv"
    if uv.exists():
        return str(uv)
    if importlib.util.find_spec("pip"):
        steps = [[sys.executable, "-m", "pip", "install", "--upgrade", "--target", str(TOOLS), f"uv=={UV_VERSION}"]]
    elif importlib.util.find_spec("ensurepip"):
        steps = [[sys.executable, "-m", "venv", str(TOOLS)], [str(TOOLS / "bin/pip"), "install", f"uv=={UV_VERSION}"]]
    elif installed := shutil.which("uv"):
        return installed
    else:
        sys.exit("This Python has neither pip nor ensurepip. On Debian or Ubuntu: apt install python3-venv")
    say(f"Fetching the installer, uv {UV_VERSION}, into {TOOLS.parent}/")
    for step in steps:
        outcome = subprocess.run(step, capture_output=True, text=True)
        if outcome.returncode != 0:
            reason = (outcome.stderr + outcome.stdout).strip().splitlines()[-1]
            sys.exit(f"Cannot fetch uv ({reason}). Check the network and pip's settings.")
    return str(uv)


def report_compiling(done: threading.Event) -> None:
    say("Compiling QuickFIX. It takes about four minutes and 2 GB of memory, the first time only.")
    started = time.monotonic()
    while not done.wait(30):
        say(f"  {time.monotonic() - started:.0f} s so far")


def run_uv(uv: str, *arguments: str) -> None:
    """Run uv and pass on its progress, without its list of every package."""
    done = threading.Event()
    with subprocess.Popen([uv, *arguments], stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr:
            if line.strip().startswith("Building quickfix"):
                threading.Thread(target=report_compiling, args=[done], daemon=True).start()
            elif not line.startswith((" + ", " - ", " ~ ", " Downloaded ")):
                say(line.rstrip())
    done.set()
    if process.returncode != 0:
        sys.exit(process.returncode)


def install() -> None:
    if not any(VENV.glob("lib/*/site-packages/quickfix.py")):
        require_build_tools()
    uv, python = ensure_uv(), VENV / "bin/python"
    if not python.exists():
        run_uv(uv, "venv", "--quiet", "--allow-existing", "--python", sys.executable, str(VENV))
    say(f"Installing the Python packages into {VENV}/")
    into_venv = ["--python", str(python)]
    run_uv(uv, "pip", "install", *into_venv, "--compile-bytecode", "--require-hashes", "--requirements", LOCK)
    run_uv(uv, "pip", "install", *into_venv, "--quiet", "--no-deps", "--editable", ".")
    if subprocess.run([uv, "pip", "check", *into_venv], capture_output=True).returncode != 0:
        sys.exit(f"{LOCK} does not cover what pyproject.toml asks for. Run `make lock`.")
    say(f"Installed {VENV}/bin/munidesk")


def wheel() -> None:
    run_uv(ensure_uv(), "build", "--wheel")


def lock(*options: str) -> None:
    wanted = ["pyproject.toml", "--group", "dev", "--universal", "--python-version", "3.11", "--generate-hashes"]
    output = ["--quiet", "--custom-compile-command", "make lock", "--output-file", LOCK]
    run_uv(ensure_uv(), "pip", "compile", *wanted, *output, *options)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what meets an older Python)
        sys.exit(f"munidesk needs Python 3.11 or later, not {sys.version.split()[0]}. Try: make PYTHON=python3.11")
    try:
        {"install": install, "wheel": wheel, "lock": lock}[sys.argv[1]](*sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
