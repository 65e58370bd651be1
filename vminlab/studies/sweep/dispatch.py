"""Sharing points among workers, a few batches at a time, and going on when a worker dies."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

from vminlab.errors import NoSolutionError
from vminlab.studies.pools import Pool
from vminlab.studies.sweep.columns import LOST, Row
from vminlab.studies.sweep.point import Batch, failed_row, solve_batch
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import Axis, setting_of

# Long enough to hide the cost of a message, and short enough that a kill loses little.
BATCH_SECONDS = 0.2
_LARGEST_BATCH = 50
_POLL_SECONDS = 0.5  # Windows delivers Ctrl-C only between waits
_LOSSES_IN_COMPANY = 2  # after so many, a point runs alone, so that it takes no others with it
_MOST_LOSSES_PER_SLOT = 5  # in a row


def solve_points(
    sweep: Sweep, axes: Sequence[Axis], points: Iterable[int], pool: Pool
) -> Iterator[list[Row]]:
    """The points' rows, in batches as they finish."""
    waiting, suspects = deque(points), deque[int]()
    running: dict[Future[Batch], list[int]] = {}
    losses: Counter[int] = Counter()
    size, lost_in_a_row = 1, 0

    def start(queue: deque[int], count: int) -> None:
        batch = [queue.popleft() for _ in range(count)]
        running[pool.submit(solve_batch, sweep, [(n, setting_of(axes, n)) for n in batch])] = batch

    while waiting or running or suspects:
        slots = pool.slots()
        while waiting and len(running) < slots:
            # Batches shrink toward the end, so that all workers finish together.
            start(waiting, max(1, min(size, len(waiting) // slots)))
        if not running:
            start(suspects, 1)
        for task in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
            batch = running.pop(task)
            if done := pool.result(task):
                size, lost_in_a_row = _next_size(done), 0
                yield done.rows
                continue
            size, lost_in_a_row = 1, lost_in_a_row + 1
            if lost_in_a_row > _MOST_LOSSES_PER_SLOT * slots:
                raise NoSolutionError(
                    "The workers keep dying, perhaps for lack of memory. Try fewer of them.",
                    proven=False,
                )
            losses.update(batch)
            for n in reversed(batch):
                if losses[n] > _LOSSES_IN_COMPANY:
                    yield [failed_row(sweep, (n, setting_of(axes, n)), LOST)]
                else:
                    (waiting if losses[n] < _LOSSES_IN_COMPANY else suspects).appendleft(n)


def _next_size(done: Batch) -> int:
    """At most double the last, because a point that fails can be far quicker than the next."""
    count = len(done.rows)
    return min(int(BATCH_SECONDS * count / max(done.seconds, 1e-6)), 2 * count, _LARGEST_BATCH)
