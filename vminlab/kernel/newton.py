"""Newton's method on all nodes at once (Naphtali and Sandholm), steered toward the specs.

Each step has two parts. The first is the shortest step that corrects the balances. The second moves
toward the specs along the family of balanced columns, within a trust region. Near the solution, the
two parts add up to Newton's step. Far from it, the iteration passes from one balanced column to the
next. If no column meets the specs, it stops at the closest one.
"""

from collections.abc import Sequence

from vminlab.kernel.arithmetic import add, clamp, copy, dot, fill
from vminlab.kernel.arrays import checked, new_matrix
from vminlab.kernel.balances import Balances, add_up_flows, ln_K_at, stream_flow
from vminlab.kernel.conventions import DONE, FAILED, STALLED
from vminlab.kernel.jacobian import Jacobian, directions
from vminlab.kernel.language import (
    INFINITY,
    Vector,
    compiled,
    exported,
    inline,
    isfinite,
    load,
    nogil,
    scratch,
    sqrt,
    with_gil,
)
from vminlab.kernel.network import KernelNetwork, may_be_dry
from vminlab.kernel.records import Array, Equation, Outcome
from vminlab.kernel.residuals import Errors, overall_errors, stage_errors, weigh, worst_of
from vminlab.kernel.session import Session
from vminlab.kernel.specs import Specs, level_slopes, measure
from vminlab.kernel.steering import (
    WIDEST_TRUST,
    Steering,
    add_move,
    approach,
    continue_along,
    meet,
    turns_back,
)
from vminlab.kernel.step import advance, orthogonalise, step_size
from vminlab.kernel.traces import Spread

TOLERANCE = 1e-9
STAGE_ROUNDING = 1e-12  # below this error on every stage, the overall balance cannot improve
PILED_UP = 1e-7  # the overall error that is then accepted, as where a trace piles up inside
# A front between two pure products can lie anywhere, to rounding. This keeps the band regular.
LEAST_DAMPING = 1e-12
MOST_RETREATS = 4  # shorter tries of a step that makes a node lose a phase
RETREAT = 0.3  # the share of the step that each such try keeps
BLOCKED_SHARE = 0.01  # a step of which less could be taken is blocked
MOST_BLOCKED = 8  # blocked steps in a row
MOST_RESTING = 8  # steps to balance a column after its specs have been given up
SAME_SLOPES = 1e-3  # after a smaller step, the slopes from before it are still good
NARROWEST_RADIUS = 0.3  # of the trust region, while the balances need large corrections
AT_REST = 0.01  # the specs are given up once moves that undo each other narrow the trust to this
# The specs are also given up at a flow beyond these two, per mole of feed.
TOTAL_REFLUX_FLOW = 1e4
DRY_FLOW = 1e-11
# While the correction of the balances is too long, the damping rises. After that it falls in
# proportion to the correction, and it is dropped once the error is small.
FAR_TOO_LONG = 3.0
DAMPING_RISE = 4.0
FIRST_DAMPING = 1e-3
DAMPING_FALL = 0.4
FASTEST_DAMPING_FALL = 0.12
UNDAMPED_ERROR = 1e-5
# A hurried solve gives up after this many steps that change the residual by less than this share.
# That saves half of the steps, but it also stops while a front is still crossing the column.
MOST_IDLE = 4
IDLE_CHANGE = 0.02
# A hurried continuation goes on over such a plateau, unless a flow is beyond these two.
SCANT_FLOW = 1e-2
AMPLE_FLOW = 1e2
# The time steps of `_drift` end at this residual. From one step to the next, their damping changes
# by a factor between the next two numbers. It rises if a step that is not short undoes the last.
# These were chosen on the random columns with two liquids in `benchmarks/convergence.py`.
DRIFTED = 1e-6
FASTEST_EASING = 0.2
FASTEST_DAMPING = 4.0
SHORT_STEP = 0.01


class Newton:
    """The state of one solve. It meets the first `wanted` specs, and measures the others."""

    b: Balances
    spread: Spread
    jacobian: Jacobian
    specs: Specs
    steering: Steering
    wanted: int
    drift_steps: int
    most_steps: int
    ceiling: float
    tolerance: float
    is_hurried: bool
    idle_steps: int
    idle_residual: float
    step: Vector
    last_state: Vector
    steps_taken: int
    errors: Errors


def newton(
    network: KernelNetwork,
    equations: Sequence[Equation],
    state: Array,
    most_steps: int,
    watched: Sequence[Equation] = (),
    *,
    time_step: float = INFINITY,
    way: int = 0,
    ceiling: float = INFINITY,
    push: Array | None = None,
    tolerance: float = TOLERANCE,
    hurried: bool = False,
    drift_steps: int = 0,
) -> Outcome:
    """Iterate from a state to one at which the balances and the equations hold.

    The `watched` equations are only measured. `push` is a step that is taken first. With a finite
    `time_step`, the first steps follow the column's dynamics, which converge even from a poor
    start.

    A `way` of 1 or −1 makes this a continuation, along the curve on which all equations but the
    last hold. It sets off toward the last equation, or away from it. It follows the curve round its
    turning points until it passes that equation's level, or until the first watched level passes
    the `ceiling`.

    A `hurried` solve gives up its specs as soon as its residual stops changing. The first
    `drift_steps` steps follow the dynamics with all the equations held, unless the column settles
    sooner.
    """
    if way and not watched:
        raise ValueError("A continuation needs an equation to watch.")
    session = Session()
    b = Balances(session, network)
    solve = Newton()
    solve.b = b
    solve.spread = Spread(session, network.graph)
    solve.jacobian = Jacobian(b)
    solve.specs = Specs(b, [*equations, *watched])
    solve.wanted = len(equations)
    solve.steering = Steering(b, solve.specs.count, way if solve.wanted else 0)
    solve.most_steps = most_steps
    solve.drift_steps = min(drift_steps, most_steps)
    solve.ceiling = ceiling
    solve.tolerance = tolerance
    solve.is_hurried = hurried
    solve.idle_steps = 0
    solve.idle_residual = INFINITY
    solve.step = session.vector(network.size)
    solve.last_state = session.vector(network.size)
    solve.steps_taken = 0
    solve.errors = Errors(0.0, 0.0, 0.0)
    load(checked(state, (network.size,)), b.state)
    is_pushed: bool = push is not None
    if push is not None:
        load(checked(push, (network.size,)), solve.step)
    with session, nogil:
        add_up_flows(b.C, b)
        is_started: bool = weigh(b, solve.spread)
        if is_started and is_pushed:
            is_started = _take(solve, step_size(b.C, b, solve.step)) > 0
        damping = 1 / time_step
        if is_started and drift_steps:
            is_started = _drift(solve, damping)
            damping = 0.0
        status = _iterate(solve, damping) if is_started else FAILED
    return _outcome(solve, status)


@compiled
def _iterate(solve: Newton, damping: float) -> int:
    """Take steps until the specs are met or are given up. Return DONE, STALLED or FAILED."""
    gaps = scratch()
    move = scratch()
    radius = WIDEST_TRUST
    blocked = 0
    resting = 0
    slopes_hold = False  # those that were measured before the last step
    while True:
        _measure_gaps(solve, gaps)
        stages = stage_errors(solve.b.C, solve.b)
        is_balanced = _is_balanced(solve, stages)
        is_met: bool = is_balanced and sqrt(dot(solve.wanted, gaps, gaps)) < solve.tolerance
        if solve.steering.way and solve.specs.level[solve.wanted] > solve.ceiling:
            return FAILED
        if resting or _gives_up(solve):
            resting += 1
        if is_met or (is_balanced and resting):
            if not (slopes_hold or _linearise(solve, 0.0)):
                return FAILED
            return DONE if is_met else STALLED
        if resting > MOST_RESTING or blocked >= MOST_BLOCKED or not _linearise(solve, damping):
            return FAILED

        mending = _mend(solve, gaps)
        if not isfinite(mending + dot(solve.wanted, gaps, gaps)):
            return FAILED
        if solve.is_hurried:
            _count_idle_steps(solve, sqrt(dot(solve.wanted, gaps, gaps)))
        if solve.steps_taken:
            radius *= clamp(sqrt(NARROWEST_RADIUS / mending), 0.5, 2)
        radius = clamp(radius, NARROWEST_RADIUS, WIDEST_TRUST)
        trusted = min(radius, solve.steering.trust)
        if resting:
            fill(solve.steering.freedom, 0.0, move)
        elif solve.steering.way:
            continue_along(solve.steering, solve.wanted, gaps, trusted, move)
        else:
            approach(solve.steering, solve.wanted, gaps, trusted, mending < 1, move)
        add_move(solve.steering, move, solve.step)

        size = step_size(solve.b.C, solve.b, solve.step)
        slopes_hold = damping == 0 and size < SAME_SLOPES
        damping = _next_damping(damping, mending, worst_of(stages))
        part = _take(solve, size)
        if part == 0:
            return FAILED
        blocked = blocked + 1 if part < BLOCKED_SHARE else 0
        solve.steps_taken += 1


@compiled
def _drift(solve: Newton, damping: float) -> bool:
    """Take implicit Euler steps, each as long as is safe. Return False if one of them fails.

    Where two liquids boil together, a composition front can lie on any stage and give the same
    products. The steering then has no slope to follow, but the front drifts to its place, as it
    does in a plant.
    """
    gaps = scratch()
    move = scratch()
    solve.b.is_linear = True
    while solve.steps_taken < solve.drift_steps:
        _measure_gaps(solve, gaps)
        error = worst_of(stage_errors(solve.b.C, solve.b)) + sqrt(dot(solve.wanted, gaps, gaps))
        if error < DRIFTED:
            break
        if not _linearise(solve, damping):
            return False
        _mend(solve, gaps)
        meet(solve.steering, solve.wanted, gaps, move)
        add_move(solve.steering, move, solve.step)
        size = step_size(solve.b.C, solve.b, solve.step)
        if turns_back(solve.steering, solve.step) and size > SHORT_STEP:
            damping *= FASTEST_DAMPING
        else:
            damping *= clamp(size, FASTEST_EASING, FASTEST_DAMPING)
        damping = clamp(damping, LEAST_DAMPING, 1)
        if _take(solve, size) == 0:
            return False
        solve.steps_taken += 1
    solve.b.is_linear = False
    fill(solve.steering.size, 0.0, solve.steering.heading)
    return True


@compiled
def _measure_gaps(solve: Newton, gaps: Vector) -> None:
    measure(solve.b, solve.specs)
    for g in range(solve.wanted):
        gaps[g] = solve.specs.wanted[g] - solve.specs.level[g]


@inline
def _is_balanced(solve: Newton, stages: Errors) -> bool:
    """Return whether the balances hold on every node and over the whole network."""
    if worst_of(stages) > max(solve.tolerance, PILED_UP):
        return False
    overall = overall_errors(solve.b)
    solve.errors = Errors(
        max(stages.mass, overall.mass), stages.equilibrium, max(stages.energy, overall.energy)
    )
    if worst_of(stages) < STAGE_ROUNDING:
        return worst_of(solve.errors) < max(solve.tolerance, PILED_UP)
    return worst_of(solve.errors) < solve.tolerance


@inline
def _gives_up(solve: Newton) -> bool:
    """Return whether to give up the specs, and only to balance the column where it is."""
    if solve.steering.trust < AT_REST or solve.steps_taken >= solve.most_steps:
        return True
    if solve.idle_steps >= MOST_IDLE:
        return True
    return solve.steps_taken > MOST_RESTING and _has_flow_beyond(solve, DRY_FLOW, TOTAL_REFLUX_FLOW)


@inline
def _count_idle_steps(solve: Newton, residual: float) -> None:
    is_idle: bool = abs(residual - solve.idle_residual) < IDLE_CHANGE * residual
    if is_idle and (not solve.steering.way or _has_flow_beyond(solve, SCANT_FLOW, AMPLE_FLOW)):
        solve.idle_steps += 1
    else:
        solve.idle_steps = 0
        solve.idle_residual = residual


@inline
def _has_flow_beyond(solve: Newton, least: float, most: float) -> bool:
    """Return whether some stream's flow is below `least` or above `most`."""
    for k in range(solve.b.graph.streams):
        flow = stream_flow(solve.b, k)
        if flow > most or (flow < least and not may_be_dry(solve.b.graph, k)):
            return True
    return False


@compiled
def _linearise(solve: Newton, damping: float) -> bool:
    """Compute the step that corrects the balances, the responses, and the specs' slopes on them."""
    steps = solve.steering.steps
    if not directions(solve.jacobian, solve.b, max(damping, LEAST_DAMPING), steps):
        return False
    orthogonalise(solve.b, steps, solve.steering.metric)
    for p in range(solve.steering.freedom):
        level_slopes(solve.b, solve.specs, steps[1 + p], solve.steering.slopes[p])
    return True


@compiled
def _mend(solve: Newton, gaps: Vector) -> float:
    """Begin the step with the correction of the balances, update `gaps`, and return its size."""
    moved = scratch()
    copy(solve.steering.size, solve.steering.steps[0], solve.step)
    level_slopes(solve.b, solve.specs, solve.step, moved)
    add(solve.wanted, -1.0, moved, gaps)
    return step_size(solve.b.C, solve.b, solve.step)


@inline
def _next_damping(damping: float, mending: float, error: float) -> float:
    """Return a larger damping while Newton's step is far too long, and otherwise a smaller one."""
    if mending > FAR_TOO_LONG:
        return clamp(DAMPING_RISE * damping, FIRST_DAMPING, 1)
    if error > UNDAMPED_ERROR:
        return damping * clamp(DAMPING_FALL * mending, FASTEST_DAMPING_FALL, 1)
    return 0.0


@compiled
def _take(solve: Newton, size: float) -> float:
    """Take as much of the step as is safe, and less if a node would lose a phase.

    Returns the share of the step that was taken, or 0 if none could be.
    """
    part = 1 / max(1.0, size)
    for _ in range(MOST_RETREATS):
        copy(solve.steering.size, solve.b.state, solve.last_state)
        advance(solve.b.C, solve.b, solve.step, part)
        if weigh(solve.b, solve.spread):
            return part
        copy(solve.steering.size, solve.last_state, solve.b.state)
        add_up_flows(solve.b.C, solve.b)
        if not weigh(solve.b, solve.spread):
            break
        part *= RETREAT
    return 0.0


@with_gil
def _outcome(solve: Newton, status: int) -> Outcome:
    b = solve.b
    steering = solve.steering
    n = b.n
    ln_K = new_matrix(b.session, n, b.C)
    for j in range(n):
        for i in range(b.C):
            ln_K[j][i] = ln_K_at(b, j, i)
    return Outcome(
        status,
        solve.steps_taken,
        exported(b.state, (steering.size,)),
        (solve.errors.mass, solve.errors.equilibrium, solve.errors.energy),
        exported(solve.specs.level, (solve.specs.count,)),
        exported(steering.slopes[0], (steering.freedom, solve.specs.count)),
        exported(ln_K[0], (n, b.C)),
        exported(b.H[0], (n, 2)),
        exported(b.contrast, (n,)),
        exported(b.second, (n,)),
        exported(b.duty, (n,)),
        exported(b.x[0][0], (n, 2, b.C)),
        exported(b.total[0], (n, 2)),
        exported(b.split, (b.graph.streams,)),
        exported(steering.steps[min(1, steering.freedom)], (steering.freedom, steering.size)),
        exported(steering.metric, (steering.size,)),
    )
