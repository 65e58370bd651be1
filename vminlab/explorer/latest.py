"""A view that follows the state: it is solved for the latest one alone, and never shows another's.

A view is solved beside the event loop, and drawn on it.
"""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Generic, Protocol, TypeVar

from vminlab.errors import VminlabError
from vminlab.result import Progress

T = TypeVar("T")
Shows = TypeVar("Shows", contravariant=True)
Draw = Callable[[Callable[[], None]], Awaitable[None]]
"""Makes a change to the page, and returns when that is done."""

PATIENCE = 0.25  # s: work that is stale by then is dropped
# A design must not hold up a slider. All plots are drawn in the first, as they share a style.
QUICK, SLOW = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
STOPPING = threading.Event()


class View(Protocol[Shows]):
    def show(self, found: Shows) -> None: ...

    def clear(self, reason: str, is_error: bool) -> None:
        """Take away every figure, and give a reason, which is an error or only the wait."""


class _StaleError(Exception):
    """A later state has made the work pointless."""


class Latest(Generic[T]):
    """`found` is for the present `key`, or else None. So is `error`."""

    def __init__(self, view: View[T], draw: Draw, worker: Executor = QUICK) -> None:
        self._view, self._draw, self._worker = view, draw, worker
        self.key: object = None
        self.found: T | None = None
        self.error: str | None = None
        self._work: Callable[[Progress], T] | None = None
        self._running: asyncio.Future[None] | None = None
        self._steps = ""

    def follow(self, key: object, work: Callable[[Progress], T] | None) -> bool:
        """Forget what was found for another key, and say whether this is one."""
        if key == self.key:
            return False
        self.key, self._work, self.found, self.error = key, work, None, None
        return True

    async def settled(self) -> T | None:
        """Solve and show the latest key, unless that is done."""
        while self._work and not STOPPING.is_set():
            if not self._running or self._running.done():
                self._running = asyncio.ensure_future(self._run(self._work))
            await self._running
        return self.found

    async def _run(self, work: Callable[[Progress], T]) -> None:
        self._steps, start = "", time.monotonic()

        def watch(done: int, total: int) -> None:
            self._steps = f" {done} of {total} done." * bool(done)
            if STOPPING.is_set() or (
                self._work is not work and time.monotonic() - start > PATIENCE
            ):
                raise _StaleError

        def finish(found: T | None, error: str | None) -> None:
            if self._work is work:
                self.found, self.error, self._work = found, error, None
                if found is None:
                    self._view.clear(error or "", True)
                else:
                    self._view.show(found)

        def wait() -> None:
            if self._work:
                self._view.clear(f"Solving…{self._steps}", False)

        running = asyncio.wrap_future(self._worker.submit(work, watch))
        while not (await asyncio.wait([running], timeout=2 * PATIENCE))[0]:
            await self._draw(wait)
        with suppress(_StaleError):
            try:
                await self._draw(partial(finish, await running, None))
            except VminlabError as error:
                await self._draw(partial(finish, None, str(error)))
