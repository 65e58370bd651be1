"""Sweeps in real processes, which these tests start and kill."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest

from vminlab import sweep

pytestmark = pytest.mark.long

POINTS = 150
VARY = f"q=0:1:{POINTS}"
ARGUMENTS = ["sweep", "pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar", "--vary", VARY]

# A test run in the background passes on its own deafness to Ctrl-C.
MAIN = (
    "import signal, runpy; signal.signal(signal.SIGINT, signal.default_int_handler); "
    "runpy.run_module('vminlab', run_name='__main__')"
)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def rows_in(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


@pytest.fixture(scope="module")
def undisturbed(binary, tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "undisturbed.csv"
    sweep(binary, VARY, out=path, workers=1)
    return path.read_bytes()


@pytest.fixture
def running(tmp_path):
    """A sweep on two workers that has saved its first rows: its process, children and file."""
    path = tmp_path / "sweep.csv"
    command = [sys.executable, "-c", MAIN, *ARGUMENTS, "--out", path, "--workers", "2"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        children = []
        try:
            wait_until(lambda: rows_in(path) >= 3 or process.poll() is not None)
            children = psutil.Process(process.pid).children(recursive=True)
            yield process, children, path
        finally:
            process.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()


def test_a_killed_sweep_leaves_no_worker_and_resumes_to_the_same_table(running, undisturbed, cli):
    process, children, path = running
    process.kill()
    assert len(children) >= 2
    wait_until(lambda: all(map(has_ended, children)))
    assert 3 <= rows_in(path) < POINTS
    assert cli(*ARGUMENTS, "--out", path, "--resume", "--workers", 1).status == 0
    assert path.read_bytes() == undisturbed


def test_a_sweep_outlives_a_killed_worker(running, undisturbed):
    process, children, path = running
    next(child for child in children if "tracker" not in " ".join(child.cmdline())).kill()
    assert rows_in(path) < POINTS
    _, messages = process.communicate(timeout=120)
    assert (process.returncode, messages) == (0, b"")
    assert path.read_bytes() == undisturbed


@pytest.mark.skipif(os.name == "nt", reason="Windows has no process groups to signal")
def test_ctrl_c_stops_everything_and_says_how_to_go_on(running):
    process, children, path = running
    os.killpg(process.pid, signal.SIGINT)
    _, messages = process.communicate(timeout=120)
    assert process.returncode == 130
    (line,) = messages.decode().splitlines()
    assert str(path) in line and "--resume" in line
    assert set(pd.read_csv(path).status) == {"ok"}
    wait_until(lambda: all(map(has_ended, children)))


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from vminlab import Case, sweep\n"
        "print('start')\n"
        "case = Case.from_dict(dict(components='pentane,hexane', feed=[1, 1], pressure='1 bar'))\n"
        "print(*sweep(case, 'q=0,1', workers=2).status)\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (run.stdout, run.stderr) == ("start\nok ok\n", "")


def test_a_point_that_kills_its_worker_fails_alone_and_is_tried_again(binary, tmp_path):
    path, fuse = tmp_path / "sweep.csv", tmp_path / "fuse"

    def study(case):
        if case.q == 0.5 and fuse.exists():
            os._exit(1)
        return {"twice": 2 * case.q}

    fuse.touch()
    table = sweep(binary, "q=0:1:21", study=study, out=path, workers=2)
    assert list(table.q[table.status != "ok"]) == [0.5]
    fuse.unlink()
    table = sweep(binary, "q=0:1:21", study=study, out=path, resume=True)
    assert list(table.twice) == list(2 * table.q)
