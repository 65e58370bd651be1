"""Which pairs of a fluid may split, so that a liquid which cannot is never tested.

Each pair is scanned once in each cell of ln T and ln P that is visited.
"""

from typing import NamedTuple

from vminlab.kernel.arithmetic import clamp, copy, fill
from vminlab.kernel.conventions import LIQUID
from vminlab.kernel.fluid import Fluid, Layers, States
from vminlab.kernel.language import (
    Indices,
    Memory,
    Vector,
    compiled,
    exp,
    inline,
    log,
    scratch,
    tail,
)
from vminlab.kernel.session import Session
from vminlab.kernel.settling import is_liquid, is_pure_liquid, set_conditions

COLDEST_CELL = 10.0  # K
T_CELL_WIDTH = 0.04
T_CELLS = 128
LOWEST_CELL = 2e5  # Pa
P_CELL_WIDTH = 0.7
P_CELLS = 9

# The verdicts on a cell. In a wavy one, some pair may have two gaps side by side.
UNSCREENED = -1
MISCIBLE = 0
SUSPECT = 1
WAVY = 2

NEARLY_IDEAL = 0.8  # a pair whose two ln γ∞ are smaller is not scanned
SCAN_STEP = 0.75  # in the logit of x
SCAN_POINTS = 13
# A binary splits where ∂ln a/∂ln x is negative, and an ideal one has 1. This far from 1, in either
# direction, a pair is suspect: a strong attraction can open a gap in a ternary whose pairs all mix.
SUSPECT_SLOPE = 0.75
# Where it is within this of 0 on more steps than that, two gaps may hide between the points.
FLAT_SLOPE = 0.06
MOST_FLATS = 2


class Screen:
    """What is known of each cell. Threads that screen the same one all write the same figures."""

    memory: Memory
    fluid: Fluid
    verdict: Indices
    # (cells, C, C): one over the mole fraction of k that makes i's liquid suspect, or else 0.
    rivalry: Vector

    def __init__(self, fluid: Fluid) -> None:
        self.fluid = fluid
        self.memory = Memory()
        self.rivalry = self.memory.vector(T_CELLS * P_CELLS * fluid.C * fluid.C)
        self.verdict = self.memory.indices(T_CELLS * P_CELLS)
        for cell in range(T_CELLS * P_CELLS):
            self.verdict[cell] = UNSCREENED


@inline
def rivals_of(screen: Screen, cell: int, i: int) -> Vector:
    """One component's row of the `rivalry`."""
    C = screen.fluid.C
    return tail(screen.rivalry, (cell * C + i) * C)


@compiled
def screened_cell(session: Session, screen: Screen, room: Layers, T: float, P: float) -> int:
    row = int(clamp(log(T / COLDEST_CELL) / T_CELL_WIDTH, 0, T_CELLS - 1))
    place = int(clamp(log(P / LOWEST_CELL) / P_CELL_WIDTH + 1, 0, P_CELLS - 1))
    cell = row * P_CELLS + place
    if screen.verdict[cell] == UNSCREENED:
        middle_T = COLDEST_CELL * exp((row + 0.5) * T_CELL_WIDTH)
        set_conditions(room, middle_T, LOWEST_CELL * exp(place * P_CELL_WIDTH))
        screen.verdict[cell] = _screen_pairs(session, screen, room, cell)
    return cell


class Scan(NamedTuple):
    """A binary's verdict, and each component's `rivalry` with the other."""

    verdict: int
    of_first: float
    of_second: float


@compiled
def _screen_pairs(session: Session, screen: Screen, room: Layers, cell: int) -> int:
    C = screen.fluid.C
    ln_phi = room.coupling  # of each component, in each pure liquid
    is_dense = scratch()
    for i in range(C):
        is_dense[i] = is_pure_liquid(session, screen.fluid, room.main, i)
        copy(C, room.main.ln_phi[0][LIQUID], ln_phi[i])
    slopes = scratch()
    verdict = MISCIBLE
    for i in range(C):
        rivals_of(screen, cell, i)[i] = 0.0
        for k in range(i):
            ln_gamma = max(abs(ln_phi[k][i] - ln_phi[i][i]), abs(ln_phi[i][k] - ln_phi[k][k]))
            fill(SCAN_POINTS, 1.0, slopes)
            if not (is_dense[i] and is_dense[k] and ln_gamma < NEARLY_IDEAL):
                _scan(session, screen.fluid, room.main, i, k, slopes)
            scan = _judged(slopes)
            rivals_of(screen, cell, i)[k] = scan.of_first
            rivals_of(screen, cell, k)[i] = scan.of_second
            verdict = max(verdict, scan.verdict)
    return verdict


@inline
def _scanned_fraction(point: int) -> float:
    return 1 / (1 + exp(SCAN_STEP * (SCAN_POINTS // 2 - point)))


@compiled
def _scan(session: Session, fluid: Fluid, one: States, i: int, k: int, slopes: Vector) -> None:
    """∂ln a/∂ln x on the step to each point, as k takes the place of i. A gas is left out."""
    x = one.x[0][LIQUID]
    was_liquid = False
    last_tilt = 0.0
    for point in range(SCAN_POINTS):
        fill(fluid.C, 0.0, x)
        x[k] = _scanned_fraction(point)
        x[i] = 1 - x[k]
        is_dense: bool = is_liquid(session, fluid, one)
        tilt = one.ln_phi[0][LIQUID][k] - one.ln_phi[0][LIQUID][i]
        if is_dense and was_liquid:
            slopes[point] = 1 + (tilt - last_tilt) / SCAN_STEP
        was_liquid = is_dense
        last_tilt = tilt


@inline
def _judged(slopes: Vector) -> Scan:
    first = 0
    last = 0
    flats = 0
    has_risen = False
    is_wavy = False
    for point in range(1, SCAN_POINTS):
        slope = slopes[point]
        if has_risen and slope < min(slopes[point - 1], 1 - SUSPECT_SLOPE):
            is_wavy = True
        if first and slope > max(slopes[point - 1], -FLAT_SLOPE):
            has_risen = True
        if abs(slope) < FLAT_SLOPE:
            flats += 1
        if abs(slope - 1) > SUSPECT_SLOPE:
            first = first or point
            last = point
    if not first:
        return Scan(MISCIBLE, 0.0, 0.0)
    verdict = WAVY if is_wavy or flats > MOST_FLATS else SUSPECT
    return Scan(verdict, 1 / _scanned_fraction(first - 1), 1 / (1 - _scanned_fraction(last)))
