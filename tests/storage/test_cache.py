import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from vminlab.storage.cache import cached


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VMINLAB_CACHE", str(tmp_path))
    return tmp_path


def test_a_value_is_computed_once(folder):
    assert [cached("key", lambda v=value: v) for value in (1.5, 2.5)] == [1.5, 1.5]


def in_a_new_process(value):
    code = f"from vminlab.storage.cache import cached; print(cached('key', lambda: {value}))"
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout


DAMAGES = {
    "cut short": lambda content: content[:100],
    "overwritten": lambda content: b"\xff" * 5000,
    "one digit changed": lambda content: content.replace(b" 1.5", b" 7.5"),
    "a setting changed": lambda content: content.replace(b"least-recently", b"least-recentlx"),
}


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_a_damaged_cache_is_started_again(folder, damage):
    assert [in_a_new_process(value) for value in (1.5, 2.5)] == ["1.5\n", "1.5\n"]
    for file in folder.rglob("*.db*"):
        file.write_bytes(damage(file.read_bytes()))
    assert [in_a_new_process(value) for value in (2.5, 3.5)] == ["2.5\n", "2.5\n"]


def test_any_text_can_be_a_key(folder):
    assert [cached("\ud800\0", lambda v=value: v) for value in (1, 2)] == [1, 1]


def test_a_cache_that_cannot_be_written_is_no_error(folder, monkeypatch):
    (folder / "file").touch()
    monkeypatch.setenv("VMINLAB_CACHE", str(folder / "file"))
    assert cached("key", lambda: 1.5) == 1.5


def test_threads_look_up_one_at_a_time(folder):
    running = []

    def look_up():
        running.append(None)
        time.sleep(0.01)
        together = len(running)
        running.pop()
        return cached("a look-up may need another", lambda: 0) + together

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda key: cached(key, look_up), "abcd")) == [1, 1, 1, 1]


FIRST_RUN = """
from concurrent.futures import ThreadPoolExecutor

from vminlab.storage.cache import cached


def look_up(cas):
    from thermo.interaction_parameters import IPDB

    return IPDB.get_ip_specific("ChemSep PR", ["74-82-8", cas], "kij")


others = ["74-84-0", "74-98-6", "106-97-8", "124-38-9"] * 2
with ThreadPoolExecutor(4) as threads:
    together = list(threads.map(lambda cas: cached(cas, lambda: look_up(cas)), others))
assert together == list(map(look_up, others))
"""


def test_no_thread_sees_thermos_tables_half_loaded(folder):
    run = subprocess.run([sys.executable, "-c", FIRST_RUN], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
