"""The browser for the tests. `python -m tests.support.chromium` obtains one where the machine has none."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

# The headless shell comes first, since it takes less processor time.
_NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"]
_UNPACKED = Path(__file__).resolve().parents[2] / ".tools/chromium"
_ADVICE = "Install Chromium or Chrome, or name its program in MUNIDESK_CHROMIUM."

# Runs Debian's build from wherever it was unpacked, with the libraries and fonts that came with it.
_LAUNCHER = """\
#!/bin/sh
root=$(dirname "$0")
export LD_LIBRARY_PATH="$root/usr/lib/{triplet}:$root/usr/lib/{triplet}/pulseaudio:$root/lib/{triplet}"
export FONTCONFIG_FILE="$root/fonts.conf"
exec "$root/usr/lib/chromium/chromium" "$@"
"""
_FONTS = """\
<fontconfig>
  <dir prefix="relative">usr/share/fonts</dir>
  <dir>/usr/share/fonts</dir>
  <cachedir prefix="xdg">fontconfig</cachedir>
</fontconfig>
"""


def find_chromium() -> str:
    """The path of a Chromium that runs, for Playwright's `executable_path`."""
    if found := _search():
        return found
    raise RuntimeError(f"The browser tests need Chromium, which `make test` fetches. {_ADVICE}")


def _search() -> str | None:
    if chosen := os.environ.get("MUNIDESK_CHROMIUM"):
        return shutil.which(chosen)
    playwright = Path(os.environ.get("PLAYWRIGHT_BROWSERS_PATH") or Path.home() / ".cache/ms-playwright")
    downloaded = sorted(playwright.glob("chromium-*/chrome-linux*/chrome"), reverse=True)
    candidates = [shutil.which(program) for program in [*_NAMES, _UNPACKED / "chromium", *downloaded]]
    # Ubuntu's `chromium-browser` may be a stub, and a download may lack the system's libraries.
    return next((path for path in candidates if path and _runs(path)), None)


def _runs(program: str) -> bool:
    return subprocess.run([program, "--version"], capture_output=True).returncode == 0


def _run(*command: str | Path) -> None:
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    subprocess.run(command, check=True, stdin=subprocess.DEVNULL, env=environment)


def _install_from_debian() -> None:
    _run("apt-get", "-q", "update")
    _run("apt-get", "-q", "install", "--yes", "--no-install-recommends", "chromium-headless-shell", "fonts-liberation")


def unpack_from_debian(target: Path) -> None:
    """Without root: apt keeps its lists in a scratch folder, and the packages are unpacked, not installed."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for folder in ("lists/partial", "archives/partial"):
            (scratch / folder).mkdir(parents=True)
        settings = [f"Dir::State::Lists={scratch}/lists", f"Dir::Cache={scratch}", "Debug::NoLocking=1"]
        apt = ["apt-get", "-q", *(f"--option={setting}" for setting in settings)]
        _run(*apt, "update")
        fetch_only = ["--yes", "--download-only", "--reinstall", "--no-install-recommends"]
        _run(*apt, "install", *fetch_only, "chromium", "chromium-common", "fonts-liberation")
        target.mkdir(parents=True, exist_ok=True)
        for package in scratch.glob("archives/*.deb"):
            _run("dpkg-deb", "--extract", package, target)
    (target / "fonts.conf").write_text(_FONTS)
    (target / "chromium").write_text(_LAUNCHER.format(triplet=f"{platform.machine()}-linux-gnu"))
    (target / "chromium").chmod(0o755)


def _obtain() -> None:
    root = os.geteuid() == 0
    # Only Debian: Ubuntu's package of this name installs a snap.
    if platform.freedesktop_os_release().get("ID") != "debian":
        libraries = ["--with-deps"] if root and shutil.which("apt-get") else []
        _run(sys.executable, "-m", "playwright", "install", "--no-shell", *libraries, "chromium")
    elif root:
        _install_from_debian()
    else:
        unpack_from_debian(_UNPACKED)


def main() -> None:
    if _search():
        return
    if chosen := os.environ.get("MUNIDESK_CHROMIUM"):
        sys.exit(f"MUNIDESK_CHROMIUM names {chosen}, which is not a program.")
    print("Fetching Chromium for the browser tests (first time only)", flush=True)
    try:
        _obtain()
    except (OSError, subprocess.CalledProcessError):
        sys.exit(f"Cannot fetch Chromium for the browser tests. {_ADVICE}")
    if not _search():
        sys.exit(f"The Chromium that was fetched does not run on this machine. {_ADVICE}")


if __name__ == "__main__":
    main()
