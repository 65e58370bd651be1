"""A fluid whose liquid may split in two, and still counts as one phase.

That phase has the fugacities of either layer, and the sum of their enthalpies. Its slopes are
exact, and have a kink at the edge of the miscibility gap.

The stability test is costly, so a screen first decides where it is needed. The screen divides ln T
and ln P into cells, and scans every pair of components on the first visit to a cell.
"""

from typing import NamedTuple

from vminlab.kernel.arithmetic import add, clamp, copy, dot, fill
from vminlab.kernel.arrays import new_matrix
from vminlab.kernel.band import take_rows
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid, Layers, States, evaluated, make_room_for_layers
from vminlab.kernel.language import (
    Indices,
    Memory,
    Vector,
    compiled,
    exp,
    exported,
    inline,
    isfinite,
    log,
    scratch,
    tail,
    with_gil,
)
from vminlab.kernel.liquid_split import (
    FROM_DROP,
    FROM_GUESS,
    FROM_LAST_LAYERS,
    K_of,
    drop_along_line,
    find_drop,
    is_liquid,
    is_pure_liquid,
    load_coupling,
    set_conditions,
    split_liquid,
    start_from_pure,
)
from vminlab.kernel.records import Array, Settled
from vminlab.kernel.session import Session

# The screen's cells, each 4% wide in T and a factor of two wide in P.
COLDEST_CELL = 10.0  # K
T_CELL_WIDTH = 0.04
T_CELLS = 128
LOWEST_CELL = 2e5  # Pa
P_CELL_WIDTH = 0.7
P_CELLS = 9

# The screen's verdicts on a cell.
UNSCREENED = -1
MISCIBLE = 0
SUSPECT = 1  # Some liquid may split.
TWO_GAPS = 2  # Some pair may have two miscibility gaps side by side.

NEARLY_IDEAL = 0.8  # A pair is not scanned if both its ln γ∞ are smaller.
SCAN_STEP = 0.75  # in ln(x₁/x₂)
SCAN_POINTS = 13
# ∂ln a/∂ln x is 1 in an ideal binary, and negative where a binary splits. A pair is suspect if the
# slope is this far from 1 on either side. A strong attraction can split a ternary whose pairs mix.
SUSPECT_SLOPE = 0.75
# If the slope is this near to 0 on more steps than these, two gaps may hide between the points.
FLAT_SLOPE = 0.06
MAX_FLAT_STEPS = 2

# The test starts from a pure component only if the liquid holds this share of the partners that
# make that component suspect. In a binary, no drop lies below the plane until the share is 1.
PARTNERS_MARGIN = 0.5
# A drop's solute gets a start of its own from this amount per mole of solvent. In that start,
# the ln K of the solutes that it repels are lowered by the second value.
MIN_SOLUTE = 0.02
SOLUTE_SUPPRESSION = 3.0
MAYBE_GAS = 1.0  # A liquid with less `contrast` to its vapour may itself be a gas.


class Screen:
    """The verdict on each cell. Threads that screen the same cell all write the same figures."""

    memory: Memory
    fluid: Fluid
    verdict: Indices
    # (cells, C, C): one over the mole fraction of k at which a liquid of i becomes suspect, or 0.
    sensitivity: Vector

    def __init__(self, fluid: Fluid) -> None:
        self.fluid = fluid
        self.memory = Memory()
        self.sensitivity = self.memory.vector(T_CELLS * P_CELLS * fluid.C * fluid.C)
        self.verdict = self.memory.indices(T_CELLS * P_CELLS)
        for cell in range(T_CELLS * P_CELLS):
            self.verdict[cell] = UNSCREENED


@inline
def sensitivities_of(screen: Screen, cell: int, i: int) -> Vector:
    """Return component i's row of a cell's `sensitivity`."""
    C = screen.fluid.C
    return tail(screen.sensitivity, (cell * C + i) * C)


@compiled
def screened_cell(session: Session, screen: Screen, T: float, P: float) -> int:
    """Return the cell of T and P, which is screened now if this is its first visit."""
    row = int(clamp(log(T / COLDEST_CELL) / T_CELL_WIDTH, 0, T_CELLS - 1))
    place = int(clamp(log(P / LOWEST_CELL) / P_CELL_WIDTH + 1, 0, P_CELLS - 1))
    cell = row * P_CELLS + place
    if screen.verdict[cell] == UNSCREENED:
        middle_T = COLDEST_CELL * exp((row + 0.5) * T_CELL_WIDTH)
        _screen_cell(session, screen, cell, middle_T, LOWEST_CELL * exp(place * P_CELL_WIDTH))
    return cell


class Scan(NamedTuple):
    """The verdict on one pair, and each component's `sensitivity` to the other."""

    verdict: int
    of_first: float
    of_second: float


@with_gil
def _screen_cell(session: Session, screen: Screen, cell: int, T: float, P: float) -> None:
    """Scan every pair at T and P, and record the cell's verdict and sensitivities."""
    C = screen.fluid.C
    one = States(session, 1, C, False)
    one.T[0] = T
    one.P[0] = P
    ln_phi = new_matrix(session, C, C)  # of each component, in each pure liquid
    is_dense = scratch()
    for i in range(C):
        is_dense[i] = is_pure_liquid(session, screen.fluid, one, i)
        copy(C, one.ln_phi[0][LIQUID], ln_phi[i])
    slopes = scratch()
    verdict = MISCIBLE
    for i in range(C):
        sensitivities_of(screen, cell, i)[i] = 0.0
        for k in range(i):
            ln_gamma = max(abs(ln_phi[k][i] - ln_phi[i][i]), abs(ln_phi[i][k] - ln_phi[k][k]))
            fill(SCAN_POINTS, 1.0, slopes)
            if not (is_dense[i] and is_dense[k] and ln_gamma < NEARLY_IDEAL):
                _scan(session, screen.fluid, one, i, k, slopes)
            scan = _judge_scan(slopes)
            sensitivities_of(screen, cell, i)[k] = scan.of_first
            sensitivities_of(screen, cell, k)[i] = scan.of_second
            verdict = max(verdict, scan.verdict)
    screen.verdict[cell] = verdict


@inline
def _scanned_fraction(point: int) -> float:
    return 1 / (1 + exp(SCAN_STEP * (SCAN_POINTS // 2 - point)))


@compiled
def _scan(session: Session, fluid: Fluid, one: States, i: int, k: int, slopes: Vector) -> None:
    """Write ∂ln a/∂ln x for each step from pure i to pure k. Steps through a gas are skipped."""
    x = one.x[0][LIQUID]
    was_liquid = False
    last_ln_ratio = 0.0
    for point in range(SCAN_POINTS):
        fill(fluid.C, 0.0, x)
        x[k] = _scanned_fraction(point)
        x[i] = 1 - x[k]
        is_dense: bool = is_liquid(session, fluid, one)
        ln_ratio = one.ln_phi[0][LIQUID][k] - one.ln_phi[0][LIQUID][i]
        if is_dense and was_liquid:
            slopes[point] = 1 + (ln_ratio - last_ln_ratio) / SCAN_STEP
        was_liquid = is_dense
        last_ln_ratio = ln_ratio


@inline
def _judge_scan(slopes: Vector) -> Scan:
    """Return the verdict on a pair's slopes, and where its suspect range begins and ends."""
    first = 0
    last = 0
    flats = 0
    has_risen = False
    has_two_gaps = False
    for point in range(1, SCAN_POINTS):
        slope = slopes[point]
        if has_risen and slope < min(slopes[point - 1], 1 - SUSPECT_SLOPE):
            has_two_gaps = True
        if first and slope > max(slopes[point - 1], -FLAT_SLOPE):
            has_risen = True
        if abs(slope) < FLAT_SLOPE:
            flats += 1
        if abs(slope - 1) > SUSPECT_SLOPE:
            first = first or point
            last = point
    if not first:
        return Scan(MISCIBLE, 0.0, 0.0)
    verdict = TWO_GAPS if has_two_gaps or flats > MAX_FLAT_STEPS else SUSPECT
    return Scan(verdict, 1 / _scanned_fraction(first - 1), 1 / (1 - _scanned_fraction(last)))


class TwoLiquids(Fluid):
    """Another fluid, whose liquid is tested for stability wherever the screen finds it suspect."""

    base: Fluid
    screen: Screen

    def __init__(self, base: Fluid) -> None:
        Fluid.__init__(self, base.boiling_line)
        self.base = base
        self.screen = Screen(base)

    def one_liquid(self) -> Fluid:
        return self.base

    def may_split(self, T: float, P: float) -> bool:
        session = Session()
        with session:
            cell = screened_cell(session, self.screen, T, P)
        return bool(self.screen.verdict[cell] != MISCIBLE)

    @compiled
    def evaluate(self, session: Session, states: States) -> None:
        self.base.evaluate(session, states)
        if states.wants_slopes:
            self.base.differentiate(states)
        for j in range(states.n):
            cell = screened_cell(session, self.screen, states.T[j], states.P[j])
            if not states.has_layers:
                if self.screen.verdict[cell] == MISCIBLE:
                    continue
                make_room_for_layers(session, states)
            states.layers.share[j] = _split(session, self, states, j, cell)
            if states.layers.share[j] > 0:
                _take_as_one(self.C, states, j)
                if states.wants_slopes:
                    _take_slopes(session, states, j)
                if states.contrast[j] < MAYBE_GAS:
                    states.contrast[j] = _contrast_of_layers(session, self.base, states, j)


def settled(fluid: Fluid, T: Array, P: Array, fractions: Array) -> Settled:
    """Return the layers of n liquids at T and P, and at mole fractions of shape (C, 2, n)."""
    n = len(T)
    session = Session()
    states = evaluated(session, fluid, T, P, fractions, False)
    if not states.has_layers:
        make_room_for_layers(session, states)
    for j in range(n):
        if not states.layers.share[j] > 0:
            for layer in range(2):
                copy(fluid.C, states.x[j][LIQUID], states.layers.x[j][layer])
                states.layers.H[j][layer] = states.H[j][LIQUID]
    return Settled(
        exported(states.layers.share, (n,)),
        exported(states.layers.x[0][0], (n, 2, fluid.C)).T,
        exported(states.layers.H[0], (n, 2)).T,
    )


@compiled
def _split(session: Session, fluid: TwoLiquids, states: States, j: int, cell: int) -> float:
    """Return the smaller layer's share in state j. The state's last layers are tried first."""
    C = fluid.C
    z = states.x[j][LIQUID]
    ln_K = states.layers.ln_K[j]
    if not isfinite(dot(C, z, states.ln_phi[j][LIQUID]) + log(states.T[j] * states.P[j])):
        return 0.0
    if fluid.screen.verdict[cell] == MISCIBLE:
        return 0.0
    states.layers.z = z
    states.layers.ln_phi = states.ln_phi[j][LIQUID]
    set_conditions(states.layers, states.T[j], states.P[j])
    states.layers.is_gas = False
    if states.contrast[j] < MAYBE_GAS:
        copy(C, z, states.layers.main.x[0][LIQUID])
        states.layers.is_gas = not is_liquid(session, fluid.base, states.layers.main)
    if states.layers.share[j] > 0:
        share = split_liquid(session, fluid.base, states.layers, ln_K, FROM_LAST_LAYERS)
        if share > 0:
            return _lowest_split(session, fluid, states, j, cell, share)
    if states.layers.is_gas:
        return _split_from_pure_layers(session, fluid, states.layers, cell, ln_K)
    pure = scratch()
    for i in range(C):
        if not _may_form_layer(fluid, cell, i, z):
            continue
        is_found = _drop_rich_in(session, fluid, states.layers, cell, i, ln_K)
        if not is_found and fluid.screen.verdict[cell] == TWO_GAPS:
            fill(C, 0.0, pure)
            pure[i] = 1.0
            is_found = drop_along_line(session, fluid.base, states.layers, pure, ln_K)
        if is_found:
            share = split_liquid(session, fluid.base, states.layers, ln_K, FROM_DROP)
            if share > 0:
                return _lowest_split(session, fluid, states, j, cell, share)
    return 0.0


@compiled
def _lowest_split(
    session: Session, fluid: TwoLiquids, states: States, j: int, cell: int, share: float
) -> float:
    """Test the layers for stability too, and return the share of the split of least energy.

    If a third liquid lies below their tangent plane, it is tried in the place of each layer.
    """
    C = fluid.C
    ln_K = states.layers.ln_K[j]
    drop = scratch()  # the third liquid's ln K, relative to the main layer
    if not _find_third(session, fluid, states.layers, states.probe, cell, ln_K, drop):
        return share
    states.probe.z = states.layers.z
    states.probe.ln_phi = states.layers.ln_phi
    states.probe.is_gas = states.layers.is_gas
    starts = scratch()
    copy(C, drop, starts)
    copy(C, drop, tail(starts, C))
    add(C, -1.0, ln_K, tail(starts, C))
    lowest = states.layers.gain
    for kept in range(2):
        start = tail(starts, kept * C)
        is_split: bool = split_liquid(session, fluid.base, states.probe, start, FROM_GUESS) > 0
        if is_split and states.probe.gain < lowest:
            lowest = states.probe.gain
            copy(C, start, ln_K)
    return split_liquid(session, fluid.base, states.layers, ln_K, FROM_GUESS)


@compiled
def _find_third(
    session: Session,
    fluid: TwoLiquids,
    layers: Layers,
    probe: Layers,
    cell: int,
    ln_K: Vector,
    drop: Vector,
) -> bool:
    """Search for a liquid below the layers' tangent plane: beyond each, and then between them."""
    C = fluid.C
    x = layers.main.x[0][LIQUID]
    y = layers.smaller.x[0][LIQUID]
    set_conditions(probe, layers.main.T[0], layers.main.P[0])
    probe.z = x
    probe.ln_phi = layers.main.ln_phi[0][LIQUID]
    copy(C, ln_K, probe.twin)
    for i in range(C):
        if not _may_form_layer(fluid, cell, i, y if ln_K[i] > 0 else x):
            continue
        if _drop_rich_in(session, fluid, probe, cell, i, drop):
            return True
    has_two_gaps: bool = fluid.screen.verdict[cell] == TWO_GAPS
    return has_two_gaps and drop_along_line(session, fluid.base, probe, y, drop)


@compiled
def _drop_rich_in(
    session: Session, fluid: TwoLiquids, layers: Layers, cell: int, i: int, ln_K: Vector
) -> bool:
    """Search from pure component i for a drop below the tangent plane, and set its `ln_K`.

    A solvent may take up two solutes that repel each other, as butanol takes up water and oil. A
    drop with both then lies on a ridge between two valleys, so each solute gets its own start.
    """
    C = fluid.C
    start = scratch()
    if not start_from_pure(session, fluid.base, layers, i, start):
        return False
    solutes = scratch()  # the amount, per mole of solvent, of each one that is suspect with it
    for k in range(C):
        solutes[k] = 0.0
        if sensitivities_of(fluid.screen, cell, i)[k] > 0:
            solutes[k] = layers.z[k] * K_of(start[k]) / (layers.z[i] * K_of(start[i]))
    has_started = False
    for k in range(C):
        if solutes[k] < MIN_SOLUTE:
            continue
        copy(C, start, ln_K)
        is_repelled = False
        for other in range(C):
            if solutes[other] >= MIN_SOLUTE and sensitivities_of(fluid.screen, cell, k)[other] > 0:
                ln_K[other] -= SOLUTE_SUPPRESSION
                is_repelled = True
        if is_repelled:
            has_started = True
            if find_drop(session, fluid.base, layers, ln_K):
                return True
    copy(C, start, ln_K)
    return not has_started and find_drop(session, fluid.base, layers, ln_K)


@inline
def _may_form_layer(fluid: TwoLiquids, cell: int, i: int, x: Vector) -> bool:
    """Return whether a liquid that is richer in component i may lie below x's tangent plane."""
    return dot(fluid.C, sensitivities_of(fluid.screen, cell, i), x) > PARTNERS_MARGIN


@compiled
def _split_from_pure_layers(
    session: Session, fluid: TwoLiquids, layers: Layers, cell: int, ln_K: Vector
) -> float:
    """Split z from its most plentiful suspect pair as pure liquids, where z has no liquid root.

    Oil and water may each be a liquid where a cubic has only a gas root for their mixture.
    """
    C = fluid.C
    first = 0
    second = 0
    most = 0.0
    for i in range(C):
        for k in range(i):
            if sensitivities_of(fluid.screen, cell, i)[k] > 0 and layers.z[i] * layers.z[k] > most:
                first = i
                second = k
                most = layers.z[i] * layers.z[k]
    if not (most > 0 and is_pure_liquid(session, fluid.base, layers.main, first)):
        return 0.0
    if not is_pure_liquid(session, fluid.base, layers.smaller, second):
        return 0.0
    for i in range(C):
        ln_K[i] = layers.main.ln_phi[0][LIQUID][i] - layers.smaller.ln_phi[0][LIQUID][i]
    return split_liquid(session, fluid.base, layers, ln_K, FROM_GUESS)


@compiled
def _contrast_of_layers(session: Session, fluid: Fluid, states: States, j: int) -> float:
    """Return the smaller of the two layers' contrasts with the vapour of state j."""
    copy(states.C, states.x[j][VAPOUR], states.layers.main.x[0][VAPOUR])
    copy(states.C, states.x[j][VAPOUR], states.layers.smaller.x[0][VAPOUR])
    fluid.evaluate(session, states.layers.main)
    fluid.evaluate(session, states.layers.smaller)
    return min(states.layers.main.contrast[0], states.layers.smaller.contrast[0])


@inline
def _take_as_one(C: int, states: States, j: int) -> None:
    """Replace ln φ and H of state j's liquid by those of its two layers together."""
    share = states.layers.share[j]
    H = states.layers.H[j]
    copy(C, states.layers.main.x[0][LIQUID], states.layers.x[j][0])
    copy(C, states.layers.smaller.x[0][LIQUID], states.layers.x[j][1])
    H[0] = states.layers.main.H[0][LIQUID]
    H[1] = states.layers.smaller.H[0][LIQUID]
    states.H[j][LIQUID] = H[0] + share * (H[1] - H[0])
    for i in range(C):
        spread = 1 - share + share * K_of(states.layers.ln_K[j][i])
        states.ln_phi[j][LIQUID][i] = states.layers.main.ln_phi[0][LIQUID][i] - log(spread)


@compiled
def _take_slopes(session: Session, states: States, j: int) -> None:
    """Replace the liquid's slopes by those of two layers that stay in equilibrium."""
    C = states.C
    _load_changes(C, states.layers)
    take_rows(session, states.layers.matrix, 0, C)
    ln_phi = scratch()
    for k in range(C):
        H = _follow(C, states.layers, states.layers.share[j], k, ln_phi)
        states.H_n[j][LIQUID][k] = H
        for i in range(C):
            states.ln_phi_n[j][LIQUID][i][k] = ln_phi[i]
    states.H_T[j][LIQUID] = _follow(C, states.layers, states.layers.share[j], C, ln_phi)
    copy(C, ln_phi, states.ln_phi_T[j][LIQUID])


@inline
def _load_changes(C: int, layers: Layers) -> None:
    """Set the right sides to the gaps that a change of each ln n, or of T, opens at constant K."""
    load_coupling(C, layers, 1.0)
    for i in range(C):
        of_x = layers.main.ln_phi_n[0][LIQUID][i]
        of_y = layers.smaller.ln_phi_n[0][LIQUID][i]
        by_share = dot(C, of_x, layers.enriched) - dot(C, of_y, layers.enriched)
        right = layers.matrix.right[i]
        for k in range(C):
            right[k] = of_x[k] - of_y[k] - by_share * layers.share_n[k]
        right[C] = layers.main.ln_phi_T[0][LIQUID][i] - layers.smaller.ln_phi_T[0][LIQUID][i]


@inline
def _follow(C: int, layers: Layers, share: float, k: int, ln_phi: Vector) -> float:
    """Write the slopes of ln φ and `taken_slope` for change k, and return the slope of H."""
    ln_K = scratch()
    for i in range(C):
        ln_K[i] = layers.matrix.right[i][k]
    growth = dot(C, layers.share_K, ln_K)
    if k < C:
        growth += layers.share_n[k]
    ln_x = scratch()
    ln_y = tail(ln_x, C)
    for i in range(C):
        ln_phi[i] = -layers.taken[i] * ln_K[i] - layers.enriched[i] * growth
        ln_x[i] = ln_phi[i] + (1.0 if i == k else 0.0)
        ln_y[i] = ln_x[i] + ln_K[i]
        layers.taken_slope[i][k] = ln_K[i] + growth / (share * (1 - share))
    of_main = dot(C, layers.main.H_n[0][LIQUID], ln_x)
    of_smaller = dot(C, layers.smaller.H_n[0][LIQUID], ln_y)
    for i in range(C):
        ln_phi[i] += dot(C, layers.main.ln_phi_n[0][LIQUID][i], ln_x)
    if k == C:
        of_main += layers.main.H_T[0][LIQUID]
        of_smaller += layers.smaller.H_T[0][LIQUID]
        for i in range(C):
            ln_phi[i] += layers.main.ln_phi_T[0][LIQUID][i]
    heat = layers.smaller.H[0][LIQUID] - layers.main.H[0][LIQUID]
    return of_main + share * (of_smaller - of_main) + growth * heat
