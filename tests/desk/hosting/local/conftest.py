from pathlib import Path

import pytest

from desk.hosting.local.folder import DataFolder
from desk.hosting.local.folder_lock import occupy
from tests.support.servers import scratch_folder


@pytest.fixture
def home():
    """An empty folder that the servers' user can enter."""
    with scratch_folder() as path:
        Path(path).chmod(0o755)
        yield Path(path)


@pytest.fixture
def folder(home):
    folder = DataFolder(home / "data")
    with occupy(folder):
        yield folder
