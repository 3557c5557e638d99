"""A backup file: a ZIP of pg_dump's own archive and a manifest, so that ordinary tools can open it too."""

import contextlib
import hashlib
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from pydantic import AwareDatetime, BaseModel, ValidationError

from desk.common.errors import Refusal

FORMAT = 1
DUMP, MANIFEST = "database.dump", "manifest.json"
_CHUNK = 1 << 20


class _Format(BaseModel):
    format: int


class Manifest(_Format):
    version: str
    made_at: AwareDatetime
    pg_dump_major: int
    migrations: list[str]
    # Enough to tell whether a secret key is the one that the desk had, and no more.
    key_hint: str
    sha256: str


def key_hint(secret_key: str) -> str:
    return hashlib.sha256(f"backup:{secret_key}".encode()).hexdigest()[:6] if secret_key else ""


def copy(source: IO[bytes], target: IO[bytes] | None) -> str:
    """Returns the SHA-256 of what was read."""
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK):
        digest.update(chunk)
        if target:
            target.write(chunk)
            target.flush()
    return digest.hexdigest()


@contextlib.contextmanager
def writing(path: Path, *, replace: bool) -> Iterator[zipfile.ZipFile]:
    """The file appears whole, read back, and on the disk, or not at all. Only its owner may read it."""
    try:
        _check_target(path, replace=replace)
        descriptor, name = tempfile.mkstemp(prefix=".munidesk-", suffix=".partial", dir=path.parent)
        draft = Path(name)
        try:
            with open(descriptor, "wb") as file:
                with zipfile.ZipFile(file, "w") as archive:
                    yield archive
                file.flush()
                os.fsync(descriptor)
            verify(draft)
            _check_target(path, replace=replace)  # one may have come meanwhile
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise Refusal(f"Cannot write {path}: {error.strerror}.") from None


def _check_target(path: Path, *, replace: bool) -> None:
    if path.is_symlink() or (path.exists() and not path.is_file()):
        raise Refusal(f"{path} is not a plain file. Name the file to write, such as desk.backup.")
    if path.exists() and not replace:
        raise Refusal(f"{path} exists. Choose another name, or add --replace.")


def verify(path: Path, dump_to: IO[bytes] | None = None) -> Manifest:
    """Read the whole file and check it. `dump_to` gets pg_dump's archive."""
    try:
        with path.open("rb") as file:
            if not (start := file.read(5)):
                raise Refusal(f"{path} is empty.")
            if start == b"PGDMP":
                raise Refusal(f"{path} was made by pg_dump, not by `munidesk backup`. Load it with pg_restore.")
            if not start.startswith(b"PK"):
                raise Refusal(f"{path} is not a munidesk backup.")
            if not zipfile.is_zipfile(file):
                raise Refusal(f"{path} is cut short: its end is missing. Copy it again, or use an earlier backup.")
            with zipfile.ZipFile(file) as archive:
                manifest = _read_manifest(path, archive)
                with archive.open(DUMP) as dump:
                    if copy(dump, dump_to) != manifest.sha256:
                        raise zipfile.BadZipFile
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise Refusal(f"{path} is damaged: it fails its checksum. Copy it again, or use an earlier backup.") from None
    except OSError as error:
        raise Refusal(f"Cannot read {path}{' into a temporary file' if dump_to else ''}: {error.strerror}.") from None
    return manifest


def _read_manifest(path: Path, archive: zipfile.ZipFile) -> Manifest:
    if not {DUMP, MANIFEST} <= set(archive.namelist()):
        raise Refusal(f"{path} is not a munidesk backup: it lacks {DUMP} or {MANIFEST}.")
    with archive.open(MANIFEST) as member:
        text = member.read(_CHUNK)
    try:
        if _Format.model_validate_json(text).format > FORMAT:
            raise Refusal(f"{path} was made by a newer munidesk. Upgrade this one first.")
        return Manifest.model_validate_json(text)
    except ValidationError:
        raise Refusal(f"{path} is damaged: its {MANIFEST} cannot be read.") from None
