"""The letters that name the columns of a sweep with cuts."""

from collections.abc import Sequence

from vminlab.bridge.flowsheet.result import volatility_letters
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.cuts import KeyOrderError, cuts_in_order
from vminlab.errors import VminlabError
from vminlab.studies.sweep.point import case_at
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import Axis, point_count, setting_of

MOST_TRIED = 200  # points, spread over the sweep


def first_letters(sweep: Sweep, axes: Sequence[Axis]) -> tuple[str, ...]:
    """Each component's letter at the first point whose order of volatility suits the cuts.

    The case's own values play no part, as they may be ones that the sweep replaces.
    """
    count, errors = point_count(axes), []
    for point in range(1, count + 1, max(count // MOST_TRIED, 1)):
        try:
            case = case_at(sweep, setting_of(axes, point))
            K = feed_of(case, mixture_of(case)).K
            cuts_in_order(case, by_volatility(case, K))
        except VminlabError as error:
            errors.append(error)
        else:
            return volatility_letters(K)
    raise next((error for error in errors if isinstance(error, KeyOrderError)), errors[0])
