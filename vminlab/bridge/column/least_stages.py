"""The least stages with which a case's own two specs can be met: those at total reflux."""

from dataclasses import replace
from math import ceil

import numpy as np

from vminlab.bridge.column.plain.total_reflux import FLOODED, stretch_to_meet
from vminlab.bridge.column.simulate import simulate
from vminlab.bridge.column.stages import STAGES_PER_NMIN
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import MAX_STAGES, Case
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError

ROUNDS = 4


def least_stages(case: Case, mixture: Mixture) -> float | None:
    """Fenske's equation, with the α of a flooded column of about that height. None if it fails."""
    case = replace(case, stages=None, feed_stage=None)
    masses = np.array([component.molar_mass for component in case.components], dtype=float)
    z, least = np.maximum(case.feed, 1e-40), None
    try:
        column = simulate(case, mixture)
        flooded = Spec("D", column.D), Spec("VT", 10 * FLOODED * max(column.VT, 1))
        stages = ceil(column.stages / STAGES_PER_NMIN)
        for _ in range(ROUNDS):
            found = simulate(replace(case, stages=max(stages, 3), specs=flooded), mixture)
            top, bottom = (
                np.log(np.maximum(p.flow * p.x, 1e-300)) for p in found.products.values()
            )
            if not (stretch := stretch_to_meet(z, masses, top - bottom, case.specs)):
                break
            least = stretch * found.stages
            if stages == (stages := min(ceil(least), MAX_STAGES)):
                break
    except NoSolutionError:
        pass
    return least
