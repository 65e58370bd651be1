"""All the schemes for one brief: screened by the shortcut, and the promising ones solved."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from importlib import import_module
from typing import NamedTuple, get_args

from vminlab.errors import NoSolutionError
from vminlab.result import Progress
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.estimate import Estimate, Shortcuts
from vminlab.studies.options.ranking import DOUBT, Contest
from vminlab.studies.options.result import Option
from vminlab.studies.options.screen import Screen
from vminlab.studies.options.templates import Kind, schemes_for
from vminlab.studies.pools import local_pool

KINDS = len(get_args(Kind))


class Found(NamedTuple):
    """The options, and by name the reason for each that is `infeasible` or is too `dear`."""

    brief: Brief
    options: list[Option]
    infeasible: dict[str, str]
    dear: dict[str, str]
    warnings: list[str]


def search(brief: Brief, workers: int | None, step: Progress) -> Found:
    """Raises NoSolutionError if no scheme works."""
    with closing(local_pool(workers, KINDS if brief.cuts[1:] else 1)) as pool:
        for _ in range(pool.slots() // 2):
            pool.submit(_warm_up, brief)
        estimates, infeasible = _screened(brief)
        contest = Contest(estimates)
        contest.run(pool, step)
    infeasible |= contest.failed
    if not contest.solved:
        raise _none_works(infeasible, contest.failed)
    dear = dict(_screened_out(contest))
    return Found(brief, list(contest.solved.values()), infeasible, dear, list(_warnings(contest)))


def _warm_up(brief: Brief) -> None:
    """The workers start, and load what they need, while this process screens."""
    import_module("scipy.optimize")


def _screened(brief: Brief) -> tuple[dict[str, Estimate], dict[str, str]]:
    """Each scheme's estimate by its name, or else the reason why it cannot run."""
    screen, names = Screen(Shortcuts(brief)), [grade.name for grade in brief.grades]
    estimates, reasons = {}, {}
    for scheme in schemes_for(len(names), brief.case.site.approach):
        try:
            estimates[scheme.name(names)] = screen.best(scheme)
        except NoSolutionError as error:
            reasons[scheme.name(names)] = error.reason
    return estimates, reasons


def _screened_out(contest: Contest) -> Iterator[tuple[str, str]]:
    for name in sorted(contest.waiting, key=contest.excess):
        excess, rival = contest.excess(name), contest.rival_of(name).name
        way = "more" if excess > 0 else "less"
        yield name, f"By the shortcut it costs about {abs(excess):.0%} {way} a year than “{rival}”."


def _none_works(reasons: Mapping[str, str], failed: Mapping[str, str]) -> NoSolutionError:
    name = next(iter(failed or reasons))
    return NoSolutionError(
        f"None of the {len(reasons)} arrangements works. For “{name}”: {reasons[name]} Check "
        "`cuts`, the limits and `utilities`. A top product that is a gas needs "
        'condenser = "partial".',
        proven=False,
    )


def _warnings(contest: Contest) -> Iterator[str]:
    if unsolved := [name for name in contest.waiting if contest.excess(name) < DOUBT]:
        yield (
            f"{len(unsolved)} more arrangements are within the shortcut's error of the best, and "
            "were not solved. One of them may be a little cheaper."
        )
    for name in contest.failed:
        if contest.excess(name) < DOUBT:
            yield f"“{name}” may be as cheap, but it has no figure. {contest.failed[name]}"
