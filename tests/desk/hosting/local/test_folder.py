import os
import stat
from concurrent.futures import ThreadPoolExecutor

import dj_database_url
import pytest

from desk.common.errors import Refusal
from desk.hosting.local.folder import DataFolder
from desk.hosting.local.folder_lock import occupy


@pytest.fixture(autouse=True)
def nothing_set(monkeypatch):
    for name in ("DATABASE_URL", "REDIS_URL", "MUNIDESK_DATA", "MUNIDESK_SECRET_KEY"):
        monkeypatch.delenv(name, raising=False)


def test_reading_the_settings_creates_nothing(home):
    folder = DataFolder(home / "data")
    assert dj_database_url.parse(folder.database_url)["HOST"] == str(home / "data/sockets")
    assert folder.redis_url == f"unix://{home}/data/sockets/redis.sock"
    assert folder.read_secret_key() == ""
    assert list(home.iterdir()) == []


def test_the_environment_wins_over_the_folder(home, monkeypatch):
    DataFolder(home).ensure_secret_key()
    for name in ("DATABASE_URL", "REDIS_URL", "MUNIDESK_SECRET_KEY"):
        monkeypatch.setenv(name, name.lower())
    folder = DataFolder(home)
    assert (folder.database_url, folder.redis_url) == ("database_url", "redis_url")
    assert folder.ensure_secret_key() == "munidesk_secret_key"


def test_the_demo_has_a_default_folder_of_its_own():
    assert DataFolder.from_environment(demo=True).path != DataFolder.from_environment().path


def test_each_folder_has_one_private_secret_key_however_many_ask_at_once(home):
    with ThreadPoolExecutor(8) as pool:
        keys = set(pool.map(lambda _: DataFolder(home / "one").ensure_secret_key(), range(8)))
    assert keys == {DataFolder(home / "one").read_secret_key()}
    assert DataFolder(home / "two").ensure_secret_key() not in keys
    assert stat.S_IMODE((home / "one/secret-key").stat().st_mode) == 0o600


def test_a_folder_in_use_is_refused_with_the_id_of_its_user(folder):
    with pytest.raises(Refusal, match=rf"already running .*process {os.getpid()}"), occupy(folder):
        pass
    assert folder.sockets.is_dir()


def test_a_file_is_no_data_folder(home):
    (home / "file").touch()
    with pytest.raises(Refusal, match="Not a directory"), occupy(DataFolder(home / "file")):
        pass


def test_only_the_servers_user_may_reach_the_sockets(folder):
    assert stat.S_IMODE(folder.sockets.stat().st_mode) == 0o700


@pytest.mark.skipif(os.geteuid() != 0, reason="only root's servers run as another user")
def test_a_folder_that_the_servers_cannot_reach_is_refused_before_it_is_made(home):
    home.chmod(0o700)
    with pytest.raises(Refusal, match="`munidesk-db`, who cannot reach"), occupy(DataFolder(home / "data")):
        pass
    assert list(home.iterdir()) == []
