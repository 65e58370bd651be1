"""A Dask cluster as a pool of workers."""

import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from vminlab.errors import InputError, NoSolutionError, VminlabError
from vminlab.result.wording import quote
from vminlab.studies.sweep.point import solve_batch

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 60.0  # with no worker, before the sweep gives up
_POLL_SECONDS = 1.0


class Cluster:
    """Workers may join and leave while it runs: Dask moves a lost worker's tasks to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. In vminlab\'s folder, run: pip install ".[dask]"'
            ) from None
        if not isinstance(address, str) or not address.strip():
            raise InputError(
                f"{quote(address)} is not a scheduler's address. Write it like tcp://HOST:8786."
            )
        try:
            self._client = Client(address.strip(), timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {quote(address)} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None
        self._address = address
        self._executor = self._client.get_executor(pure=False)
        self._threads: dict[str, int] = {}  # by worker
        self._polled = -_POLL_SECONDS

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        task: Future[Any] = self._ask(self._executor.submit, function, *arguments)
        return task

    def slots(self) -> int:
        start = time.monotonic()
        if start - self._polled >= _POLL_SECONDS:
            self._poll()
        while not self._threads:
            if time.monotonic() - start > PATIENCE_SECONDS:
                raise NoSolutionError(
                    f"The cluster has had no worker for {PATIENCE_SECONDS:g} s. Start some with "
                    f"`dask worker {self._address} --nworkers N --nthreads 1`.",
                    proven=False,
                )
            time.sleep(_POLL_SECONDS / 4)
            self._poll()
        # Beyond those that run, one waits at each worker and one is on its way there.
        return sum(threads + 2 for threads in self._threads.values())

    def result(self, task: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            return task.result()
        except (KilledWorker, CancelledError):
            return None
        except VminlabError:
            raise
        except Exception as error:
            raise _not_installed("The cluster", error.__cause__ or error) from error

    def close(self) -> None:
        self._client.close()

    def warnings(self) -> tuple[str, ...]:
        """A warning if the workers leave cores idle."""
        if max(self._threads.values(), default=1) == 1:
            return ()
        return (
            "A Dask worker solves one point at a time, however many threads it has. For speed, "
            "start one for each core: dask worker ADDRESS --nworkers N --nthreads 1.",
        )

    def _poll(self) -> None:
        """Count the workers, and try the new ones: a task that it cannot load would end one."""
        threads = self._ask(self._client.nthreads)
        if new := [worker for worker in threads if worker not in self._threads]:
            task = f"{solve_batch.__module__}:{solve_batch.__name__}"
            with suppress(OSError, KeyError):  # one has just left
                found = self._client.run(resolve_name, task, workers=new, on_error="return")
                for worker, answer in found.items():
                    if isinstance(answer, ImportError | AttributeError):
                        raise _not_installed(f"The worker at {worker}", answer)
        self._polled, self._threads = time.monotonic(), threads

    def _ask(self, request: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return request(*arguments)
        except Exception as error:  # Dask has no one type for a lost connection
            raise NoSolutionError(
                f"The scheduler at {self._address} no longer answers. Start it again.", proven=False
            ) from error


def _not_installed(where: str, error: BaseException) -> InputError:
    return InputError(
        f"{where} cannot run vminlab ({error}). Install the same version of it for the scheduler "
        "and for every worker."
    )
