import pytest

from vminlab.storage.cache import cached


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VMINLAB_CACHE", str(tmp_path))
    return tmp_path


def test_a_value_is_computed_once(folder):
    assert [cached("key", lambda v=value: v) for value in (1.5, 2.5)] == [1.5, 1.5]


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-1], lambda b: b.replace(b"1.5", b"1.6"), lambda b: b"\xff"]
)
def test_a_damaged_entry_is_computed_again(folder, damage):
    cached("key", lambda: 1.5)
    (entry,) = folder.rglob("*.json")
    entry.write_bytes(damage(entry.read_bytes()))
    assert cached("key", lambda: 2.5) == 2.5


def test_a_cache_that_cannot_be_written_is_no_error(folder, monkeypatch):
    (folder / "file").touch()
    monkeypatch.setenv("VMINLAB_CACHE", str(folder / "file"))
    assert cached("key", lambda: 1.5) == 1.5
