"""The search over all schemes for one task: screen them all, and solve the promising ones."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import NamedTuple, get_args

from vminlab.case.display import speaking
from vminlab.errors import Caution, Code, NoSolutionError, code_of
from vminlab.parallel import local_workers
from vminlab.result import Progress
from vminlab.result.wording import some_of
from vminlab.synthesis import settings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.option import Option, annual_cost, cheapest_option
from vminlab.synthesis.screen import Screen
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import Kind, schemes_for

logger = logging.getLogger(__name__)


class Findings(NamedTuple):
    """The options for a task, and the reason why each other arrangement is not among them.

    `infeasible` has the arrangements that do not work, and `costlier` those that were not solved
    because the shortcut gives them a higher cost.
    """

    task: SeparationTask
    options: list[Option]
    infeasible: dict[str, str]
    costlier: dict[str, str]
    warnings: list[str]


def reason_of(error: NoSolutionError) -> str:
    """Return the reason for an error, as text that keeps the error's code."""
    return Caution(error.reason, error.code)


def search(task: SeparationTask, workers: int | None, progress: Progress) -> Findings:
    """Return the options for a task, solved in `workers` processes. None means every core.

    Raises NoSolutionError if no scheme works.
    """
    # A binary's few schemes are solved in less time than it takes to start a process.
    largest_batch = len(get_args(Kind)) if len(task.cuts) > 1 else 1
    with local_workers(workers, largest_batch) as pool:
        pool.warm_up(_import_libraries)
        estimates, infeasible = _screen_all(task)
        shortlist = Shortlist(estimates)
        while batch := shortlist.next_batch():
            total = shortlist.attempts + len(batch)
            outcomes = pool.map(_attempt, [estimates[name] for name in batch])
            for name, outcome in zip(batch, outcomes, strict=True):
                shortlist.record(name, outcome)
                progress(shortlist.attempts, total)
    infeasible |= shortlist.failed
    if not shortlist.solved:
        name = next(iter(shortlist.failed or infeasible))
        raise NoSolutionError(
            f"None of the {len(infeasible)} arrangements works. The reason for “{name}” is: "
            f"{infeasible[name]} Check `cuts`, the limits and `utilities`. If the top product is a "
            'gas, set condenser = "partial".',
            False,
            code_of(infeasible[name]),
        )
    options = list(shortlist.solved.values())
    return Findings(task, options, infeasible, shortlist.unsolved(), list(shortlist.warnings()))


def _import_libraries() -> None:
    import_module("scipy.optimize")


def _screen_all(task: SeparationTask) -> tuple[dict[str, Estimate], dict[str, str]]:
    """Return the estimates of the feasible schemes and the reasons against the others, by name."""
    screen = Screen(task)
    products = [grade.name for grade in task.grades]
    estimates: dict[str, Estimate] = {}
    reasons: dict[str, str] = {}
    for scheme in schemes_for(len(products), task.case.site.approach):
        name = scheme.name(products)
        try:
            estimate = screen.best(scheme)
            cost = annual_cost(estimate.costs)
            estimates[name] = estimate
            logger.debug("Screened “%s”: %.0f USD a year", name, cost)
        except NoSolutionError as error:
            reasons[name] = reason_of(error)
            logger.debug("Screened out “%s”: %s", name, error.reason)
    return estimates, reasons


def _attempt(estimate: Estimate) -> Option | str:
    """Return the estimate's option, or the reason why there is none."""
    try:
        with speaking(estimate.task.case.units):  # a worker process does not inherit the units
            return cheapest_option(estimate)
    except NoSolutionError as error:
        return reason_of(error)


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Chooses the schemes to solve: the best of each kind, and any that might beat the best.

    A sequence of simple columns need only be able to beat the best such sequence, because that one
    is the baseline. All three mappings are keyed by the schemes' names.
    """

    estimates: Mapping[str, Estimate]
    solved: dict[str, Option] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)

    @property
    def attempts(self) -> int:
        return len(self.solved) + len(self.failed)

    def record(self, name: str, outcome: Option | str) -> None:
        if isinstance(outcome, Option):
            self.solved[name] = outcome
            logger.info("Solved “%s”: %.0f USD a year", name, annual_cost(outcome))
        else:
            self.failed[name] = outcome
            logger.info("Could not solve “%s”: %s", name, outcome)

    def next_batch(self) -> list[str]:
        """Return the names of the schemes to solve next, or none if the search is over."""
        waiting = sorted(self._waiting(), key=self._screened_cost)
        if len(self.estimates) <= settings.SOLVE_ALL_UP_TO:
            return waiting
        failures = Counter(map(self._kind, self.failed))
        leaders: dict[str, str] = {}  # the cheapest scheme of each kind that has no option yet
        for name in reversed(waiting):
            kind = self._kind(name)
            if not self._solved_of(kind) and failures[kind] < settings.MAX_FAILURES_PER_KIND:
                leaders[kind] = name
        if leaders or not self.solved:
            # The longest go first, so that the workers finish together.
            return sorted(leaders.values(), key=lambda k: -sum(self.estimates[k].plan.lengths))
        rivals = sorted(filter(self._might_win, waiting), key=self._excess_cost)
        return rivals[: min(settings.BATCH_SIZE, max(settings.MAX_SOLVED - self.attempts, 0))]

    def unsolved(self) -> dict[str, str]:
        """Return how each scheme that was not solved compares with the best, cheapest first."""
        reasons = {}
        for name in sorted(self._waiting(), key=self._excess_cost):
            excess = self._excess_cost(name)
            reasons[name] = (
                f"By the shortcut, its annual cost is about {abs(excess):.0%} "
                f"{'higher' if excess > 0 else 'lower'} than that of “{self._rival(name).name}”."
            )
        return reasons

    def warnings(self) -> Iterator[str]:
        """Yield a warning if a scheme that has no option might be cheaper than the best."""
        if names := [
            f"“{k}”" for k in self.estimates if k not in self.solved and self._might_win(k)
        ]:
            yield Caution(
                "These arrangements are within the shortcut's error of the best one, but were not "
                f"solved, so one of them may be slightly cheaper: {some_of(names, 4)}.",
                Code.SEARCH_UNFINISHED,
            )

    def _waiting(self) -> list[str]:
        return [k for k in self.estimates if k not in self.solved and k not in self.failed]

    def _kind(self, name: str) -> str:
        return self.estimates[name].scheme.kind

    def _screened_cost(self, name: str) -> float:
        return annual_cost(self.estimates[name].costs)

    def _solved_of(self, kind: str) -> list[Option]:
        return [option for option in self.solved.values() if option.kind == kind]

    def _rival(self, name: str) -> Option:
        """Return the cheapest solved option. A simple sequence is compared only with its kind."""
        simple = self._solved_of("simple") if self._kind(name) == "simple" else []
        return min(simple or self.solved.values(), key=annual_cost)

    def _excess_cost(self, name: str) -> float:
        """Return the fraction by which a scheme seems to cost more than its rival.

        The shortcut's cost is first scaled by its error on solved options of the same kind.
        """
        alike = self._solved_of(self._kind(name)) or self.solved.values()
        scale = min(annual_cost(option) / self._screened_cost(option.name) for option in alike)
        return scale * self._screened_cost(name) / annual_cost(self._rival(name)) - 1

    def _might_win(self, name: str) -> bool:
        return self._excess_cost(name) < settings.SCREEN_ERROR
