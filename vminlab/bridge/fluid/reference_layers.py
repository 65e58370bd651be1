"""A liquid of thermo's, settled into its layers, for the audit. It shares no code with the kernel.

The test for a second liquid and the split into two are those of Michelsen (1982).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, root

from vminlab.result.arrays import Array

SUBSTITUTIONS = 2000
SETTLED = 1e-11  # in ln K
SPLITS = 4  # the first that is found may not be the one of least Gibbs energy
GEOMETRIC = 0.2  # the most relative error that an extrapolation may have
LONGEST_LEAP = 1.0  # of an extrapolation, in ln K
BELOW_PLANE = -1e-9  # in g/RT: a trial liquid that is lower proves the tested one unstable
SAME_LIQUID = 1e-5  # in Σ Δx·Δln x
# A trial liquid that is this near to a layer, and this steeply above it, can only fall back to it.
NEAR, LEAST_CURVATURE = 0.03, 0.1
# In ln γ at infinite dilution. Margules's liquid splits above 2, and no other much sooner.
REJECTION = 1.2
ALIKE = 0.4  # in the same: two solvents that are closer lead to the same second liquid
LEAST_ACTIVITY = 1e-3  # of the main component of any second liquid
SAME_SOLVENTS = 10.0  # K
COMPRESSIBLE = 0.5  # in −d ln V/d ln P, which is 1 for an ideal gas and near 0 for a liquid
DENSE = 0.01  # in Z: no gas has less
PRESSURE_STEP = 0.01  # in ln P


class Layer(NamedTuple):
    """A phase, with its share of the moles and thermo's state."""

    share: float
    x: Array
    state: Any

    @property
    def ln_f(self) -> Array:
        """Its fugacities over the pressure."""
        return np.asarray(np.log(self.x) + self.state.lnphis())


def phase_at(phase: Any, T: float, P: float, amounts: Array, share: float = 1.0) -> Layer:
    x = np.maximum(amounts / amounts.sum(), 1e-300)
    return Layer(share, x, phase.to(T=float(T), P=float(P), zs=np.maximum(x, 1e-100).tolist()))


class Settled(NamedTuple):
    """A liquid in one layer or two, seen as one phase. It is not stable if it would form three."""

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
    """thermo's liquid `phase`."""

    phase: Any
    _solvents: dict[tuple[int, int], list[Layer]] = field(default_factory=dict)

    def settled(self, T: float, P: float, amounts: Array) -> Settled:
        """The layers of least Gibbs energy."""
        whole = phase_at(self.phase, T, P, amounts)
        best = Settled(whole.x, (whole,))
        for _ in range(SPLITS):
            starts = _likely(self.solvents(T, P, len(amounts)), best.layers)
            trials = (self._below(T, P, best.layers, x) for x in starts)
            if (trial := next(filter(None, trials), None)) is None:
                return best
            splits = [self._split(T, P, whole, layer, trial) for layer in best.layers]
            best = min(splits, key=lambda each: each.gibbs)
        return best._replace(is_stable=False)

    def solvents(self, T: float, P: float, count: int) -> list[Layer]:
        """The pure liquids that reject another. A second liquid is looked for from each."""
        key = round(T / SAME_SOLVENTS), round(np.log2(P))
        if key not in self._solvents:
            pure = [phase_at(self.phase, T, P, x) for x in np.eye(count)]
            liquids = [k for k in range(count) if self._is_liquid(T, P, pure[k])]
            ln_phi = np.array([each.state.lnphis() for each in pure])[np.ix_(liquids, liquids)]
            rejects = ln_phi - ln_phi.diagonal() > REJECTION  # (solvent, solute)
            involved = (rejects | rejects.T).any(axis=1)
            self._solvents[key] = [pure[k] for k in np.compress(involved, liquids)]
        return self._solvents[key]

    def _below(self, T: float, P: float, layers: tuple[Layer, ...], start: Array) -> Layer | None:
        """A liquid below the layers' tangent plane, if the search from `start` finds one."""
        plane = layers[0].ln_f
        trial = phase_at(self.phase, T, P, start)

        def improved(ln_amounts: Array) -> Array:
            nonlocal trial
            trial = phase_at(self.phase, T, P, np.exp(ln_amounts - ln_amounts.max()))
            distance = min(_distance(trial, layer) for layer in layers)
            height = float(trial.x @ (trial.ln_f - plane))
            if distance < SAME_LIQUID or distance < min(NEAR, height / LEAST_CURVATURE):
                return ln_amounts
            return np.asarray(plane - trial.state.lnphis())

        substitute(improved, plane - trial.state.lnphis(), np.sqrt(SETTLED))
        is_below = trial.x @ (trial.ln_f - plane) < BELOW_PLANE
        return trial if is_below and self._is_liquid(T, P, trial) else None

    def _split(self, T: float, P: float, whole: Layer, one: Layer, other: Layer) -> Settled:
        """The liquid in two layers, from an estimate of each. It stays whole if there are none."""

        def improved(ln_K: Array) -> Array:
            nonlocal one, other
            share = second_share(whole.x, ln_K)
            first, second = parts(whole.x, ln_K, share)
            one = phase_at(self.phase, T, P, first, 1 - share)
            other = phase_at(self.phase, T, P, second, share)
            return np.asarray(np.subtract(one.state.lnphis(), other.state.lnphis()))

        ln_K = substitute(improved, np.subtract(one.state.lnphis(), other.state.lnphis()))
        if np.abs(improved(ln_K) - ln_K).max() > SETTLED:  # substitution creeps near a plait point
            improved(root(lambda each: improved(each) - each, ln_K, tol=SETTLED).x)
        is_split = 0 < other.share < 1 and _distance(one, other) > SAME_LIQUID
        return Settled(whole.x, (one, other) if is_split else (whole,))

    def _is_liquid(self, T: float, P: float, layer: Layer) -> bool:
        """Where a cubic has no liquid's root, it gives the gas's. The volume then tells."""
        ln_P = PRESSURE_STEP * np.arange(3)
        gibbs = [layer.x @ phase_at(self.phase, T, P * np.exp(k), layer.x).ln_f + k for k in ln_P]
        Z, Z_above = np.diff(gibbs) / PRESSURE_STEP
        return bool(Z < DENSE or 1 - (Z_above / Z - 1) / PRESSURE_STEP < COMPRESSIBLE)


def _likely(solvents: list[Layer], layers: tuple[Layer, ...]) -> Iterator[Array]:
    """The solvents that are worth a search, the most active first."""

    def ln_activity(solvent: Layer) -> float:
        return float(solvent.x @ (layers[0].ln_f - solvent.ln_f))

    def are_alike(one: Layer, other: Layer) -> bool:
        ln_gamma = np.subtract(one.state.lnphis(), other.state.lnphis())
        return bool(max(abs(ln_gamma @ one.x), abs(ln_gamma @ other.x)) < ALIKE)

    tried: list[Layer] = []
    for solvent in sorted(solvents, key=ln_activity, reverse=True):
        if ln_activity(solvent) < np.log(LEAST_ACTIVITY):
            return
        if not any(are_alike(solvent, other) for other in tried):
            tried.append(solvent)
            yield solvent.x


def _distance(one: Layer, other: Layer) -> float:
    return float((one.x - other.x) @ np.log(one.x / other.x))


def substitute(
    improved: Callable[[Array], Array],
    values: Array,
    tolerance: float = SETTLED,
    most: int = SUBSTITUTIONS,
) -> Array:
    """A fixed point, hastened by the dominant eigenvalue method of Orbach and Crowe (1971)."""
    previous = None
    for _ in range(most):
        step = improved(values) - values
        values, size = values + step, np.abs(step).max()
        if not size > tolerance:
            break
        if previous is not None:
            ratio = step @ previous / (previous @ previous)
            if np.abs(step - ratio * previous).max() < GEOMETRIC * (1 - ratio) * size:
                values = values + step * min(ratio / (1 - ratio), LONGEST_LEAP / size)
                previous = None
                continue
        previous = step
    return values


def parts(z: Array, ln_K: Array, share: float) -> tuple[Array, Array]:
    """The two phases of z, if the second has that share. They add up to one only at the answer."""
    K = np.exp(np.clip(ln_K, -300, 300))
    x = z / (1 - share + share * K)
    return x, K * x


def excess(z: Array, ln_K: Array, share: float) -> float:
    """Rachford and Rice's function, as a logarithm."""
    x, y = parts(z, ln_K, share)
    return float(np.log(y.sum()) - np.log(x.sum()))


def second_share(z: Array, ln_K: Array) -> float:
    if excess(z, ln_K, 0) <= 0 or excess(z, ln_K, 1) >= 0:
        return float(excess(z, ln_K, 0) > 0)
    return float(brentq(lambda share: excess(z, ln_K, share), 0, 1, xtol=1e-16))
