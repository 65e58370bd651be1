"""The strategy: start, Newton, fall back, check."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vminlab.bridge.column.equations import Balances
from vminlab.bridge.column.goals import Goal
from vminlab.bridge.column.layout import Column, State
from vminlab.bridge.column.newton import Work, newton
from vminlab.bridge.column.start import Estimate, start_profile
from vminlab.errors import NoSolutionError
from vminlab.ideal import IdealFeed, solve_specs
from vminlab.specs import Spec


class Solution(NamedTuple):
    balances: Balances
    steps: int
    warnings: tuple[str, ...]


def solve(
    column: Column, specs: Sequence[Spec], names: Sequence[str], near: State | None = None
) -> Solution:
    """The column that meets two specs."""
    feed, goals, work = column.feed, [Goal.of(spec) for spec in specs], Work(1000)
    with np.errstate(all="ignore"):
        if near and (found := newton(column, goals, near, work)):
            return Solution(found, work.steps, ())
        for point in solve_specs(IdealFeed(feed.K, feed.z, feed.q), specs, column.molar_mass):
            for flashed, more in ((False, 1), (True, 1), (True, 1.5), (True, 3)):
                top, bottom = point.recovery * feed.z, point.recovery_bottom * feed.z
                estimate = Estimate(top, bottom, more * point.VT)
                state = start_profile(column, estimate, flashed=flashed)
                if found := newton(column, goals, state, work, 40):
                    return Solution(found, work.steps, ())
    raise NoSolutionError("The column does not converge.", proven=False)
