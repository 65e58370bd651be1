"""Flashes to a vapour fraction, a temperature or an enthalpy. The two phases must be distinct."""

import numpy as np
from numpy.typing import ArrayLike

from vminlab.kernel.arithmetic import add, clamp, copy, dot, fill, rescale, sum_of
from vminlab.kernel.arrays import matrix_of, new_cube, new_matrix, vector_of
from vminlab.kernel.band import Band, clear_rows, take_rows
from vminlab.kernel.bracketing import Bracket, best_point, is_open, narrowed, next_point
from vminlab.kernel.conventions import (
    DONE,
    FAILED,
    LEAST_CONTRAST,
    LIQUID,
    STALLED,
    SUPERCRITICAL,
    VAPOUR,
)
from vminlab.kernel.fluid import Fluid, States, has_two_liquids
from vminlab.kernel.language import (
    INFINITY,
    Vector,
    compiled,
    exp,
    exported,
    isfinite,
    log,
    nogil,
    scratch,
    with_gil,
)
from vminlab.kernel.liquid_split import K_of, rachford_rice
from vminlab.kernel.records import Array, Flashes
from vminlab.kernel.session import Session

MAX_FLASH_STEPS = 30
MAX_FLASH_SUBSTITUTIONS = 2000
FLASH_STEP_TOLERANCE = 1e-10
MERGING_CONTRAST = 1.0  # A two-phase region that ends with less contrast ends at a critical point.

# Along a tie line, two liquids change no fugacity, so a dew point's equations are singular there.
# The liquid's slopes are therefore weakened by this share of the residual.
TIE_LINE_WEAKENING = 0.3
TIE_LINE_STEP_COST = 0.2  # A step there counts as this much, since the line may take 40 steps.
MIN_LAYER_FRACTION = 1e-15  # A component with a smaller mole fraction forms no layer of its own.
# After this many substitutions, a flash at T with two liquids searches by vapour fraction instead.
SLOW_SUBSTITUTIONS = 24
FIRST_VAPOUR_STRIDE = 0.02

# The search for a saturation pressure, in ln P.
FIRST_PRESSURE_STRIDE = 0.5
MIN_PRESSURE_STRIDE = 1e-3
MAX_PRESSURE_DISTANCE = 20.0


class Flash(States):
    """One state, with its K-values and the work arrays of a flash."""

    session: Session
    fluid: Fluid
    ln_K: Vector
    vapour: float  # the vapour's share of all the moles
    share: Vector  # the vapour's share of each component
    matrix: Band

    def __init__(self, session: Session, fluid: Fluid) -> None:
        C = fluid.C
        States.__init__(self, session, 1, C)
        self.session = session
        self.fluid = fluid
        self.ln_K = session.vector(C)
        self.share = session.vector(C)
        self.matrix = Band(session, C + 1, C, C, 1)


def flash(
    fluid: Fluid, P: ArrayLike, z: Array, vapour: ArrayLike = 0.0, T: ArrayLike | None = None
) -> Flashes:
    """Flash each composition in z, of shape (C, n), at T if given, or else to a vapour fraction."""
    C = fluid.C
    n: int = z.shape[1]
    is_at_T: bool = T is not None
    session = Session()
    feeds = matrix_of(session, z.T, n, C)
    temperatures = _for_each(session, 0.0 if T is None else T, n)
    pressures = _for_each(session, P, n)
    vapours = _for_each(session, vapour, n)
    ln_K = new_matrix(session, n, C)
    x = new_cube(session, n, 2, C)
    H = new_matrix(session, n, 2)
    one = Flash(session, fluid)
    status = DONE
    with session, nogil:
        for k in range(n):
            if status == DONE and is_at_T:
                status = flash_at_T(one, temperatures[k], pressures[k], feeds[k])
            elif status == DONE:
                status = saturate(one, pressures[k], feeds[k], vapours[k])
            temperatures[k] = one.T[0]
            pressures[k] = one.P[0]
            vapours[k] = one.vapour
            copy(C, one.ln_K, ln_K[k])
            for phase in range(2):
                copy(C, one.x[0][phase], x[k][phase])
                H[k][phase] = one.H[0][phase]
    return Flashes(
        status,
        exported(temperatures, (n,)),
        exported(pressures, (n,)),
        exported(vapours, (n,)),
        exported(ln_K[0], (n, C)).T,
        exported(x[0][0], (n, 2, C)).T,
        exported(H[0], (n, 2)).T,
    )


@with_gil
def _for_each(session: Session, values: ArrayLike, n: int) -> Vector:
    if not isinstance(values, float):
        return vector_of(session, np.full(n, values), n)
    vector = session.vector(n)
    fill(n, values, vector)
    return vector


@compiled
def saturate(flash: Flash, P: float, z: Vector, vapour: float) -> int:
    """Flash z to a vapour fraction, where 0 is the bubble point, and return the status.

    Near the critical region the first estimate has only one phase, so the solution is followed up
    from a lower pressure. After SUPERCRITICAL, `flash.P` is the highest pressure that was reached.
    """
    flash.vapour = vapour
    if not (
        _from_boiling_line(flash, P, z)
        or (flash.has_layers and _from_pure_layers(flash, P, z))
        or _from_boiling_line(flash, 0.5 * P, z)
        or _from_boiling_line(flash, 0.2 * P, z)
        or _from_boiling_line(flash, 0.03 * P, z)
    ):
        return FAILED
    steepness = dot(flash.C, flash.fluid.line_b, flash.x[0][VAPOUR])
    known_ln_K = scratch()
    rise = 0.3
    contrast = flash.contrast[0]
    while flash.P[0] < P:
        if rise < 1e-4:
            return SUPERCRITICAL if contrast < MERGING_CONTRAST else FAILED
        known_T = flash.T[0]
        known_P = flash.P[0]
        copy(flash.C, flash.ln_K, known_ln_K)
        flash.P[0] = min(P, known_P * (1 + rise))
        flash.T[0] = 1 / (1 / known_T - log(flash.P[0] / known_P) / steepness)
        if _converge_flash(flash, z):
            contrast = flash.contrast[0]
            rise *= 1.5
        else:
            flash.T[0] = known_T
            flash.P[0] = known_P
            copy(flash.C, known_ln_K, flash.ln_K)
            rise /= 3
    return DONE


@compiled
def _from_boiling_line(flash: Flash, P: float, z: Vector) -> bool:
    """Estimate T and ln K from the fluid's boiling line, and converge the flash from there."""
    C = flash.C
    vapour = flash.vapour
    a = flash.fluid.line_a
    b = flash.fluid.line_b
    ln_P = log(P)
    inverse_T = max(1e-4, (dot(C, z, a) - ln_P) / dot(C, z, b))
    for _ in range(MAX_FLASH_STEPS):
        sum_x = 0.0
        sum_y = 0.0
        slope = 0.0
        for i in range(C):
            K = K_of(a[i] - ln_P - b[i] * inverse_T)
            spread = 1 - vapour + vapour * K
            y = K * z[i] / spread
            sum_x += z[i] / spread
            sum_y += y
            slope += b[i] * y / spread
        excess = log(sum_y / sum_x)
        slope *= (1 - vapour) / sum_y + vapour / sum_x
        inverse_T += clamp(excess / slope, -0.3 * inverse_T, inverse_T)
        if abs(excess) < 0.01:
            break
    flash.T[0] = 1 / inverse_T
    flash.P[0] = P
    for i in range(C):
        flash.ln_K[i] = a[i] - ln_P - b[i] * inverse_T
    return _converge_flash(flash, z)


@compiled
def _from_pure_layers(flash: Flash, P: float, z: Vector) -> bool:
    """Converge the flash from an estimate in which the liquids do not mix at all.

    This is needed where a small second liquid is the more volatile one.
    """
    C = flash.C
    a = flash.fluid.line_a
    b = flash.fluid.line_b
    ln_P = log(P)
    inverse_T = 0.0
    for i in range(C):
        if z[i] > MIN_LAYER_FRACTION:
            inverse_T = max(inverse_T, (a[i] - ln_P) / b[i])
    flash.T[0] = 1 / inverse_T
    flash.P[0] = P
    for i in range(C):
        flash.ln_K[i] = a[i] - ln_P - b[i] * inverse_T
        if z[i] > MIN_LAYER_FRACTION:
            flash.ln_K[i] -= log(z[i])
    return _converge_flash(flash, z)


@compiled
def _split_by_K(flash: Flash, z: Vector) -> float:
    """Evaluate the two phases that the K-values give, and return ln(Σy/Σx)."""
    C = flash.C
    x = flash.x[0][LIQUID]
    y = flash.x[0][VAPOUR]
    for i in range(C):
        K = K_of(flash.ln_K[i])
        spread = 1 - flash.vapour + flash.vapour * K
        x[i] = z[i] / spread
        y[i] = K * x[i]
        flash.share[i] = flash.vapour * K / spread
    sum_x = sum_of(C, x)
    sum_y = sum_of(C, y)
    rescale(C, 1 / sum_x, x)
    rescale(C, 1 / sum_y, y)
    flash.fluid.evaluate(flash.session, flash)
    return log(sum_y / sum_x)


@compiled
def _converge_flash(flash: Flash, z: Vector) -> bool:
    """Run Newton's method on ln K and ln T. Return whether it finds two distinct phases."""
    C = flash.C
    step = scratch()  # the residuals, and then the step
    last_step = scratch()
    fill(C, 0.0, last_step)
    size = INFINITY
    last_size = INFINITY
    longest = 1.0
    had_two_liquids = False
    steps_left: float = MAX_FLASH_STEPS
    while steps_left > 0:
        step[C] = -_split_by_K(flash, z)
        worst = abs(step[C])
        for i in range(C):
            step[i] = flash.ln_phi[0][LIQUID][i] - flash.ln_phi[0][VAPOUR][i] - flash.ln_K[i]
            worst = max(worst, abs(step[i]))
        if not (flash.contrast[0] > LEAST_CONTRAST and isfinite(sum_of(C + 1, step))):
            return False
        if size < FLASH_STEP_TOLERANCE or (worst < 1e-12 and size < 1e-4):
            return True
        weight = 1 - TIE_LINE_WEAKENING * min(worst, 1.0) if has_two_liquids(flash, 0) else 1.0
        if not _solve_for_flash_step(flash, step, weight):
            return False
        size = 15 * abs(step[C])
        for i in range(C):
            size = max(size, abs(step[i]) / (1 + 0.3 * abs(flash.ln_K[i])))
        if had_two_liquids != has_two_liquids(flash, 0) and dot(C, step, last_step) < 0:
            longest = min(longest, last_size) / 2  # The steps oscillate across the gap's edge.
        had_two_liquids = has_two_liquids(flash, 0)
        steps_left -= TIE_LINE_STEP_COST if had_two_liquids else 1.0
        last_size = size
        copy(C, step, last_step)
        add(C, 1 / max(size / longest, 1.0), step, flash.ln_K)
        flash.T[0] *= 1 + step[C] / max(size / longest, 1.0)
    return False


@compiled
def _solve_for_flash_step(flash: Flash, step: Vector, weight: float) -> bool:
    """Turn the residuals in `step` into Newton's step. `weight` scales the liquid's slopes by x."""
    C = flash.C
    share = flash.share
    rows = flash.matrix.rows
    flash.fluid.differentiate(flash)
    clear_rows(flash.matrix, 0, C + 1)
    for i in range(C):
        of_x = flash.ln_phi_n[0][LIQUID][i]
        of_y = flash.ln_phi_n[0][VAPOUR][i]
        for k in range(C):
            rows[i][k] = weight * of_x[k] * share[k] + of_y[k] * (1 - share[k])
        rows[i][i] += 1
        rows[i][C] = (flash.ln_phi_T[0][VAPOUR][i] - flash.ln_phi_T[0][LIQUID][i]) * flash.T[0]
        rows[C][i] = flash.x[0][LIQUID][i] * share[i] + flash.x[0][VAPOUR][i] * (1 - share[i])
    for i in range(C + 1):
        flash.matrix.right[i][0] = step[i]
    if not take_rows(flash.session, flash.matrix, 0, C + 1):
        return False
    for i in range(C + 1):
        step[i] = flash.matrix.right[i][0]
    return True


@compiled
def flash_at_T(flash: Flash, T: float, P: float, z: Vector) -> int:
    """Flash z at T and P by successive substitution, and return the status.

    If z has one phase, the same iteration is the tangent-plane test for the other phase.
    """
    C = flash.C
    flash.T[0] = T
    flash.P[0] = P
    for i in range(C):
        flash.ln_K[i] = flash.fluid.line_a[i] - flash.fluid.line_b[i] / T - log(P)
    reached = scratch()
    for count in range(1, MAX_FLASH_SUBSTITUTIONS):
        flash.vapour = rachford_rice(C, z, flash.ln_K)
        _split_by_K(flash, z)
        change = 0.0
        for i in range(C):
            ln_K = flash.ln_phi[0][LIQUID][i] - flash.ln_phi[0][VAPOUR][i]
            change += abs(ln_K - flash.ln_K[i])
            flash.ln_K[i] = ln_K
        if not isfinite(change):
            return FAILED
        if change < 1e-11:
            return DONE
        if count % SLOW_SUBSTITUTIONS == 0 and has_two_liquids(flash, 0):
            copy(C, flash.ln_K, reached)
            if _find_vapour(flash, T, z):
                return DONE
            copy(C, reached, flash.ln_K)
            flash.T[0] = T
    return STALLED if 0 < flash.vapour < 1 else DONE


@compiled
def _find_vapour(flash: Flash, T: float, z: Vector) -> bool:
    """Search for the vapour fraction at which z is at T. Return False if a flash fails.

    Two liquids boil within a narrow range of T, where successive substitution is very slow.
    """
    near = flash.vapour
    at_near = _overheating(flash, T, z, near)
    stride = -FIRST_VAPOUR_STRIDE if at_near > 0 else FIRST_VAPOUR_STRIDE
    far = near
    at_far = at_near
    while at_far * stride < 0 and far != clamp(far + stride, 0.0, 1.0):
        near = far
        at_near = at_far
        far = clamp(near + stride, 0.0, 1.0)
        at_far = _overheating(flash, T, z, far)
        stride *= 2
    if at_near * at_far < 0:
        bracket = Bracket(near, at_near, far, at_far, 1e-15, 0.5)
        while isfinite(bracket.fa) and is_open(bracket):
            vapour = next_point(bracket)
            bracket = narrowed(bracket, vapour, _overheating(flash, T, z, vapour))
        at_far = bracket.fa
    flash.T[0] = T
    _split_by_K(flash, z)
    return isfinite(at_far)


@compiled
def _overheating(flash: Flash, T: float, z: Vector, vapour: float) -> float:
    """Return how far above T the mixture has this vapour fraction, or NaN if the flash fails."""
    flash.vapour = vapour
    if _converge_flash(flash, z) or _from_boiling_line(flash, flash.P[0], z):
        return flash.T[0] - T
    return INFINITY - INFINITY


def pressure_at(fluid: Fluid, z: Array, vapour: float, T: float, P: float) -> float | None:
    """Search from P for the pressure at which z has a vapour fraction at T. None if it fails."""
    session = Session()
    flash = Flash(session, fluid)
    feed = vector_of(session, z, fluid.C)
    with session, nogil:
        ln_P = _ln_pressure_at(flash, feed, vapour, T, log(P))
    return float(exp(ln_P)) if isfinite(ln_P) else None


@compiled
def _excess_T(flash: Flash, z: Vector, vapour: float, T: float, ln_P: float) -> float:
    return flash.T[0] - T if saturate(flash, exp(ln_P), z, vapour) == DONE else INFINITY


@compiled
def _ln_pressure_at(flash: Flash, z: Vector, vapour: float, T: float, start: float) -> float:
    """Step in ln P until T is passed. A step that leaves the two-phase region is halved."""
    near = start
    at_near = _excess_T(flash, z, vapour, T, near)
    stride = -FIRST_PRESSURE_STRIDE if at_near > 0 else FIRST_PRESSURE_STRIDE
    while isfinite(at_near) and abs(stride) > MIN_PRESSURE_STRIDE:
        excess = _excess_T(flash, z, vapour, T, near + stride)
        if isfinite(excess) and excess * stride < 0:
            near += stride
            at_near = excess if abs(near - start) < MAX_PRESSURE_DISTANCE else INFINITY
            continue
        bracket = Bracket(near, at_near, near + stride, excess, 1e-13, 0.5)
        while isfinite(excess) and is_open(bracket):
            ln_P = next_point(bracket)
            excess = _excess_T(flash, z, vapour, T, ln_P)
            bracket = narrowed(bracket, ln_P, excess)
        if isfinite(excess):
            return best_point(bracket)
        stride /= 2
    return INFINITY


def liquid_fraction_at(
    fluid: Fluid, P: float, z: Array, H: float, H_dew: float, H_bubble: float
) -> float | None:
    """Return the liquid fraction at which z has the enthalpy H, or None if a flash fails."""
    session = Session()
    flash = Flash(session, fluid)
    feed = vector_of(session, z, fluid.C)
    bracket = Bracket(0.0, H_dew - H, 1.0, H_bubble - H, 1e-14, 0.5)
    status = DONE
    with session, nogil:
        while status == DONE and is_open(bracket):
            q = next_point(bracket)
            status = saturate(flash, P, feed, 1 - q)
            mean = q * flash.H[0][LIQUID] + (1 - q) * flash.H[0][VAPOUR]
            bracket = narrowed(bracket, q, mean - H)
    return float(best_point(bracket)) if status == DONE else None


def temperature_at(fluid: Fluid, P: float, z: Array, phase: int, H: float, T: float) -> float:
    """Return the temperature at which one phase has the enthalpy H, by Newton's method from T."""
    session = Session()
    state = Flash(session, fluid)
    feed = vector_of(session, z, fluid.C)
    side = VAPOUR if phase == VAPOUR else LIQUID
    state.T[0] = T
    state.P[0] = P
    copy(fluid.C, feed, state.x[0][LIQUID])
    copy(fluid.C, feed, state.x[0][VAPOUR])
    with session, nogil:
        for _ in range(50):
            fluid.evaluate(session, state)
            fluid.differentiate(state)
            if not state.H_T[0][side] > 0:  # A fluid of constant α has no sensible heat.
                break
            change = (H - state.H[0][side]) / state.H_T[0][side]
            state.T[0] += clamp(change, -0.3 * state.T[0], 0.3 * state.T[0])
            if abs(change) < 1e-8:
                break
    return float(state.T[0])
