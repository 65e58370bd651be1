"""The roots of Σ weight / (pole − θ) = constant, the form of all of Underwood's equations.

A trace component puts a root so close to its pole that floats cannot tell them apart, and every
later formula divides by that distance. So a root is found and stored as an offset from its nearer
pole.
"""

from collections.abc import Sequence

from vminlab.errors import NoSolutionError
from vminlab.kernel.arrays import vector_of
from vminlab.kernel.conventions import EPSILON
from vminlab.kernel.language import Memory, Vector, compiled, sqrt, with_gil
from vminlab.kernel.records import Root

LAST_ROOT_STEP = 1e-9  # convergence is quadratic, so a step this small leaves only rounding
MOST_ROOT_STEPS = 200


class RootEquation:
    """An equation with falling poles and positive weights. One root lies between each two poles."""

    count: int
    poles: Vector
    weights: Vector
    constant: float
    # The root that was found last is θ = pole + offset.
    pole: float
    offset: float


def roots_between(poles: Sequence[float], weights: Sequence[float], constant: float) -> list[Root]:
    """Return the root between each two poles. The poles must fall, and the weights be positive."""
    memory = Memory()
    equation = RootEquation()
    equation.count = len(poles)
    equation.poles = vector_of(memory, poles, equation.count)
    equation.weights = vector_of(memory, weights, equation.count)
    equation.constant = constant
    roots = []
    for upper in range(equation.count - 1):
        find_root(equation, upper)
        roots.append(Root(float(equation.pole), float(equation.offset)))
    return roots


@compiled
def find_root(equation: RootEquation, upper: int) -> None:
    """Find the root between the pole `upper` and the next, and store it in the equation."""
    poles = equation.poles
    width = poles[upper] - poles[upper + 1]
    at_middle = -equation.constant
    for k in range(equation.count):
        at_middle += equation.weights[k] / (poles[k] - poles[upper] + width / 2)
    # The sum rises with θ. Mirroring the axis makes the nearer pole the lower one in both cases.
    near = upper + 1 if at_middle > 0 else upper
    side = 1.0 if at_middle > 0 else -1.0
    equation.pole = poles[near]
    equation.offset = side * _distance_from_pole(equation, near, side, width)


@compiled
def _distance_from_pole(equation: RootEquation, near: int, side: float, width: float) -> float:
    """Solve rest(δ) = weight / δ on (0, width / 2], where rest sums the other poles' terms.

    Each step keeps the near pole exact, fits a + b / (width − δ) to the rest, and solves the
    quadratic that results. Bisection catches a step that leaves the bracket.
    """
    weight = equation.weights[near]
    low = 0.0
    high = width
    delta = width / 2
    for _ in range(MOST_ROOT_STEPS):
        rest = -side * equation.constant
        slope = 0.0
        for k in range(equation.count):
            if k != near:
                gap = side * (equation.poles[k] - equation.poles[near]) - delta
                term = equation.weights[k] / gap
                rest += term
                slope += term / gap
        excess = rest - weight / delta
        if excess > 0:
            high = delta
        else:
            low = delta
        if abs(excess) <= EPSILON * weight / delta or high - low <= 2 * EPSILON * high:
            return delta
        room = width - delta
        b = slope * (room * room)
        a = rest - slope * room
        linear = rest * width - slope * room * delta + weight
        radical = sqrt((linear - 2 * weight) * (linear - 2 * weight) + 4 * b * weight)
        if linear > 0:
            new = 2 * weight * width / (linear + radical)
        else:
            new = (linear - radical) / (2 * a)
        if abs(new - delta) <= LAST_ROOT_STEP * delta:
            return new
        delta = new if low < new < high else sqrt(low * high) or high / 2
    _report_lost_root()
    return delta


@with_gil
def _report_lost_root() -> None:
    raise NoSolutionError(
        "The search for a root of Underwood's equation did not converge. This is a fault in "
        "vminlab, so please report it together with this feed.",
        proven=False,
    )
