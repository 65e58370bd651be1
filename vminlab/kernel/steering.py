"""Moves toward the specs along the family of balanced columns, within a trust region.

A *response* is a change of the state that keeps its balances. A *move* is a linear combination of
the responses.
"""

from vminlab.kernel.arithmetic import add, clamp, copy, dot, fill, rescale
from vminlab.kernel.arrays import new_matrix
from vminlab.kernel.balances import Balances
from vminlab.kernel.language import (
    INFINITY,
    Matrix,
    Vector,
    compiled,
    copysign,
    inline,
    scratch,
    sqrt,
)
from vminlab.kernel.step import inner, step_size

WIDEST_TRUST = 1.0  # in units of `step_size`
NO_RADIUS = 1e20
TRUST_GROWTH = 1.25  # after a move that carries on in the direction of the last
# A step or a move undoes the last one if the cosine between them is below these.
TURNED_BACK = -0.5
MOVE_TURNED_BACK = -0.3
BUSY_WITH_SPECS = 0.7  # of the radius: if the other specs need more, a continuation waits
# Levenberg and Marquardt's parameter starts at almost nothing, and grows by one of two factors
# until the move fits the radius.
LEAST_RESTRAINT = 1e-24
MOST_RESTRAINT = 1e30
COARSE_RESTRAINT = 8.0
FINE_RESTRAINT = 1.3
ORTHOGONAL = 1e-28  # the square of the cosine between two effects
NO_EFFECT = 1e-60


class Steering:
    """The responses at the present state, and the memory of the last move."""

    b: Balances
    size: int  # of a state
    freedom: int
    steps: Matrix  # (1 + freedom, size): the step that mends the balances, and then the responses
    metric: Vector  # in which the responses are orthonormal
    slopes: Matrix  # (freedom, specs): of the specs' levels along each response
    heading: Vector  # the last move toward the specs, as a step
    trust: float  # it narrows when a move undoes the one before
    way: int  # ±1 while it follows a curve, as `continue_along` describes, and else 0
    last_gap: float  # of the last spec, on that curve
    # The working arrays of `_steer`.
    effects: Matrix
    turned: Matrix
    trial: Vector

    def __init__(self, b: Balances, specs: int, way: int) -> None:
        memory = b.session
        self.b = b
        self.size = b.network.size
        self.freedom = b.graph.freedom
        self.steps = new_matrix(memory, 1 + self.freedom, self.size)
        self.metric = memory.vector(self.size)
        self.slopes = new_matrix(memory, self.freedom, specs)
        self.heading = memory.vector(self.size)
        fill(self.size, 0.0, self.heading)
        self.trust = WIDEST_TRUST
        self.way = way
        self.last_gap = 0.0
        self.effects = new_matrix(memory, self.freedom, specs)
        self.turned = new_matrix(memory, self.freedom, self.freedom)
        self.trial = memory.vector(self.size)


@compiled
def add_move(steering: Steering, move: Vector, step: Vector) -> None:
    """Add a move to a step of the state."""
    for p in range(steering.freedom):
        add(steering.size, move[p], steering.steps[1 + p], step)


@compiled
def _as_step(steering: Steering, move: Vector, step: Vector) -> None:
    fill(steering.size, 0.0, step)
    add_move(steering, move, step)


@inline
def _rotate(count: int, c: float, s: float, one: Vector, other: Vector) -> None:
    """Rotate two vectors in their plane, by the angle that has the cosine c and the sine s."""
    for k in range(count):
        one[k], other[k] = c * one[k] + s * other[k], c * other[k] - s * one[k]


@compiled
def _decouple(count: int, specs: int, effects: Matrix, turned: Matrix) -> None:
    """Rotate the responses until their effects on the specs are orthogonal (Jacobi's SVD).

    `turned` receives each new direction as a move.
    """
    for p in range(count):
        fill(count, 0.0, turned[p])
        turned[p][p] = 1.0
    for _ in range(3 * count - 4):
        has_turned = False
        for p in range(count):
            for q in range(p):
                cross = dot(specs, effects[p], effects[q])
                of_p = dot(specs, effects[p], effects[p])
                of_q = dot(specs, effects[q], effects[q])
                if cross * cross <= ORTHOGONAL * of_p * of_q or of_p * of_q < NO_EFFECT:
                    continue
                has_turned = True
                # The angle θ has tan 2θ = 2·cross / (of_p − of_q).
                gap = of_p - of_q
                radius = copysign(sqrt(gap * gap + 4 * cross * cross), gap)
                c = sqrt((1 + gap / radius) / 2)
                s = cross / (radius * c)
                _rotate(specs, c, s, effects[p], effects[q])
                _rotate(count, c, s, turned[p], turned[q])
        if not has_turned:
            break


@compiled
def _steer(
    steering: Steering, specs: int, residual: Vector, radius: float, move: Vector, loosest: Vector
) -> float:
    """Find the move within the radius that best removes the `residual` of the first specs.

    The method is Levenberg and Marquardt's. `loosest` receives the move of unit size that changes
    those specs least. Returns the share of the radius that the move uses.
    """
    count = steering.freedom
    effects = steering.effects
    turned = steering.turned
    for p in range(count):
        for g in range(specs):
            effects[p][g] = steering.slopes[p][g]
    _decouple(count, specs, effects, turned)
    pull = scratch()
    stiffness = scratch()
    reach = scratch()
    least = 0
    for p in range(count):
        pull[p] = dot(specs, effects[p], residual)
        stiffness[p] = dot(specs, effects[p], effects[p])
        if pull[p] < 0:
            pull[p] = -pull[p]
            rescale(count, -1.0, turned[p])
        _as_step(steering, turned[p], steering.trial)
        reach[p] = step_size(steering.b.C, steering.b, steering.trial)
        if stiffness[p] < stiffness[least]:
            least = p

    weight = scratch()
    length = INFINITY
    restraint = LEAST_RESTRAINT
    while length > radius and restraint < MOST_RESTRAINT:
        length = 0.0
        for p in range(count):
            weight[p] = pull[p] / (stiffness[p] + restraint)
            length += reach[p] * abs(weight[p])
        restraint *= COARSE_RESTRAINT if length > 10 * radius else FINE_RESTRAINT
    fill(count, 0.0, move)
    for p in range(count):
        loosest[p] = turned[least][p] / reach[least]
        add(count, weight[p], turned[p], move)
    return length / radius


@inline
def _effect(steering: Steering, move: Vector, g: int) -> float:
    """Return the change that a move makes in the level of spec g."""
    change = 0.0
    for p in range(steering.freedom):
        change += move[p] * steering.slopes[p][g]
    return change


@compiled
def _carrying_on(steering: Steering, move: Vector) -> float:
    """Return the cosine of the angle between a move and the last move."""
    count = steering.freedom
    last = scratch()
    for p in range(count):
        last[p] = inner(steering.size, steering.metric, steering.heading, steering.steps[1 + p])
    return dot(count, last, move) / sqrt(dot(count, last, last) * dot(count, move, move) + 1e-300)


@compiled
def approach(
    steering: Steering, specs: int, residual: Vector, radius: float, is_calm: bool, move: Vector
) -> None:
    """Find a move toward all the specs, and narrow the trust region if it undoes the last move."""
    loosest = scratch()
    used = _steer(steering, specs, residual, radius, move, loosest)
    cosine = _carrying_on(steering, move)
    if cosine < MOVE_TURNED_BACK and used > 0.5 and is_calm:
        steering.trust = radius / 2
    elif cosine > 0:
        steering.trust = min(TRUST_GROWTH * steering.trust, WIDEST_TRUST)
    _as_step(steering, move, steering.heading)


@compiled
def meet(steering: Steering, specs: int, residual: Vector, move: Vector) -> None:
    """Find the move that meets all the specs, however long it is."""
    _steer(steering, specs, residual, NO_RADIUS, move, scratch())


@compiled
def turns_back(steering: Steering, step: Vector) -> bool:
    """Return whether a step undoes the last one, and remember it as the new `heading`."""
    size = steering.size
    onward = inner(size, steering.metric, step, steering.heading)
    length = inner(size, steering.metric, step, step)
    last_length = inner(size, steering.metric, steering.heading, steering.heading)
    copy(size, step, steering.heading)
    return onward < TURNED_BACK * sqrt(length * last_length)


@compiled
def continue_along(
    steering: Steering, specs: int, residual: Vector, radius: float, move: Vector
) -> None:
    """Find a move that meets all specs but the last, and goes on along their curve.

    The continuation sets off toward the last spec, or away from it if `way` is −1. It keeps its
    direction even while that spec gets worse, and it ends when it has passed that spec.
    """
    last = specs - 1
    along = scratch()
    used = _steer(steering, last, residual, radius, move, along)
    if used >= BUSY_WITH_SPECS:
        return
    gap = residual[last] - _effect(steering, move, last)
    slope = _effect(steering, along, last)
    onward = _carrying_on(steering, along) if steering.last_gap else steering.way * gap * slope
    forward = -1.0 if onward < 0 else 1.0
    stride = (1 - used) * radius
    to_spec = forward * gap / slope
    if steering.last_gap * gap < 0 and abs(to_spec) < 2 * radius:
        steering.way = 0
        stride = clamp(to_spec, -stride, stride)
    elif to_spec > 0 and steering.last_gap:
        stride = min(stride, to_spec)
    steering.last_gap = gap
    rescale(steering.freedom, forward, along)
    _as_step(steering, along, steering.heading)
    add(steering.freedom, stride, along, move)
