"""Whether a liquid splits in two, and into what: Michelsen's tangent-plane test and flash (1982).

Both lower a Gibbs energy by moving ln K, where K is a component's mole fraction in the smaller
layer over that in the main one. The test holds the smaller layer at a first drop. A step solves
(I + λ·coupling)·δ = gap, which is Newton's method at λ = 1 and successive substitution at λ = 0.
"""

from vminlab.kernel.arithmetic import add, clamp, copy, dot, fill, rescale, sum_of
from vminlab.kernel.band import clear_rows, take_rows
from vminlab.kernel.bracketing import Bracket, best_point, is_open, narrowed, next_point
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid, Layers, States
from vminlab.kernel.language import INFINITY, Vector, compiled, exp, inline, log, scratch
from vminlab.kernel.session import Session

# Where `settle` starts: at a drop below the tangent plane, at a guess, or at the layers of another
# state, which are given up at the first step that fails.
SURE_START = 0
FAIR_START = 1
OLD_START = 2

MOST_LN_K = 300.0
MOST_SETTLING_STEPS = 100  # beside a plait point it takes up to 60, and elsewhere under 10
ONE_ROOT = 1e-9  # a `contrast` between two phases of one composition that shows them to be a gas
GIBBS_ROUNDING = 1e-13  # of G/RT
SETTLED_GAP = 1e-12  # in ln f, between the layers
NOISY_GAP = 1e-9  # two gaps in a row that are smaller than this differ by rounding alone
# A trial liquid is at rest once its step in ln K, and the part of its height that this would take
# away, are below these.
RESTING_STEP = 0.1
RESTING_FALL = 0.02
LEAST_CAUTION = 1e-6  # 1 − λ, after a step that failed
FIRST_WAY_POINT = 0.06  # of the way from a liquid to a trial
WAY_POINT_RATIO = 1.7
LAST_WAY_POINT = 0.75
ABSENT_ACTIVITY = 5e-3  # a component with less is not the main one of any second liquid
# The distance Σ (y − x)·ln(y/x) within which two liquids are the same. A trial liquid that lies as
# high above the tangent plane as `PLAINLY_CONVEX` times its distance is given up much sooner.
SAME_LIQUID = 1e-7
NEAR_LIQUID = 0.02
PLAINLY_CONVEX = 0.2


@inline
def K_of(ln_K: float) -> float:
    return exp(clamp(ln_K, -MOST_LN_K, MOST_LN_K))


@inline
def rachford_rice(C: int, z: Vector, ln_K: Vector) -> float:
    """The share of the phase that is K's numerator, held between 0 and 1."""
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
    """Evaluate one state's liquid. False if it is a gas, as a cubic's only root may be."""
    copy(one.C, one.x[0][LIQUID], one.x[0][VAPOUR])
    fluid.evaluate(session, one)
    return abs(one.contrast[0]) > ONE_ROOT


@compiled
def is_pure_liquid(session: Session, fluid: Fluid, one: States, i: int) -> bool:
    """The same, for one component by itself."""
    fill(one.C, 0.0, one.x[0][LIQUID])
    one.x[0][LIQUID][i] = 1.0
    return is_liquid(session, fluid, one)


@compiled
def drop_from_pure(
    session: Session, fluid: Fluid, layers: Layers, first: int, ln_K: Vector
) -> bool:
    """Look for a liquid below the tangent plane, from one pure component. It leaves its `ln_K`."""
    if not is_pure_liquid(session, fluid, layers.smaller, first):
        return False
    for i in range(fluid.C):
        ln_K[i] = layers.ln_phi[i] - layers.smaller.ln_phi[0][LIQUID][i]
    if layers.z[first] * K_of(ln_K[first]) < ABSENT_ACTIVITY:
        return False
    return _find_drop(session, fluid, layers, ln_K)


@compiled
def drop_on_the_way(
    session: Session, fluid: Fluid, layers: Layers, end: Vector, ln_K: Vector
) -> bool:
    """The same, from where the straight way to the liquid `end` runs down into a valley.

    One that reaches the plane begins about halfway to its floor, so the points may spread out.
    """
    part = FIRST_WAY_POINT
    while part < LAST_WAY_POINT:
        for i in range(fluid.C):
            ln_K[i] = log(1 - part + part * end[i] / max(layers.z[i], 1e-300))
        height = _height_of_drop(session, fluid, layers, ln_K)
        slope = 0.0
        for i in range(fluid.C):
            rise = ln_K[i] + layers.smaller.ln_phi[0][LIQUID][i] - layers.ln_phi[i]
            slope += (end[i] - layers.z[i]) * rise
        if min(height, slope) < 0 and _find_drop(session, fluid, layers, ln_K):
            return True
        part *= WAY_POINT_RATIO
    return False


@compiled
def _find_drop(session: Session, fluid: Fluid, layers: Layers, ln_K: Vector) -> bool:
    C = fluid.C
    trial = scratch()
    copy(C, ln_K, trial)
    lowest = INFINITY
    caution = 1.0
    for _ in range(MOST_SETTLING_STEPS):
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
            caution = min(caution / 4, gap)
        elif lowest == INFINITY or caution > 1:
            return False
        else:
            caution = max(8 * caution, 0.1)
        _step_from(session, layers, ln_K, caution, trial)
        if height == lowest and _has_come_to_rest(C, layers, ln_K, trial, height):
            return False
    return False


@inline
def _has_come_to_rest(C: int, layers: Layers, ln_K: Vector, trial: Vector, height: float) -> bool:
    """Whether the next step would leave a drop well above the tangent plane."""
    step = 0.0
    for i in range(C):
        step = max(step, abs(trial[i] - ln_K[i]))
    fall = step * _largest(C, layers.gap)
    return step < RESTING_STEP and fall < RESTING_FALL * height + GIBBS_ROUNDING


@compiled
def _height_of_drop(session: Session, fluid: Fluid, layers: Layers, ln_K: Vector) -> float:
    """Its G/RT above the tangent plane. `ln_K` is scaled so that the drop's fractions sum to 1."""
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
    """Whether a drop has come back to z, or to its twin."""
    y = layers.smaller.x[0][LIQUID]
    from_twin = 0.0
    for i in range(C):
        from_twin += (y[i] - layers.z[i] * K_of(layers.twin[i])) * (ln_K[i] - layers.twin[i])
    distance = min(from_twin, dot(C, y, ln_K) - dot(C, layers.z, ln_K))
    if distance < NEAR_LIQUID and height > PLAINLY_CONVEX * distance:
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
    session: Session, layers: Layers, ln_K: Vector, caution: float, trial: Vector
) -> None:
    """A `caution` up to 1 is 1 − λ. One beyond that shortens a step of successive substitution."""
    C = layers.smaller.C
    is_solved = False
    if caution < 1:
        load_coupling(C, layers, 1 - caution)
        for i in range(C):
            layers.matrix.right[i][0] = layers.gap[i]
        is_solved = take_rows(session, layers.matrix, 0, C)
    for i in range(C):
        if is_solved:
            trial[i] = ln_K[i] + layers.matrix.right[i][0]
        else:
            trial[i] = ln_K[i] + layers.gap[i] / max(caution, 1.0)


@inline
def load_coupling(C: int, layers: Layers, weight: float) -> None:
    """Make the `matrix` I + weight·coupling."""
    clear_rows(layers.matrix, 0, C)
    for i in range(C):
        row = layers.matrix.rows[i]
        add(C, weight, layers.coupling[i], row)
        row[i] += 1


@compiled
def settle(session: Session, fluid: Fluid, layers: Layers, ln_K: Vector, start: int) -> float:
    """Converge two layers from `ln_K`. Return the smaller one's share, or 0 if there is none."""
    C = fluid.C
    trial = scratch()
    copy(C, ln_K, trial)
    lowest = INFINITY
    caution = 0.0
    gap = INFINITY
    if start == SURE_START:
        for i in range(C):
            layers.gap[i] = layers.ln_phi[i] - layers.smaller.ln_phi[0][LIQUID][i] - ln_K[i]
        lowest = 0.0
        caution = 1.0
        _step_from(session, layers, ln_K, caution, trial)
    for _ in range(MOST_SETTLING_STEPS):
        share = _divide(C, layers, trial)
        gain = _gibbs_energy(session, fluid, layers, trial, share)
        if gain < lowest + GIBBS_ROUNDING:
            lowest = gain
            layers.gain = gain
            copy(C, trial, ln_K)
            last_gap = gap
            gap = _linearise_layers(fluid, layers, ln_K)
            if gap < SETTLED_GAP or max(gap, last_gap) < NOISY_GAP:
                distance = dot(C, layers.smaller.x[0][LIQUID], ln_K)
                distance -= dot(C, layers.main.x[0][LIQUID], ln_K)
                is_lower: bool = layers.is_gas or gain < GIBBS_ROUNDING
                return share if is_lower and distance > SAME_LIQUID else 0.0
            caution = min(caution / 4, gap * gap)
        elif start == OLD_START or lowest == INFINITY:
            return 0.0
        else:
            caution = max(4 * caution, min(gap, 0.25), LEAST_CAUTION)
        _step_from(session, layers, ln_K, caution, trial)
    return 0.0


@inline
def _divide(C: int, layers: Layers, ln_K: Vector) -> float:
    """Give the layers their mole fractions. K is turned over if its layer is the larger one."""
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
    """G/RT of the two layers, less that of the one liquid. It is infinite unless both exist."""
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
    """Find the `gap` and the `coupling`, in which the share follows K. Return the widest gap."""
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
