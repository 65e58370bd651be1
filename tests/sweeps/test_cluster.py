"""Sweeps on a real Dask cluster, all of whose ports are on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pandas as pd
import pytest

from vminlab import InputError, NoSolutionError, sweep
from vminlab.errors import Code
from vminlab.sweeps import cluster, run

pytestmark = pytest.mark.long

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    """A scheduler with no workers yet."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = None
        while address is None:
            assert scheduler.poll() is None
            time.sleep(0.05)
            with suppress(OSError, ValueError):
                address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
        worker = ("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        yield SimpleNamespace(address=address, scheduler=scheduler, hire=lambda: start(*worker))


def test_a_cluster_gives_the_same_table_though_its_workers_change(dask, binary):
    first = dask.hire()

    def change_workers(done, total):
        if done and first.poll() is None:
            first.kill()
            first.wait()
            dask.hire()

    table = sweep(binary, "q=0:1:20", scheduler=dask.address, progress=change_workers)
    pd.testing.assert_frame_equal(table, sweep(binary, "q=0:1:20", workers=1), check_exact=True)


def test_a_cluster_that_cannot_finish_stops_the_sweep(dask, binary, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "PATIENCE_SECONDS", 0.1)
        with pytest.raises(NoSolutionError, match=f"dask worker {dask.address}"):
            sweep(binary, "q=0,1", scheduler=dask.address)
    (tmp_path / "vminlab.py").touch()  # in the worker's folder, where it hides the package
    dask.hire()
    with pytest.raises(InputError) as raised:
        sweep(binary, "q=0,1", scheduler=dask.address)
    assert raised.value.code == Code.UNSUPPORTED
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
    with pytest.raises(NoSolutionError, match=dask.address):
        sweep(binary, "q=0,1", scheduler=dask.address, progress=lambda *_: dask.scheduler.kill())


def test_an_unreachable_scheduler_is_named_before_any_file_is_written(
    binary, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=address):
            sweep(binary, "q=0,1", scheduler=address, out=tmp_path / "sweep.csv")
    assert not list(tmp_path.iterdir())


def test_without_dask_the_extra_is_named(binary, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        sweep(binary, "q=0,1", scheduler="")


def test_a_worker_with_another_version_refuses(binary, monkeypatch):
    monkeypatch.setattr(run, "__version__", "0.0.1")
    with pytest.raises(InputError, match=r"0\.0\.1"):
        sweep(binary, "q=0,1", workers=1)
