"""Michelsen's (1982) tangent-plane test for a second liquid, and his liquid-liquid flash.

Both lower a Gibbs energy by moving ln K, where K is a component's mole fraction in the smaller
layer divided by that in the main layer. In the test, the smaller layer is a first drop. Each step
solves (I + λ·coupling)·δ = gap, which is Newton's method at λ = 1 and successive substitution at
λ = 0. The `damping` is 1 − λ. A damping above 1 shortens the step of successive substitution.
"""

from vminlab.kernel.arithmetic import add, clamp, copy, dot, fill, rescale, sum_of
from vminlab.kernel.band import clear_rows, take_rows
from vminlab.kernel.bracketing import Bracket, best_point, is_open, narrowed, next_point
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid, Layers, States
from vminlab.kernel.language import INFINITY, Vector, compiled, exp, inline, log, scratch
from vminlab.kernel.session import Session

# The starts of `split_liquid`.
FROM_DROP = 0  # a drop that lies below the tangent plane
FROM_GUESS = 1
FROM_LAST_LAYERS = 2  # the layers of a previous state, which are given up at the first bad step

MAX_LN_K = 300.0
MAX_SPLIT_STEPS = 100  # Near a plait point it takes up to 60, and elsewhere fewer than 10.
MIN_DAMPING = 1e-6  # after a step that failed
SINGLE_ROOT_CONTRAST = 1e-9  # Two phases of one composition with less `contrast` are both a gas.
GIBBS_ROUNDING = 1e-13  # the rounding error of G/RT
SPLIT_TOLERANCE = 1e-12  # in ln f, between the layers
SPLIT_NOISE = 1e-9  # If two successive gaps in ln f are smaller, they are rounding errors.

MIN_DROP_ACTIVITY = 5e-3  # A component with less activity cannot dominate a second liquid.
# A drop has come to rest once its step in ln K, and the share of its height that the step would
# remove, are below these.
RESTING_STEP = 0.1
RESTING_FALL = 0.02
# Two liquids are the same if their distance Σ (y − x)·ln(y/x) is below the first value. A drop
# within the second is given up if its height is over `CLEARLY_CONVEX` times its distance.
SAME_LIQUID = 1e-7
NEAR_LIQUID = 0.02
CLEARLY_CONVEX = 0.2
# The line from a liquid to another is sampled at these shares of its length, in a geometric series.
FIRST_LINE_POINT = 0.06
LINE_POINT_RATIO = 1.7
LAST_LINE_POINT = 0.75


@inline
def K_of(ln_K: float) -> float:
    return exp(clamp(ln_K, -MAX_LN_K, MAX_LN_K))


@inline
def rachford_rice(C: int, z: Vector, ln_K: Vector) -> float:
    """Solve Rachford and Rice's equation for the share of the phase in K's numerator, 0 to 1."""
    K = scratch()
    bubble = 0.0
    dew = 0.0
    for i in range(C):
        K[i] = K_of(ln_K[i])
        bubble += z[i] * K[i]
        dew += z[i] / K[i]
    whole = sum_of(C, z)
    if not bubble > whole:
        return 0.0
    if not dew > whole:
        return 1.0
    bracket = Bracket(0.0, bubble - whole, 1.0, whole - dew, 1e-300, 0.5)
    while is_open(bracket):
        share = next_point(bracket)
        excess = 0.0
        for i in range(C):
            excess += z[i] * (K[i] - 1) / (1 - share + share * K[i])
        bracket = narrowed(bracket, share, excess)
    return best_point(bracket)


@inline
def set_conditions(layers: Layers, T: float, P: float) -> None:
    layers.main.T[0] = T
    layers.main.P[0] = P
    layers.smaller.T[0] = T
    layers.smaller.P[0] = P


@compiled
def is_liquid(session: Session, fluid: Fluid, one: States) -> bool:
    """Evaluate one state's liquid. Return False if the model has only a gas root there."""
    copy(one.C, one.x[0][LIQUID], one.x[0][VAPOUR])
    fluid.evaluate(session, one)
    return abs(one.contrast[0]) > SINGLE_ROOT_CONTRAST


@compiled
def is_pure_liquid(session: Session, fluid: Fluid, one: States, i: int) -> bool:
    """Evaluate pure component i as a liquid. Return False if it is a gas."""
    fill(one.C, 0.0, one.x[0][LIQUID])
    one.x[0][LIQUID][i] = 1.0
    return is_liquid(session, fluid, one)


@compiled
def start_from_pure(session: Session, fluid: Fluid, layers: Layers, i: int, ln_K: Vector) -> bool:
    """Set `ln_K` to that of a drop of pure component i. Return False if no such drop can form."""
    if not is_pure_liquid(session, fluid, layers.smaller, i):
        return False
    for k in range(fluid.C):
        ln_K[k] = layers.ln_phi[k] - layers.smaller.ln_phi[0][LIQUID][k]
    return layers.z[i] * K_of(ln_K[i]) >= MIN_DROP_ACTIVITY


@compiled
def drop_along_line(
    session: Session, fluid: Fluid, layers: Layers, end: Vector, ln_K: Vector
) -> bool:
    """Search for such a drop wherever the Gibbs energy falls along the line from z to `end`.

    A valley that reaches the plane begins about halfway to its floor, so the points can spread out.
    """
    part = FIRST_LINE_POINT
    while part < LAST_LINE_POINT:
        for i in range(fluid.C):
            ln_K[i] = log(1 - part + part * end[i] / max(layers.z[i], 1e-300))
        height = _height_of_drop(session, fluid, layers, ln_K)
        slope = 0.0
        for i in range(fluid.C):
            rise = ln_K[i] + layers.smaller.ln_phi[0][LIQUID][i] - layers.ln_phi[i]
            slope += (end[i] - layers.z[i]) * rise
        if min(height, slope) < 0 and find_drop(session, fluid, layers, ln_K):
            return True
        part *= LINE_POINT_RATIO
    return False


@compiled
def find_drop(session: Session, fluid: Fluid, layers: Layers, ln_K: Vector) -> bool:
    """Minimise a drop's height from `ln_K`. Return True as soon as it is below the plane."""
    C = fluid.C
    trial = scratch()
    copy(C, ln_K, trial)
    lowest = INFINITY
    damping = 1.0
    for _ in range(MAX_SPLIT_STEPS):
        height = _height_of_drop(session, fluid, layers, trial)
        if height < lowest + GIBBS_ROUNDING:
            lowest = height
            copy(C, trial, ln_K)
            if height < -GIBBS_ROUNDING:
                return True
            if _is_the_same_liquid(C, layers, ln_K, height):
                return False
            for i in range(C):
                ln_ratio = layers.ln_phi[i] - layers.smaller.ln_phi[0][LIQUID][i]
                layers.gap[i] = ln_ratio - ln_K[i] + height
            gap = _largest(C, layers.gap)
            fluid.differentiate(layers.smaller)
            for i in range(C):
                copy(C, layers.smaller.ln_phi_n[0][LIQUID][i], layers.coupling[i])
            damping = min(damping / 4, gap)
        elif lowest == INFINITY or damping > 1:
            return False
        else:
            damping = max(8 * damping, 0.1)
        _step_from(session, layers, ln_K, damping, trial)
        if height == lowest and _has_come_to_rest(C, layers, ln_K, trial, height):
            return False
    return False


@inline
def _has_come_to_rest(C: int, layers: Layers, ln_K: Vector, trial: Vector, height: float) -> bool:
    """Return whether the next step would still leave the drop well above the tangent plane."""
    step = 0.0
    for i in range(C):
        step = max(step, abs(trial[i] - ln_K[i]))
    fall = step * _largest(C, layers.gap)
    return step < RESTING_STEP and fall < RESTING_FALL * height + GIBBS_ROUNDING


@compiled
def _height_of_drop(session: Session, fluid: Fluid, layers: Layers, ln_K: Vector) -> float:
    """Return a drop's G/RT above the tangent plane. `ln_K` is scaled so that Σ K·z is 1."""
    C = fluid.C
    y = layers.smaller.x[0][LIQUID]
    for i in range(C):
        y[i] = layers.z[i] * K_of(ln_K[i])
    total = sum_of(C, y)
    rescale(C, 1 / total, y)
    if not is_liquid(session, fluid, layers.smaller):
        return INFINITY
    ln_total = log(total)
    height = 0.0
    for i in range(C):
        ln_K[i] -= ln_total
        height += y[i] * (ln_K[i] + layers.smaller.ln_phi[0][LIQUID][i] - layers.ln_phi[i])
    return height


@inline
def _is_the_same_liquid(C: int, layers: Layers, ln_K: Vector, height: float) -> bool:
    """Return whether a drop has come back to z, or to the liquid in equilibrium with z."""
    y = layers.smaller.x[0][LIQUID]
    from_twin = 0.0
    for i in range(C):
        from_twin += (y[i] - layers.z[i] * K_of(layers.twin[i])) * (ln_K[i] - layers.twin[i])
    distance = min(from_twin, dot(C, y, ln_K) - dot(C, layers.z, ln_K))
    if distance < NEAR_LIQUID and height > CLEARLY_CONVEX * distance:
        return True
    return distance < SAME_LIQUID


@inline
def _largest(count: int, values: Vector) -> float:
    largest = 0.0
    for k in range(count):
        largest = max(largest, abs(values[k]))
    return largest


@compiled
def _step_from(
    session: Session, layers: Layers, ln_K: Vector, damping: float, trial: Vector
) -> None:
    """Write `ln_K` plus one damped step into `trial`."""
    C = layers.smaller.C
    is_solved = False
    if damping < 1:
        load_coupling(C, layers, 1 - damping)
        for i in range(C):
            layers.matrix.right[i][0] = layers.gap[i]
        is_solved = take_rows(session, layers.matrix, 0, C)
    for i in range(C):
        if is_solved:
            trial[i] = ln_K[i] + layers.matrix.right[i][0]
        else:
            trial[i] = ln_K[i] + layers.gap[i] / max(damping, 1.0)


@inline
def load_coupling(C: int, layers: Layers, weight: float) -> None:
    """Set the layers' `matrix` to I + weight·coupling."""
    clear_rows(layers.matrix, 0, C)
    for i in range(C):
        row = layers.matrix.rows[i]
        add(C, weight, layers.coupling[i], row)
        row[i] += 1


@compiled
def split_liquid(session: Session, fluid: Fluid, layers: Layers, ln_K: Vector, start: int) -> float:
    """Converge two layers from `ln_K`. Return the smaller one's share, or 0 if they merge."""
    C = fluid.C
    trial = scratch()
    copy(C, ln_K, trial)
    lowest = INFINITY
    damping = 0.0
    gap = INFINITY
    if start == FROM_DROP:
        for i in range(C):
            layers.gap[i] = layers.ln_phi[i] - layers.smaller.ln_phi[0][LIQUID][i] - ln_K[i]
        lowest = 0.0
        damping = 1.0
        _step_from(session, layers, ln_K, damping, trial)
    for _ in range(MAX_SPLIT_STEPS):
        share = _divide(C, layers, trial)
        gain = _gibbs_energy(session, fluid, layers, trial, share)
        if gain < lowest + GIBBS_ROUNDING:
            lowest = gain
            layers.gain = gain
            copy(C, trial, ln_K)
            last_gap = gap
            gap = _linearise_layers(fluid, layers, ln_K)
            if gap < SPLIT_TOLERANCE or max(gap, last_gap) < SPLIT_NOISE:
                distance = dot(C, layers.smaller.x[0][LIQUID], ln_K)
                distance -= dot(C, layers.main.x[0][LIQUID], ln_K)
                is_lower: bool = layers.is_gas or gain < GIBBS_ROUNDING
                return share if is_lower and distance > SAME_LIQUID else 0.0
            damping = min(damping / 4, gap * gap)
        elif start == FROM_LAST_LAYERS or lowest == INFINITY:
            return 0.0
        else:
            damping = max(4 * damping, min(gap, 0.25), MIN_DAMPING)
        _step_from(session, layers, ln_K, damping, trial)
    return 0.0


@inline
def _divide(C: int, layers: Layers, ln_K: Vector) -> float:
    """Set the layers' mole fractions, and return the share. K is inverted to keep that small."""
    excess = 0.0
    for i in range(C):
        K = K_of(ln_K[i])
        excess += layers.z[i] * (K - 1) / (K + 1)
    if excess > 0:
        rescale(C, -1.0, ln_K)
    share = rachford_rice(C, layers.z, ln_K)
    x = layers.main.x[0][LIQUID]
    y = layers.smaller.x[0][LIQUID]
    for i in range(C):
        K = K_of(ln_K[i])
        spread = 1 - share + share * K
        x[i] = layers.z[i] / spread
        y[i] = K * x[i]
        layers.taken[i] = share * K / spread
        layers.enriched[i] = (K - 1) / spread
    return share


@compiled
def _gibbs_energy(
    session: Session, fluid: Fluid, layers: Layers, ln_K: Vector, share: float
) -> float:
    """Return G/RT of the two layers minus that of one liquid, or infinity unless both exist."""
    if not (share > 0 and is_liquid(session, fluid, layers.main)):
        return INFINITY
    if not is_liquid(session, fluid, layers.smaller):
        return INFINITY
    gain = 0.0
    for i in range(fluid.C):
        of_main = layers.main.ln_phi[0][LIQUID][i] - layers.ln_phi[i]
        of_smaller = layers.smaller.ln_phi[0][LIQUID][i] - layers.ln_phi[i] + ln_K[i]
        mean = (1 - layers.taken[i]) * of_main + layers.taken[i] * of_smaller
        gain += layers.z[i] * (mean - log(1 - share + share * K_of(ln_K[i])))
    return gain


@compiled
def _linearise_layers(fluid: Fluid, layers: Layers, ln_K: Vector) -> float:
    """Set `gap` and `coupling`, with the share as a function of K. Return the largest gap."""
    C = fluid.C
    fluid.differentiate(layers.main)
    fluid.differentiate(layers.smaller)
    x = layers.main.x[0][LIQUID]
    y = layers.smaller.x[0][LIQUID]
    taken = layers.taken
    stiffness = dot(C, y, layers.enriched) - dot(C, x, layers.enriched)
    for k in range(C):
        layers.share_K[k] = (y[k] * (1 - taken[k]) + x[k] * taken[k]) / stiffness
        layers.share_n[k] = layers.z[k] * layers.enriched[k] / stiffness
    for i in range(C):
        of_x = layers.main.ln_phi_n[0][LIQUID][i]
        of_y = layers.smaller.ln_phi_n[0][LIQUID][i]
        by_share = dot(C, of_x, layers.enriched) - dot(C, of_y, layers.enriched)
        for k in range(C):
            direct = of_x[k] * taken[k] + of_y[k] * (1 - taken[k])
            layers.coupling[i][k] = direct + by_share * layers.share_K[k]
        ln_ratio = layers.main.ln_phi[0][LIQUID][i] - layers.smaller.ln_phi[0][LIQUID][i]
        layers.gap[i] = ln_ratio - ln_K[i]
    return _largest(C, layers.gap)
