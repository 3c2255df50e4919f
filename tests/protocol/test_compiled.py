"""Whatever state numba's cache is in, a kernel gives its answer."""

import errno
import importlib
import sys

import pytest
from numba.core.caching import IndexDataCacheFile

SOURCE = "from protocol.compiled import kernel\n@kernel\ndef add(x):\n    return x + {}\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports a kernel afresh. Gives its value at 1, and whether that came from the cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "adder.py").write_text(SOURCE.format(123_456_789))

    def call(argument=1):
        sys.modules.pop("adder", None)
        add = importlib.import_module("adder").add
        return add(argument), bool(add.stats.cache_hits)

    return call


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(run, tmp_path, suffix, damage):
    run()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [run(), run()] == [(123_456_790, False), (123_456_790, True)]


def test_changed_machine_code_is_never_run(run, tmp_path):
    run()
    (path,) = tmp_path.rglob("*.nbc")
    data = bytearray(path.read_bytes())
    data[data.index(b"ELF") + 100] ^= 1
    path.write_bytes(data)
    assert run() == (123_456_790, False)


def test_a_full_disk_is_mentioned_and_leaves_no_wrong_entry(run, tmp_path, monkeypatch, capsys):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()  # so the next entry takes the name of the file that holds the code for integers
    with monkeypatch.context() as disk:
        disk.setattr(IndexDataCacheFile, "_save_data", no_room)
        assert run(0.5) == (123_456_789.5, False)
    assert "No space left on device. Going on without" in capsys.readouterr().err
    assert run(0.5) == (123_456_789.5, False)
