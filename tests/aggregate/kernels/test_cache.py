import errno
import importlib.util
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
from epinomics.aggregate.kernels.compiling import kernel

@kernel
def double(number):
    return 2 * number
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the kernel as a new process would find it, with nothing compiled in memory."""
    monkeypatch.setenv("EPINOMICS_CACHE", str(tmp_path / "cache"))
    (tmp_path / "doubling.py").write_text(SOURCE, encoding="utf-8")

    def imported():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.double

    return imported


def was_cached(double):
    assert double(21) == 42
    return bool(double.stats.cache_hits)


def with_a_hole(content):
    middle = len(content) // 4
    return content[:middle] + bytes(64) + content[middle + 64 :]


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: bytes(range(256)),
    "zeros": lambda content: bytes(len(content)),
    "a hole": with_a_hole,
    "another pickle": lambda content: pickle.dumps([1, 2, 3]),
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_compiled_again_and_mended(start, tmp_path, suffix, damage):
    assert not was_cached(start())
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not was_cached(start())
    assert was_cached(start())


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced_costs_only_time(start, tmp_path, suffix):
    was_cached(start())
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.unlink()
    path.mkdir()  # unlike permissions, this also stops root
    assert not was_cached(start())
    assert not list(tmp_path.rglob("*.tmp.*"))


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES, errno.EROFS])
def test_a_disk_that_refuses_the_file_costs_only_time(start, tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    double = start()
    monkeypatch.setattr("os.replace", refuse)
    assert not was_cached(double)
    assert not list(tmp_path.rglob("*.nb*"))


def test_the_cache_can_be_deleted_while_a_process_runs(start, tmp_path):
    double = start()
    shutil.rmtree(tmp_path / "cache")
    assert not was_cached(double)
    assert was_cached(start())


def test_code_is_never_kept_beside_the_source_where_it_could_go_stale(start, tmp_path):
    folder = Path(start().stats.cache_path)
    folder.rmdir()
    folder.touch()
    assert not was_cached(start())
    assert not list(tmp_path.rglob("*.nb*"))


def test_one_signature_never_gets_the_code_of_another(start, tmp_path):
    """Two processes find no index and choose the same data file. One writes the index last, and the other the data."""
    start()(1.25)
    [index] = tmp_path.rglob("*.nbi")
    for_floats = index.read_bytes()
    index.unlink()
    start()(1)
    index.write_bytes(for_floats)
    assert start()(1.25) == 2.5


def test_processes_that_compile_at_once_all_get_the_right_answer(start, tmp_path):
    commands = [[sys.executable, "-c", f"import doubling; print(doubling.double({n}))"] for n in ("21", "1.25")]
    processes = [subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) for command in commands]
    assert [process.communicate()[0].strip() for process in processes] == ["42", "2.5"]
    assert (start()(21), start()(1.25)) == (42, 2.5)


def test_a_change_to_a_neighbouring_file_compiles_again(start, tmp_path):
    was_cached(start())
    script = "from doubling import double; double(21); print(len(double.stats.cache_hits))"
    hits = [subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)]
    (tmp_path / "callee.py").write_text("CONSTANT = 1", encoding="utf-8")
    hits.append(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True))
    assert list(map(int, hits)) == [1, 0]
