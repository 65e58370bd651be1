import os
import subprocess
import sys

import pytest

from vminlab import Case, InputError, NoSolutionError, compare
from vminlab.parallel import local_workers

KEYS = {
    "components": ["propane", "butane", "pentane", "hexane", "heptane", "octane"],
    "feed": [1] * 6,
    "pressure": "5 bar",
    "cuts": ["propane/butane", "hexane/heptane"],
}


def test_a_diagram_is_the_same_on_one_core_as_on_all(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    on_all = compare(Case.from_dict(KEYS)).to_dict()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert compare(Case.from_dict(KEYS)).to_dict() == on_all


@pytest.mark.long
def test_the_readmes_diagram_loads_no_heavy_library():
    line = "diagram", "pentane", "hexane", "heptane", "--feed", "1,1,1", "--pressure", "745 kPa"
    code = f"import sys; from vminlab.cli import main; main({line}); print(*sys.modules)"
    for _ in range(2):  # the first run may have to look the constants up
        loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert "numpy" in loaded and not {"scipy", "pandas", "thermo", "matplotlib"} & set(loaded)


@pytest.mark.parametrize("workers", [1, 2])
def test_answers_come_in_the_order_of_the_items(workers):
    with local_workers(workers, 500) as pool:
        assert list(pool.map(abs, range(0, -500, -1))) == list(range(500))


@pytest.mark.parametrize("workers", [0, -1, 1.5, 1025, "many", float("nan")])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(InputError):
        local_workers(workers, 10)


@pytest.mark.long
def test_an_item_that_kills_its_worker_loses_only_its_own_answer():
    def work(item):
        return os._exit(1) if item in (7, 150) else item

    answers = {}
    with local_workers(2, 300) as pool:
        for batch in pool.as_finished(work, range(300), if_lost=lambda item: None):
            assert not batch.keys() & answers.keys()
            answers |= batch
    assert answers == {n: n for n in range(300)} | {7: None, 150: None}


@pytest.mark.long
def test_workers_that_always_die_stop_the_work():
    with local_workers(2, 300) as pool, pytest.raises(NoSolutionError):
        list(pool.as_finished(os._exit, range(300), if_lost=abs))


@pytest.mark.long
def test_a_worker_has_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with local_workers(2, 2) as pool:
        assert list(pool.map(os.getenv, ["OPENBLAS_NUM_THREADS"])) == ["1"]
