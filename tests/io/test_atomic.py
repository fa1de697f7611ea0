import os
import stat
import subprocess
import sys

import pytest

from kparse.io.atomic import atomic_write


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.fixture
def umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_standard_output_is_appended_to(tmp_path, name):
    (tmp_path / "link").symlink_to("/dev/stdout")
    (log := tmp_path / "log").write_text("earlier\n")
    program = (
        f"import kparse; print('a'); kparse.write_treebank([kparse.Tree('N', 'b')], {name!r}); print('c')"
    )
    with log.open("a") as output:
        subprocess.run([sys.executable, "-c", program], stdout=output, cwd=tmp_path, check=True)
    assert log.read_text() == "earlier\na\n(N b)\nc\n"


@pytest.mark.parametrize("wanted", [0o600, 0o640, 0o666])
def test_the_temporary_file_is_never_more_open_than_the_target(tmp_path, umask, wanted):
    (path := tmp_path / "private").touch()
    path.chmod(wanted)
    with atomic_write(path) as file:
        assert mode(file.fileno()) & ~wanted == 0
        file.write(b"new")
    assert (mode(path), path.read_bytes()) == (wanted, b"new")


def test_a_new_file_obeys_the_umask(tmp_path, umask):
    with atomic_write(tmp_path / "new"):
        pass
    assert mode(tmp_path / "new") == 0o644


@pytest.mark.parametrize("name", ["n" * 255, "a" + "茶" * 83], ids=["ascii", "wide"])
def test_the_longest_names_can_be_written(tmp_path, name):
    with atomic_write(tmp_path / name) as file:
        file.write(b"new")
    assert os.listdir(tmp_path) == [name]


def test_the_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, path.exists())))
    with atomic_write(path := tmp_path / "new"):
        pass
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "old").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert (os.listdir(tmp_path), path.read_text()) == (["old"], "old")
