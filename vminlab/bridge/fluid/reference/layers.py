"""Split one of thermo's liquids into its layers, by the tangent-plane test of Michelsen (1982)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, root

from vminlab.result.arrays import Array

MAX_SUBSTITUTIONS = 2000
LN_K_TOLERANCE = 1e-11
MAX_SPLITS = 4  # The first split that is found may not have the least Gibbs energy.
# Substitution is extrapolated if its steps form a geometric series to this relative error.
MAX_EXTRAPOLATION_ERROR = 0.2
MAX_EXTRAPOLATION = 1.0  # in ln K

# The tangent-plane test. The distance between two liquids is Σ Δx·Δln x.
UNSTABLE_HEIGHT = -1e-9  # in g/RT. A trial liquid that lies lower proves the tested one unstable.
SAME_LIQUID = 1e-5
# A trial liquid that is this near to a layer, and this steeply above it, can only return to it.
NEAR_LIQUID = 0.03
MIN_CURVATURE = 0.1
TIE_LINE_POINTS = 12  # at which the Gibbs energy between two layers is sampled

# The pure liquids from which the test starts. Margules' liquid splits above a dilute ln γ of 2, and
# no other liquid splits much sooner.
MIN_REPULSION = 1.2  # in ln γ at infinite dilution
SIMILAR_SOLVENTS = 0.4  # in the same. Two solvents that are closer lead to the same second liquid.
MIN_ACTIVITY = 1e-3  # of the main component of any second liquid
SOLVENTS_T_RANGE = 10.0  # K, over which one list of solvents is reused

# A phase is a liquid if Z is below the first value, or −d ln V/d ln P is below the second.
MAX_DENSE_Z = 0.01
MAX_COMPRESSIBILITY = 0.5
LN_P_STEP = 0.01


class Layer(NamedTuple):
    """One phase, with its share of the moles, its composition and thermo's state."""

    share: float
    x: Array
    state: Any

    @property
    def ln_f(self) -> Array:
        """ln of each fugacity over the pressure."""
        return np.asarray(np.log(self.x) + self.state.lnphis())


def phase_at(phase: Any, T: float, P: float, amounts: Array, share: float = 1.0) -> Layer:
    """Evaluate one of thermo's phases. The amounts need not add up to one."""
    x = np.maximum(amounts / amounts.sum(), 1e-300)
    return Layer(share, x, phase.to(T=float(T), P=float(P), zs=np.maximum(x, 1e-100).tolist()))


def ln_K_between(one: Layer, other: Layer) -> Array:
    """Return ln of the ratios x_other/x_one at which two phases would have equal fugacities."""
    return np.asarray(np.subtract(one.state.lnphis(), other.state.lnphis()))


class LayeredLiquid(NamedTuple):
    """A liquid with one or two layers, seen as one phase. It is unstable if it would form three."""

    x: Array
    layers: tuple[Layer, ...]
    is_stable: bool = True

    def lnphis(self) -> Array:
        first = self.layers[0]
        return np.asarray(first.state.lnphis() + np.log(first.x / self.x))

    def H(self) -> float:
        return float(sum(layer.share * layer.state.H() for layer in self.layers))

    @property
    def gibbs(self) -> float:
        return float(self.x @ self.layers[0].ln_f)


@dataclass(frozen=True)
class ReferenceLiquid:
    """One of thermo's liquid phases, which may split into two layers."""

    phase: Any
    _solvents: dict[tuple[int, int], list[Layer]] = field(default_factory=dict)

    def settled(self, T: float, P: float, amounts: Array) -> LayeredLiquid:
        """Split a liquid into its one or two equilibrium phases, by minimising Gibbs energy."""
        whole = phase_at(self.phase, T, P, amounts)
        best = LayeredLiquid(whole.x, (whole,))
        for _ in range(MAX_SPLITS):
            solvents = _likely_solvents(self.solvents(T, P, len(amounts)), best.layers)
            starts = chain(solvents, self._valleys_between(T, P, best.layers))
            trials = (self._liquid_below_plane(T, P, best.layers, x) for x in starts)
            trial = next(filter(None, trials), None)
            if trial is None:
                return best
            splits = [self._split(T, P, whole, layer, trial) for layer in best.layers]
            best = min(splits, key=lambda each: each.gibbs)
        return best._replace(is_stable=False)

    def solvents(self, T: float, P: float, C: int) -> list[Layer]:
        """Return the pure liquids that mix poorly with another, as trial phases for a split."""
        key = round(T / SOLVENTS_T_RANGE), round(np.log2(P))
        if key not in self._solvents:
            pure = [phase_at(self.phase, T, P, x) for x in np.eye(C)]
            liquids = [k for k in range(C) if self._is_liquid(T, P, pure[k])]
            ln_phi = np.array([each.state.lnphis() for each in pure])[np.ix_(liquids, liquids)]
            repels = ln_phi - ln_phi.diagonal() > MIN_REPULSION  # (solvent, solute)
            is_involved = (repels | repels.T).any(axis=1)
            self._solvents[key] = [pure[k] for k in np.compress(is_involved, liquids)]
        return self._solvents[key]

    def _valleys_between(self, T: float, P: float, layers: tuple[Layer, ...]) -> Iterator[Array]:
        """Yield trial compositions between two layers, at local minima of the Gibbs energy.

        A search from a pure liquid stops at the nearer layer, so it cannot reach such a liquid.
        """
        if len(layers) < 2:
            return
        liquids = np.linspace(layers[0].x, layers[1].x, TIE_LINE_POINTS)
        plane = layers[0].ln_f
        heights = [x @ (phase_at(self.phase, T, P, x).ln_f - plane) for x in liquids]
        for k in range(1, TIE_LINE_POINTS - 1):
            if heights[k] < min(heights[k - 1], heights[k + 1]):
                yield liquids[k]

    def _liquid_below_plane(
        self, T: float, P: float, layers: tuple[Layer, ...], start: Array
    ) -> Layer | None:
        """Search from `start` for a liquid below the layers' tangent plane."""
        plane = layers[0].ln_f
        trial = phase_at(self.phase, T, P, start)

        def improved(ln_amounts: Array) -> Array:
            nonlocal trial
            trial = phase_at(self.phase, T, P, np.exp(ln_amounts - ln_amounts.max()))
            distance = min(_distance(trial, layer) for layer in layers)
            height = float(trial.x @ (trial.ln_f - plane))
            if distance < SAME_LIQUID or distance < min(NEAR_LIQUID, height / MIN_CURVATURE):
                return ln_amounts
            return np.asarray(plane - trial.state.lnphis())

        substitute(improved, plane - trial.state.lnphis(), np.sqrt(LN_K_TOLERANCE))
        is_below = trial.x @ (trial.ln_f - plane) < UNSTABLE_HEIGHT
        return trial if is_below and self._is_liquid(T, P, trial) else None

    def _split(self, T: float, P: float, whole: Layer, one: Layer, other: Layer) -> LayeredLiquid:
        """Converge two layers from an estimate of each. The liquid stays whole if they merge."""

        def improved(ln_K: Array) -> Array:
            nonlocal one, other
            share = second_phase_share(whole.x, ln_K)
            first, second = phase_compositions(whole.x, ln_K, share)
            one = phase_at(self.phase, T, P, first, 1 - share)
            other = phase_at(self.phase, T, P, second, share)
            return ln_K_between(one, other)

        ln_K = substitute(improved, ln_K_between(one, other))
        if np.abs(improved(ln_K) - ln_K).max() > LN_K_TOLERANCE:  # It is slow near a plait point.
            improved(root(lambda each: improved(each) - each, ln_K, tol=LN_K_TOLERANCE).x)
        is_split = 0 < other.share < 1 and _distance(one, other) > SAME_LIQUID
        return LayeredLiquid(whole.x, (one, other) if is_split else (whole,))

    def _is_liquid(self, T: float, P: float, layer: Layer) -> bool:
        """Return whether a phase is dense. A cubic with no liquid root returns the gas's root."""
        ln_P = LN_P_STEP * np.arange(3)
        gibbs = [layer.x @ phase_at(self.phase, T, P * np.exp(k), layer.x).ln_f + k for k in ln_P]
        Z, Z_above = np.diff(gibbs) / LN_P_STEP
        return bool(Z < MAX_DENSE_Z or 1 - (Z_above / Z - 1) / LN_P_STEP < MAX_COMPRESSIBILITY)


def _likely_solvents(solvents: list[Layer], layers: tuple[Layer, ...]) -> Iterator[Array]:
    """Yield the pure liquids to try as a new phase, from the highest activity down."""

    def ln_activity(solvent: Layer) -> float:
        return float(solvent.x @ (layers[0].ln_f - solvent.ln_f))

    def are_similar(one: Layer, other: Layer) -> bool:
        ln_gamma = ln_K_between(one, other)
        return bool(max(abs(ln_gamma @ one.x), abs(ln_gamma @ other.x)) < SIMILAR_SOLVENTS)

    tried: list[Layer] = []
    for solvent in sorted(solvents, key=ln_activity, reverse=True):
        if ln_activity(solvent) < np.log(MIN_ACTIVITY):
            return
        if not any(are_similar(solvent, other) for other in tried):
            tried.append(solvent)
            yield solvent.x


def _distance(one: Layer, other: Layer) -> float:
    return float((one.x - other.x) @ np.log(one.x / other.x))


def substitute(
    improved: Callable[[Array], Array],
    values: Array,
    tolerance: float = LN_K_TOLERANCE,
    max_steps: int = MAX_SUBSTITUTIONS,
) -> Array:
    """Find a fixed point, with the dominant eigenvalue acceleration of Orbach and Crowe (1971)."""
    previous = None
    for _ in range(max_steps):
        step = improved(values) - values
        values = values + step
        size = np.abs(step).max()
        if not size > tolerance:
            break
        if previous is not None:
            ratio = step @ previous / (previous @ previous)
            if np.abs(step - ratio * previous).max() < MAX_EXTRAPOLATION_ERROR * (1 - ratio) * size:
                values = values + step * min(ratio / (1 - ratio), MAX_EXTRAPOLATION / size)
                previous = None
                continue
        previous = step
    return values


def phase_compositions(z: Array, ln_K: Array, share: float) -> tuple[Array, Array]:
    """Return x and y when the phase y has this share of z. They sum to 1 only at the solution."""
    K = np.exp(np.clip(ln_K, -300, 300))
    x = z / (1 - share + share * K)
    return x, K * x


def rachford_rice(z: Array, ln_K: Array, share: float) -> float:
    """Return Rachford and Rice's function in the form ln(Σy/Σx)."""
    x, y = phase_compositions(z, ln_K, share)
    return float(np.log(y.sum()) - np.log(x.sum()))


def second_phase_share(z: Array, ln_K: Array) -> float:
    """Solve Rachford and Rice's equation for the second phase's share, between 0 and 1."""
    if rachford_rice(z, ln_K, 0) <= 0:
        return 0.0
    if rachford_rice(z, ln_K, 1) >= 0:
        return 1.0
    return float(brentq(lambda share: rachford_rice(z, ln_K, share), 0, 1, xtol=1e-16))
