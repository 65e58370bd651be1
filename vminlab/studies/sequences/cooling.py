"""The least pressure at which a column's top condenses against the coolant."""

from math import exp, log

from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array
from vminlab.studies.arrangements.pressures import Plant
from vminlab.studies.sequences.result import Mark


def pressure_for(
    plant: Plant, top: Array, bottom: Array, T: float, is_vapour: bool
) -> tuple[float, Mark | None, str | None]:
    """The pressure, from the case's own up, and any mark with its reason.

    A column that no pressure suits stays at the case's, where its condenser must be colder.
    """
    from scipy.optimize import brentq

    def warmth(ln_P: float) -> float:
        try:
            return plant.boiling_point(top, exp(ln_P), 0.0 if is_vapour else 1.0) - T
        except NoSolutionError:  # a gas that does not dissolve
            return -T

    floor, highest = plant.case.pressure, plant.pressure_limit(top)
    if warmth(log(floor)) >= 0:
        return floor, None, None
    if highest <= floor or warmth(log(highest)) < 0:
        reason = (
            f"Its top, {plant.describe(top)}, does not condense against the coolant at any "
            "pressure short of its critical region."
        )
        return floor, "refrigeration", reason
    P = exp(brentq(warmth, log(floor), log(highest), xtol=1e-10))
    if P + plant.case.pressure_drop > plant.pressure_limit(bottom):
        reason = (
            f"Its top would condense at {P / 1e5:.3g} bar, but there its bottoms are near their "
            f"critical region, which starts at about {plant.pressure_limit(bottom) / 1e5:.3g} bar."
        )
        return floor, "critical", reason
    return P, None, None
