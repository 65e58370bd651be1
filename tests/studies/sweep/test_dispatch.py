from concurrent.futures import Future

import pytest

from vminlab.errors import NoSolutionError
from vminlab.studies.sweep.columns import LOST
from vminlab.studies.sweep.dispatch import solve_points
from vminlab.studies.sweep.point import Batch, failed_row
from vminlab.studies.sweep.run import define
from vminlab.studies.sweep.vary import read_axes


class FragilePool:
    """A deadly point takes with it every task under way, as a process pool's death does."""

    def __init__(self, deadly=()):
        self.deadly, self.under_way, self.doomed, self.most_points = deadly, {}, set(), 0

    def submit(self, function, sweep, points):
        task = Future()
        task.set_result(Batch([failed_row(sweep, point, "ok") for point in points], 1e-3))
        self.under_way[task] = [number for number, _ in points]
        numbers = [number for batch in self.under_way.values() for number in batch]
        self.most_points = max(self.most_points, len(numbers))
        if any(number in self.deadly for number in numbers):
            self.doomed.update(self.under_way)
        return task

    def slots(self):
        return 4

    def result(self, task):
        del self.under_way[task]
        return None if task in self.doomed else task.result()


def statuses(case, count, pool):
    axes = read_axes(case, f"q=0:1:{count}")
    batches = solve_points(define(case, axes, "diagram", {}), axes, range(1, count + 1), pool)
    return sorted((row[0], row[-2]) for batch in batches for row in batch)


def test_each_point_comes_once_and_few_are_under_way(binary):
    pool = FragilePool()
    assert statuses(binary, 3000, pool) == [(n, "ok") for n in range(1, 3001)]
    assert pool.most_points <= 200


def test_a_point_that_kills_its_worker_costs_only_its_own_row(binary):
    deadly = {7, 8, 150}
    expected = [(n, LOST if n in deadly else "ok") for n in range(1, 301)]
    assert statuses(binary, 300, FragilePool(deadly)) == expected


def test_workers_that_always_die_stop_the_sweep(binary):
    with pytest.raises(NoSolutionError, match="keep dying"):
        statuses(binary, 300, FragilePool(range(301)))
