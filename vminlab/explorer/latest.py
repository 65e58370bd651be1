"""Working on the latest request alone, so that a drag never queues stale work."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

from vminlab.errors import VminlabError
from vminlab.result import Progress

T = TypeVar("T")

PATIENCE = 0.25  # s: work that is stale by then is dropped, and quicker work is still shown
WORKER = ThreadPoolExecutor(1)  # thermo's objects are not made for several threads
STOPPING = threading.Event()


class _StaleError(Exception):
    """A later request has made the work pointless."""


class Latest(Generic[T]):
    """Runs one piece of work at a time, and shows its result or its error."""

    def __init__(self, show: Callable[[T], None], fail: Callable[[str], None]) -> None:
        self._show, self._fail = show, fail
        self._waiting: Callable[[Progress], T] | None = None
        self._is_busy = False

    async def ask(self, work: Callable[[Progress], T]) -> None:
        """This work takes the place of any that has not started."""
        self._waiting = work
        if self._is_busy:
            return
        self._is_busy = True
        try:
            while latest := self._waiting:
                self._waiting = None
                try:
                    self._show(await asyncio.wrap_future(WORKER.submit(latest, self._watch())))
                except VminlabError as error:
                    self._fail(str(error))
                except _StaleError:
                    continue
        finally:
            self._is_busy = False

    def _watch(self) -> Progress:
        start = time.monotonic()

        def check(done: int, total: int) -> None:
            if STOPPING.is_set() or (self._waiting and time.monotonic() - start > PATIENCE):
                raise _StaleError

        return check
