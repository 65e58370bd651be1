"""Working on the latest request alone, so that a drag never queues stale work."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

from vminlab.errors import VminlabError
from vminlab.result import Progress

T = TypeVar("T")
Draw = Callable[[Callable[[], None]], Awaitable[None]]
"""Makes a change to the page, and returns when that is done."""

PATIENCE = 0.25  # s: work that is stale by then is dropped, and quicker work is still shown
WORKER = ThreadPoolExecutor(1)  # thermo's objects are not made for several threads
STOPPING = threading.Event()


class _StaleError(Exception):
    """A later request has made the work pointless."""


class Latest(Generic[T]):
    """Runs one piece of work at a time, and shows its result.

    `fail` clears the view and gives a reason, which is an error or only the wait.
    """

    def __init__(
        self, show: Callable[[T], None], fail: Callable[[str, bool], None], draw: Draw
    ) -> None:
        self._show, self._fail, self._draw = show, fail, draw
        self._waiting: Callable[[Progress], T] | None = None
        self._is_busy = False

    async def ask(self, work: Callable[[Progress], T]) -> bool:
        """This work takes the place of any that has not started.

        The answer is false if an earlier call is still running, which then does this work too.
        """
        self._waiting = work
        if self._is_busy:
            return False
        self._is_busy = True
        try:
            while self._waiting is not None:
                latest, self._waiting = self._waiting, None
                with suppress(_StaleError):
                    await self._run(latest)
        finally:
            self._is_busy = False
        return True

    async def _run(self, work: Callable[[Progress], T]) -> None:
        running = asyncio.wrap_future(WORKER.submit(work, self._watch()))
        if not (await asyncio.wait([running], timeout=2 * PATIENCE))[0]:
            await self._draw(partial(self._fail, "Solving…", False))
        try:
            await self._draw(partial(self._show, await running))
        except VminlabError as error:
            await self._draw(partial(self._fail, str(error), True))

    def _watch(self) -> Progress:
        start = time.monotonic()

        def check(done: int, total: int) -> None:
            if STOPPING.is_set() or (self._waiting and time.monotonic() - start > PATIENCE):
                raise _StaleError

        return check
