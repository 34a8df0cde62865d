import errno
import os
import resource
import stat
from contextlib import contextmanager

import pytest

from wsaf_model.errors import InputError
from wsaf_sim.support.files import atomic_write, atomic_write_all


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "result"
    path.write_bytes(b"old")
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(path, data, then=lambda: None):
    with atomic_write(path) as file:
        file.write(data)
        then()


@contextmanager
def room_for(size):
    """Makes writes past `size` bytes fail, as they do on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_the_file_appears_at_the_end(old):
    with atomic_write(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert contents(old.parent) == {"result": b"new"}


def test_permissions_follow_the_umask(tmp_path):
    previous = os.umask(0o027)
    try:
        write(tmp_path / "new", b"")
    finally:
        os.umask(previous)
    assert stat.S_IMODE((tmp_path / "new").stat().st_mode) == 0o640


def test_a_symbolic_link_is_written_through(old):
    link = old.with_name("link")
    link.symlink_to(old)
    write(link, b"new")
    assert link.is_symlink()
    assert old.read_bytes() == b"new"


@pytest.mark.parametrize("error", [KeyboardInterrupt(), FileNotFoundError(errno.ENOENT, "other")])
def test_an_exception_passes_through_and_changes_nothing(old, error):
    def fail():
        raise error

    with pytest.raises(type(error)):
        write(old, b"new", then=fail)
    assert contents(old.parent) == {"result": b"old"}


@pytest.mark.parametrize("size", [200, 2_000_000], ids=["on flushing", "on writing"])
def test_a_full_disk_changes_nothing(old, size):
    with pytest.raises(InputError, match="free some space"), room_for(100):
        write(old, bytes(size))
    assert contents(old.parent) == {"result": b"old"}


@pytest.mark.parametrize("size", [200, 2_000_000], ids=["on flushing", "on writing"])
def test_files_that_belong_together_fail_together_and_the_full_one_is_named(old, size):
    def write_both():
        with atomic_write_all([old, old.with_name("large")]) as (small, large):
            small.write(b"new")
            large.write(bytes(size))

    with pytest.raises(InputError, match="/large': File too large"), room_for(100):
        write_both()
    assert contents(old.parent) == {"result": b"old"}


@pytest.mark.parametrize(
    ("name", "cause"), [("no/file", "folder is missing"), (".", "a folder"), ("x" * 300, "long")]
)
def test_an_unusable_path_is_refused_on_entry(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write(tmp_path / name, b"", then=pytest.fail)
    assert contents(tmp_path) == {}
