"""Sweeps on a real Dask cluster, all of whose ports are on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

from vminlab.errors import InputError, NoSolutionError
from vminlab.studies.sweep import cluster, sweep
from vminlab.studies.sweep.point import solve_batch
from vminlab.studies.sweep.run import define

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
    with pytest.raises(InputError, match="cannot run vminlab"):
        sweep(binary, "q=0,1", scheduler=dask.address)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
    with pytest.raises(NoSolutionError, match="no longer answers"):
        sweep(binary, "q=0,1", scheduler=dask.address, progress=lambda *_: dask.scheduler.kill())


def test_an_unreachable_scheduler_is_named_before_any_file_is_written(
    binary, tmp_path, monkeypatch
):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"):
            sweep(binary, "q=0,1", scheduler=address, out=tmp_path / "sweep.csv")
    assert not list(tmp_path.iterdir())


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        cluster.Cluster("")


def test_a_worker_with_another_version_refuses(binary):
    older = replace(define(binary, [], "diagram", {}), vminlab_version="0.0.1")
    with pytest.raises(InputError, match="same versions"):
        solve_batch(older, [(1, {})])
