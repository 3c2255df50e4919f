import os

import pytest

from protocol import CroupierError, InputError, load_game
from protocol.files import MB, check_writable, read_bytes, write_atomically


def test_a_failed_write_leaves_the_old_content_and_no_draft(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "new folder" / "file"
    write_atomically(target, b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(CroupierError, match="No space left"):
        write_atomically(target, b"new")
    assert [path.read_bytes() for path in target.parent.iterdir()] == [b"old"]


def test_a_private_file_is_for_its_owner_alone(tmp_path):
    write_atomically(tmp_path / "token", b"secret", private=True)
    assert (tmp_path / "token").stat().st_mode & 0o777 == 0o600


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", b"data")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == b"data"


def test_an_output_path_that_cannot_work_is_refused_beforehand(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a directory"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="not a writable directory"):
        check_writable(tmp_path / "file" / "below")
    with pytest.raises(InputError, match="too long"):
        check_writable(tmp_path / ("x" * 300))


def test_a_tilde_is_home_and_a_trailing_slash_is_refused(workdir, monkeypatch):
    monkeypatch.setenv("HOME", str(workdir))
    write_atomically("~/file", b"data")
    with pytest.raises(InputError, match="directory's name"):
        check_writable("new/")
    with pytest.raises(InputError, match="directory's name"):
        write_atomically("new/", b"data")
    assert [path.name for path in workdir.iterdir()] == ["file"]


def test_a_file_is_read_up_to_its_limit_and_refused_past_it(tmp_path):
    (file := tmp_path / "file").write_bytes(b"#" * (2 * MB))
    assert read_bytes(file, 2 * MB) == file.read_bytes()
    with pytest.raises(InputError, match="larger than 1 MB, the limit for a game file"):
        load_game(file)
    with pytest.raises(InputError, match="larger than 2 MB"):
        read_bytes("/dev/zero", 2 * MB)  # which has no size to go by
    os.truncate(file, 1024 * MB + 1)
    with pytest.raises(InputError, match="larger than 1,024 MB"):
        read_bytes(file)
