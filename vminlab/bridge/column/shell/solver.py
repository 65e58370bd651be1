"""The strategy for a shell: start it up short, lengthen it, and steer it to its specs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product

from vminlab.bridge.column.plain.goals import level_of, spec_at
from vminlab.bridge.column.plain.growth import Growth
from vminlab.bridge.column.plain.solver import CLOSE_ENOUGH, WALK
from vminlab.bridge.column.plain.steady import Work, WorkLimitError
from vminlab.bridge.column.shell.layout import Shell
from vminlab.bridge.column.shell.start import Estimate, estimates, flat_start
from vminlab.bridge.column.shell.steady import SteadyShell, settle
from vminlab.case.specs import Spec

NUDGE, LOOK_AROUND = 1e-7, 40  # in a spec's level, and the steps of a walk from it
DISTINCT = 5e-4  # of the heat
# Which estimate, how many times its vapour, and whether a short shell is steered to the specs.
TURNS = (
    (0, 1.0, False), (0, 1.5, True), (1, 1.0, False), (0, 0.8, False), (0, 3.0, False),
    (2, 1.2, True), (1, 2.0, True), (3, 1.0, False),
)  # fmt: skip


def search(shell: Shell, specs: Sequence[Spec], work: Work) -> tuple[SteadyShell | None, bool]:
    """The shell that meets the specs, or else the closest, and which of the two it is."""
    closest = None
    with suppress(WorkLimitError):
        for found in _attempts(shell, tuple(specs), work):
            if found and found.miss < CLOSE_ENOUGH:
                return found, True
            closest = _closer(closest, found)
    return closest, False


def _attempts(shell: Shell, specs: tuple[Spec, ...], work: Work) -> Iterator[SteadyShell | None]:
    starts, closest = estimates(shell, specs, 4), None
    for turn, (choice, vapour, eager) in enumerate(TURNS):
        estimate = starts[choice % len(starts)]
        found = started_up(
            shell, specs, estimate._replace(boilup=vapour * estimate.boilup), work, eager
        )
        yield found
        closest = _closer(closest, found)
        if closest and turn in (1, 4):  # a spec may have to get worse before it gets better
            yield settle(work, shell, specs, closest.outcome.state, WALK)
            for k in (k for k, spec in enumerate(specs) if spec.components or spec.stage):
                order = (*specs[:k], *specs[k + 1 :], specs[k])
                for way in (1, -1):
                    walked = settle(work, shell, order, closest.outcome.state, WALK, walk=way)
                    yield walked and settle(work, shell, specs, walked.outcome.state, 5)


def started_up(
    shell: Shell, specs: Sequence[Spec], estimate: Estimate, work: Work, eager: bool
) -> SteadyShell | None:
    growth = Growth(shell, partial(settle, work), SteadyShell.restaged)
    return growth.run(specs, partial(flat_start, estimate=estimate), eager=eager)


def twins(found: SteadyShell, work: Work) -> list[SteadyShell]:
    """Other shells with the same specs.

    A stage's temperature and a draw's purity can each rise and fall again along the line of the
    other specs. A walk that sets off away from such a spec ends where it next passes it.
    """
    shell, specs, others = found.shell, found.specs, []
    if len(specs) < len(found.outcome.slopes):
        return []
    draws = shell.products[1:-1]
    peaked = [k for k, s in enumerate(specs) if s.stage or (s.components and s.of in draws)]
    with suppress(WorkLimitError):
        for k, nudge in product(peaked, (-NUDGE, NUDGE)):
            order = (*specs[:k], *specs[k + 1 :], spec_at(specs[k], level_of(specs[k]) + nudge))
            walked = settle(work, shell, order, found.outcome.state, LOOK_AROUND, walk=-1)
            other = walked and walked.met and settle(work, shell, specs, walked.outcome.state, 8)
            if other and other.met and abs(other.heat - found.heat) > DISTINCT * abs(found.heat):
                others.append(other)
    return others


def _closer(one: SteadyShell | None, other: SteadyShell | None) -> SteadyShell | None:
    return min(filter(None, (one, other)), key=lambda found: found.miss, default=None)
