"""Simultaneous Newton on all nodes (Naphtali and Sandholm), steered toward its specs.

Each step has two parts. The first is the shortest step that mends the balances. The second moves
along the family of balanced columns toward the specs, within a trust region. Near the answer the
two add up to Newton's step. Far from it, the iteration slides from one column to the next, and
where no column meets the specs, it comes to rest at the closest.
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
STAGE_ROUNDING = 1e-12  # of the stages' balances: their sum over the network gets no smaller
PILED_UP = 1e-7  # the error that is accepted in that sum, where a trace piles up
# A front between two pure products can lie anywhere, to rounding. This keeps the band regular.
LEAST_DAMPING = 1e-12
MOST_RETREATS = 4
MOST_BLOCKED = 8  # steps in a row of which almost nothing could be taken
MOST_RESTING = 8  # steps to balance a column that has given up its specs
NARROWEST_RADIUS = 0.3  # to which the trust region narrows where the balances need much mending
AT_REST = 0.01  # moves that turn back on themselves have narrowed the trust to this
TOTAL_REFLUX_FLOW = 1e4  # per mole of feed
DRY_FLOW = 1e-11
# A hurried solve rests after so many steps that all stay within this part of one residual. That
# takes half of the steps, but it also rests where a front is still passing through the column.
MOST_IDLE = 4
IDLE_CHANGE = 0.02
# A hurried continuation goes on over such a plateau, unless a flow is this near to an extreme.
SCANT_FLOW = 1e-2
AMPLE_FLOW = 1e2
# A drift ends at this residual. From one step to the next, its damping changes by a factor between
# the next two, and rises where a step that is not short undoes the last. The random columns with
# two liquids chose these.
DRIFTED = 1e-6
FASTEST_EASING = 0.2
FASTEST_DAMPING = 4.0
SHORT_STEP = 0.01


class Newton:
    """One solve. The first `wanted` specs are to be met, and the others are only measured."""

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
    """Steer from a state, or from a `push` beyond it, to where the equations hold.

    The `watched` are only measured. With a `time_step`, the first steps follow the column's
    dynamics, which converge from a poor start. With a `way` of ±1, the search sets off toward or
    away from the last equation, along the curve on which the others hold. It follows that curve
    round its turns until it passes the level, or the first of the watched passes the `ceiling`.
    A `hurried` solve rests as soon as its residual has stopped changing. The first `drift_steps`
    follow the dynamics with all the equations held, unless the column comes to rest sooner.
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
        if is_started and drift_steps:
            status = _iterate(solve, 0.0) if _drift(solve, 1 / time_step) else FAILED
        else:
            status = _iterate(solve, 1 / time_step) if is_started else FAILED
    return _outcome(solve, status)


@compiled
def _iterate(solve: Newton, damping: float) -> int:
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
        slopes_hold = damping == 0 and size < 1e-3
        damping = _next_damping(damping, mending, worst_of(stages))
        part = _take(solve, size)
        if part == 0:
            return FAILED
        blocked = blocked + 1 if part < 0.01 else 0
        solve.steps_taken += 1


@compiled
def _drift(solve: Newton, damping: float) -> bool:
    """Take implicit Euler steps, each as long as is safe. False if one of them fails.

    Where two liquids boil together, a front can lie on any stage and give the same products. The
    steering then has no slope to follow, but the front drifts to its place as it does in a plant.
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
    """Whether to leave the specs, and only balance the column where it is."""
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
    for k in range(solve.b.graph.streams):
        flow = stream_flow(solve.b, k)
        if flow > most or (flow < least and not may_be_dry(solve.b.graph, k)):
            return True
    return False


@compiled
def _linearise(solve: Newton, damping: float) -> bool:
    """Find the step that mends the balances, the responses, and the specs' slopes along those."""
    steps = solve.steering.steps
    if not directions(solve.jacobian, solve.b, max(damping, LEAST_DAMPING), steps):
        return False
    orthogonalise(solve.b, steps, solve.steering.metric)
    for p in range(solve.steering.freedom):
        level_slopes(solve.b, solve.specs, steps[1 + p], solve.steering.slopes[p])
    return True


@compiled
def _mend(solve: Newton, gaps: Vector) -> float:
    """Begin the step by mending the balances. Leave the `gaps` that remain, and return its size."""
    moved = scratch()
    copy(solve.steering.size, solve.steering.steps[0], solve.step)
    level_slopes(solve.b, solve.specs, solve.step, moved)
    add(solve.wanted, -1.0, moved, gaps)
    return step_size(solve.b.C, solve.b, solve.step)


@inline
def _next_damping(damping: float, mending: float, error: float) -> float:
    """The damping rises while Newton's own step is far too long, and fades as the steps succeed."""
    if mending > 3:
        return clamp(4 * damping, 1e-3, 1)
    return damping * clamp(0.4 * mending, 0.12, 1) if error > 1e-5 else 0.0


@compiled
def _take(solve: Newton, size: float) -> float:
    """Take as much of the step as is safe, and less where a node would lose a phase.

    Return the part that was taken, or 0.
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
        part *= 0.3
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
