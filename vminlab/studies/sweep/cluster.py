"""A Dask cluster as a pool of workers."""

import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

from vminlab.case.wording import quote
from vminlab.errors import InputError, NoSolutionError, VminlabError

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 60.0  # with no worker, before the sweep gives up
_POLL_SECONDS = 1.0


class Cluster:
    """Workers may join and leave while it runs: Dask moves a lost worker's tasks to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('A scheduler needs Dask: pip install "vminlab[dask]".') from None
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
        self._threads: list[int] = []
        self._polled = -_POLL_SECONDS
        self._staffed = time.monotonic()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        task: Future[Any] = self._ask(self._executor.submit, function, *arguments)
        return task

    def slots(self) -> int:
        now = time.monotonic()
        if now - self._polled >= _POLL_SECONDS:
            self._polled, self._threads = now, list(self._ask(self._client.nthreads).values())
        if self._threads:
            self._staffed = now
        elif now - self._staffed > PATIENCE_SECONDS:
            raise NoSolutionError(
                f"The cluster has had no worker for {PATIENCE_SECONDS:g} s. Start some with "
                f"`dask worker {self._address} --nworkers N --nthreads 1`.",
                proven=False,
            )
        # One more than elsewhere, for the way through the scheduler.
        return max(sum(threads + 2 for threads in self._threads), 1)

    def result(self, task: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            return task.result()
        except (KilledWorker, CancelledError):
            return None
        except VminlabError:
            raise
        except Exception as error:
            cause = error.__cause__ or error
            raise InputError(
                f"The cluster cannot run vminlab ({cause!r}). Install the same version of it for "
                "the scheduler and for every worker."
            ) from error

    def close(self) -> None:
        self._client.close()

    def doubts(self) -> tuple[str, ...]:
        """A warning if the workers leave cores idle."""
        if max(self._threads, default=1) == 1:
            return ()
        return (
            "A Dask worker solves one point at a time, however many threads it has. For speed, "
            "start one for each core: dask worker ADDRESS --nworkers N --nthreads 1.",
        )

    def _ask(self, request: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return request(*arguments)
        except Exception as error:  # Dask has no one type for a lost connection
            raise NoSolutionError(
                f"The scheduler at {self._address} no longer answers. Start it again.", proven=False
            ) from error
