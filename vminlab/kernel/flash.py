"""Flashes to a vapour fraction and to a temperature. Each checks that its two phases differ."""

import numpy as np
from numpy.typing import ArrayLike

from vminlab.kernel.arithmetic import add, clamp, copy, dot, fill, rescale, sum_of
from vminlab.kernel.arrays import matrix_of, new_cube, new_matrix, vector_of
from vminlab.kernel.band import Band, clear_rows, take_rows
from vminlab.kernel.bracketing import Bracket, is_open, narrowed, next_point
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
    exported,
    isfinite,
    log,
    nogil,
    scratch,
    with_gil,
)
from vminlab.kernel.records import Array, Flashes
from vminlab.kernel.session import Session
from vminlab.kernel.settling import K_of, rachford_rice

MOST_FLASH_STEPS = 30
MOST_SUBSTITUTIONS = 2000
LAST_FLASH_STEP = 1e-10
MERGING_CONTRAST = 1.0  # a two-phase region that ends with less contrast ends at a critical point
# Along a tie line two liquids change no fugacity. A dew point's equations are singular there, so
# the liquid's slopes are weakened by this part of the residual.
WEAKENING = 0.3
TIE_LINE_STEP = 0.2  # of a step that counts: the end of a tie line may be 40 steps of ln K away
SCARCEST_LAYER = 1e-15  # a mole fraction, below which a component makes no layer
CREEPING = 24  # substitutions, after which a flash at T with two liquids searches along its vapour
FIRST_VAPOUR_STRIDE = 0.02


class Flash(States):
    """One state, with its K-values."""

    session: Session
    fluid: Fluid
    ln_K: Vector
    vapour: float  # the fraction of the whole
    share: Vector  # of each component, in the vapour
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
    """Flash each column of z, of shape (C, n), at T if that is given, or to a vapour fraction."""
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
    """Flash z to a vapour fraction: 0 is the bubble point.

    Near the critical region the estimate falls where the fluid has one phase, so the answer is then
    followed up from a lower pressure. After SUPERCRITICAL, `flash.P` is as far as that went.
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
    """Estimate T and ln K from the fluid's boiling line alone, and converge from there."""
    C = flash.C
    vapour = flash.vapour
    a = flash.fluid.line_a
    b = flash.fluid.line_b
    ln_P = log(P)
    coldness = max(1e-4, (dot(C, z, a) - ln_P) / dot(C, z, b))  # 1/T
    for _ in range(MOST_FLASH_STEPS):
        sum_x = 0.0
        sum_y = 0.0
        slope = 0.0
        for i in range(C):
            K = K_of(a[i] - ln_P - b[i] * coldness)
            spread = 1 - vapour + vapour * K
            y = K * z[i] / spread
            sum_x += z[i] / spread
            sum_y += y
            slope += b[i] * y / spread
        excess = log(sum_y / sum_x)
        slope *= (1 - vapour) / sum_y + vapour / sum_x
        coldness += clamp(excess / slope, -0.3 * coldness, coldness)
        if abs(excess) < 0.01:
            break
    flash.T[0] = 1 / coldness
    flash.P[0] = P
    for i in range(C):
        flash.ln_K[i] = a[i] - ln_P - b[i] * coldness
    return _converge_flash(flash, z)


@compiled
def _from_pure_layers(flash: Flash, P: float, z: Vector) -> bool:
    """Start as if the liquids did not mix at all, so that each adds its own vapour pressure.

    That is far from the boiling line's estimate where a scarce second liquid is the volatile one.
    """
    C = flash.C
    a = flash.fluid.line_a
    b = flash.fluid.line_b
    ln_P = log(P)
    coldness = 0.0
    for i in range(C):
        if z[i] > SCARCEST_LAYER:
            coldness = max(coldness, (a[i] - ln_P) / b[i])
    flash.T[0] = 1 / coldness
    flash.P[0] = P
    for i in range(C):
        flash.ln_K[i] = a[i] - ln_P - b[i] * coldness
        if z[i] > SCARCEST_LAYER:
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
    """Newton in ln K and ln T. True if it converges to two distinct phases."""
    C = flash.C
    step = scratch()  # the residuals, and then the step
    last_step = scratch()
    fill(C, 0.0, last_step)
    size = INFINITY
    last_size = INFINITY
    longest = 1.0
    had_two_liquids = False
    steps_left: float = MOST_FLASH_STEPS
    while steps_left > 0:
        step[C] = -_split_by_K(flash, z)
        worst = abs(step[C])
        for i in range(C):
            step[i] = flash.ln_phi[0][LIQUID][i] - flash.ln_phi[0][VAPOUR][i] - flash.ln_K[i]
            worst = max(worst, abs(step[i]))
        if not (flash.contrast[0] > LEAST_CONTRAST and isfinite(sum_of(C + 1, step))):
            return False
        if size < LAST_FLASH_STEP or (worst < 1e-12 and size < 1e-4):
            return True
        weight = 1 - WEAKENING * min(worst, 1.0) if has_two_liquids(flash, 0) else 1.0
        if not _solve_for_flash_step(flash, step, weight):
            return False
        size = 15 * abs(step[C])
        for i in range(C):
            size = max(size, abs(step[i]) / (1 + 0.3 * abs(flash.ln_K[i])))
        if had_two_liquids != has_two_liquids(flash, 0) and dot(C, step, last_step) < 0:
            longest = min(longest, last_size) / 2  # it is going to and fro across the gap's edge
        had_two_liquids = has_two_liquids(flash, 0)
        steps_left -= TIE_LINE_STEP if had_two_liquids else 1.0
        last_size = size
        copy(C, step, last_step)
        add(C, 1 / max(size / longest, 1.0), step, flash.ln_K)
        flash.T[0] *= 1 + step[C] / max(size / longest, 1.0)
    return False


@compiled
def _solve_for_flash_step(flash: Flash, step: Vector, weight: float) -> bool:
    """The `weight` is that of the liquid's slopes by its composition."""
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
    """Successive substitution of K. With one phase, this is the tangent-plane test of the other."""
    C = flash.C
    flash.T[0] = T
    flash.P[0] = P
    for i in range(C):
        flash.ln_K[i] = flash.fluid.line_a[i] - flash.fluid.line_b[i] / T - log(P)
    reached = scratch()
    for count in range(1, MOST_SUBSTITUTIONS):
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
        if count % CREEPING == 0 and has_two_liquids(flash, 0):
            copy(C, flash.ln_K, reached)
            if _find_vapour(flash, T, z):
                return DONE
            copy(C, reached, flash.ln_K)
            flash.T[0] = T
    return STALLED if 0 < flash.vapour < 1 else DONE


@compiled
def _find_vapour(flash: Flash, T: float, z: Vector) -> bool:
    """Move the vapour fraction until the flash is at T, or has one phase. False if a flash fails.

    Two liquids boil within a narrow range of T, where substitution would take very long.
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
    """How far above T the mixture has that vapour fraction. NaN if that is not found."""
    flash.vapour = vapour
    if _converge_flash(flash, z) or _from_boiling_line(flash, flash.P[0], z):
        return flash.T[0] - T
    return INFINITY - INFINITY
