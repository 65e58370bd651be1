"""A binary's activity coefficients, and the parameters with which each model gives them."""

from collections.abc import Callable, Sequence
from math import log

import numpy as np

from vminlab.bridge.fluid.pairs.binary import Binary, Liquids, X, ln_gammas
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

KIJ_NUDGE, KIJ_LIMITS = 0.05, (-0.4, 0.5)
IMMISCIBLE = 4.5  # a ln γ at infinite dilution above which only the dilute liquids exist
# How far each of `local_terms`' unknowns is expected to lie from zero in a nearly ideal pair, and
# what each unit of the larger dilute ln γ adds to that.
LIKELY = np.array([3.0, 3.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.5])
LIKELIER = np.array([1.0, 1.0, 0.8, 0.8, 2.0, 2.0, 0.0, 0.0])
USUAL_ALPHA, MOST_ALPHA = 0.3, 0.8
# No binary measurement reaches inside a wide gap. UNIFAC's gE/RT is too high there, by the ternary
# heteroazeotropes of water, alcohols and hydrocarbons. It is lowered by up to this much.
SOFTENING = 0.5
SOFTENED = 4.0, 5.5  # the smaller dilute ln γ at which that begins, and at which it is whole
IN_THE_GAP = 60.0  # what each unit of ln γ beyond `IMMISCIBLE` adds to the errors there
MAY_SPLIT = 3.0  # a dilute ln γ from which a third liquid is looked for
LOGITS = np.linspace(-4.5, 4.5, 19)
# ∂ln(a₁/a₂)/∂ln(x₁/x₂) is 1 in an ideal liquid, and negative in an unstable one. It is held above
# the first of these in a liquid that mixes, and below minus the second within a gap.
LEAST_STABILITY, THIRD_MARGIN = 0.03, 0.1
SECOND_ERROR, THIRD_ERROR = 0.004, 0.02
_APART = np.array([1, -1])
_MINPACK = {
    "ftol": 1e-4,
    "xtol": 1e-5,
    "epsfcn": 1e-12,
    "maxfev": 400,
    "factor": 1,
    "full_output": 1,
}

Residuals = Callable[[Array], Array]  # of some terms


def redlich_kister(x: Array) -> Array:
    """What a unit of each of the first two terms adds to the two ln γ, (2, n, 2)."""
    first = np.array([(1 - x) ** 2, x**2])
    return np.stack((first, first * [4 * x - 1, 4 * x - 3]), axis=-1)


def nrtl_ln_gammas(terms: Array, T: Array, x: Array) -> Array:
    """(2, n), from Aspen's terms both ways (2, 6)."""
    a, b, c, d, e, f = terms.T[:, :, None]
    tau, z = a + b / T + e * np.log(T) + f * T, np.array([x, 1 - x])
    G = np.exp(-(c + d * (T - 273.15)) * tau)
    around = z[::-1] + z * G  # around the other component
    return np.asarray(z[::-1] ** 2 * ((tau * (G / around) ** 2)[::-1] + tau * G / around**2))


def local_terms(unknowns: Array, T: float) -> Array:
    """Aspen's terms both ways (2, 6), for NRTL or for Huron and Vidal's rule.

    The unknowns are each τ at T, each one's departure from b/T there in slope and in curvature,
    and a number that is zero where α is the usual one. An eighth sets the two α apart.
    """
    tau, slope, bend = unknowns[:2].clip(-30, 90), unknowns[2:4], unknowns[4:6]
    terms = np.zeros((2, 6))
    terms[:, 0] = slope - bend * (1 + log(T))
    terms[:, 1] = (tau - slope + bend) * T
    logits = 1.5 * np.clip(unknowns[6] + _APART * unknowns[7:].sum(), -2, 4)
    odds = USUAL_ALPHA / (MOST_ALPHA - USUAL_ALPHA) * np.exp(logits)
    terms[:, 2] = MOST_ALPHA * odds / (1 + odds)
    terms[:, 4] = bend
    return terms


def nearest_terms(
    stages: Sequence[Residuals], T: float, dilute: Array, has_one_alpha: bool = False
) -> Array:
    """The likeliest terms, from their residuals in standard errors.

    Each of the `stages` starts from the answer of the one before. `dilute` is about what each ln γ
    at infinite dilution asks of the terms.
    """
    from scipy.optimize import leastsq

    size = float(abs(dilute).max())
    likely = (LIKELY + LIKELIER * size)[: -1 if has_one_alpha else None]

    def with_likelihood(shifted: Array, residuals: Residuals) -> Array:
        unknowns = shifted - 1  # MINPACK's steps are in proportion to the unknowns
        return np.concatenate((residuals(local_terms(unknowns, T)), unknowns / likely))

    found = np.ones(len(likely))
    found[:2] += np.clip(dilute[::-1] / 2, -3, 30)
    for residuals in stages:
        found = leastsq(with_likelihood, found, (residuals,), diag=1 / likely, **_MINPACK)[0]
    return local_terms(found - 1, T).round(5)


def _asked_of_local(binary: Binary, dilute: Array) -> Array:
    """About the dilute ln γ that Huron and Vidal's terms must give, for these real ones.

    The cubic adds a term of the molecules' sizes, as Flory and Huggins do.
    """
    Tc, Pc, _ = binary.critical
    ratios = (Tc / Pc) / (Tc / Pc)[::-1]
    return np.asarray(dilute - (1 - ratios + np.log(ratios)))


def dilute_of(target: Array, at: Liquids) -> Array:
    """Both ln γ at infinite dilution, as the mean over the isotherms."""
    return np.array([target[0, at.x == X[0]].mean(), target[1, at.x == X[-1]].mean()])


def false_liquids(ln_phi: Array, mixing: int) -> Array:
    """By how many standard errors each isotherm on `LOGITS` has a liquid too many.

    The first `mixing` are to have one liquid. None is to have a third, between two that split.
    """
    ratios = (ln_phi[0] - ln_phi[1]).reshape(-1, len(LOGITS))
    stability = 1 + np.diff(ratios) / (LOGITS[1] - LOGITS[0])
    before = np.minimum.accumulate(stability, axis=1)
    after = np.minimum.accumulate(stability[:, ::-1], axis=1)[:, ::-1]
    gaps = np.maximum(before, after)  # the shallower of the two on either side
    humps = np.minimum(stability + THIRD_MARGIN, stability - gaps)
    third = np.minimum(humps, THIRD_MARGIN - gaps).max(axis=1, initial=0)
    second = LEAST_STABILITY - stability[:mixing].min(axis=1, initial=LEAST_STABILITY)
    return np.append(second / SECOND_ERROR, third / THIRD_ERROR)


def splitting_grid(
    binary: Binary, target: Array, at: Liquids, mixing: Sequence[float] = ()
) -> Liquids:
    """`LOGITS` at the `mixing` temperatures, and at those of `at` if these ln γ may split."""
    splitting = np.unique(at.T) if target.max() > MAY_SPLIT and not binary.has_a_gas else np.ones(0)
    T = np.repeat([*mixing, *splitting], len(LOGITS))
    return binary.liquids(T, np.resize(1 / (1 + np.exp(-LOGITS)), len(T)))


def softened(target: Array, x: Array) -> Array:
    """These ln γ with less excess Gibbs energy inside a wide gap, and the same at its ends."""
    fractions = np.array([x, 1 - x])
    in_the_gap = 16 * fractions * fractions[::-1] ** 2 * (2 - 3 * fractions)  # of (4·x₁·x₂)²
    size = np.interp(target.max(axis=1).min(), SOFTENED, [0, SOFTENING])
    return np.asarray(target - size * in_the_gap)


def weights_of(target: Array, x: Array) -> Array:
    """Of an error in each ln γ: that of its part in α, and none where the liquid would split."""
    gap = IN_THE_GAP * x * (1 - x) * max(target.max() - IMMISCIBLE, 0.0)
    return np.asarray(np.sqrt([x + 0.2, 1.2 - x]) / (1 + gap) / (0.015 + 0.02 * abs(target)))


def matched_nrtl(target: Array, at: Liquids) -> Array:
    """NRTL's terms that give these ln γ."""
    weights = weights_of(target, at.x)

    def residuals(terms: Array) -> Array:
        return np.asarray((nrtl_ln_gammas(terms, at.T, at.x) - target) * weights).ravel()

    return nearest_terms([residuals], float(at.T.mean()), dilute_of(target, at), has_one_alpha=True)


def matched_local(
    binary: Binary, target: Array, at: Liquids, then: Residuals | None = None
) -> Array:
    """Huron and Vidal's terms that give these ln γ, or from which a fit of `then` is started."""
    weights, ln_phi = weights_of(target, at.x), target + at.pure_ln_phi(binary.cubic(0.0))
    grid = splitting_grid(binary, target, at)

    def of_target(terms: Array) -> Array:
        return np.asarray((at.ln_phi(binary.local(terms)) - ln_phi) * weights).ravel()

    def with_two_liquids_at_most(terms: Array) -> Array:
        return np.append(of_target(terms), false_liquids(grid.ln_phi(binary.local(terms)), 0))

    stages: list[Residuals] = [of_target]
    if len(grid.T):
        stages.append(with_two_liquids_at_most)
    if then:
        stages.append(then)
    dilute = _asked_of_local(binary, dilute_of(target, at))
    return nearest_terms(stages, float(at.T.mean()), dilute)


def matched_kij(binary: Binary, target: Array, at: Liquids) -> tuple[float, float]:
    """The kij that comes nearest to these ln γ, and what a unit of it adds to the first term."""
    without, nudged = (ln_gammas(binary.cubic(kij), at) for kij in (0.0, KIJ_NUDGE))
    slope, weights = (nudged - without) / KIJ_NUDGE, weights_of(target, at.x) ** 2
    kij = (weights * slope * (target - without)).sum() / (weights * slope**2).sum()
    unit = redlich_kister(at.x)[:, :, 0]
    return float(np.clip(kij, *KIJ_LIMITS)), float((slope * unit).sum() / (unit**2).sum())


def scatter(found: Array, target: Array, x: Array) -> float:
    """The root mean square error in ln α, away from the pure ends."""
    errors = (found - target)[:, (x > 0.05) & (x < 0.95)]
    return float(np.sqrt(np.mean((errors[0] - errors[1]) ** 2)))


def dissolved_ln_K(fluid: Fluid, T: Array, P: Array) -> Array:
    """Of a trace of the first component in the second, under its own vapour."""
    fractions = np.array([[1e-9, 1.0], [1.0, 1e-9]])[:, :, None].repeat(len(T), axis=2)
    ln_phi = fluid.phases(T, P, fractions).ln_phi[0]
    return np.asarray(ln_phi[LIQUID] - ln_phi[VAPOUR])


def nrtl_like(binary: Binary, cubic: Fluid) -> Array:
    """NRTL's terms that give the liquid of this cubic."""
    if not binary.has_a_gas:
        at = binary.usual_liquids()
        return matched_nrtl(ln_gammas(cubic, at), at)
    # With α = 0, NRTL is Margules' equation. Its terms make up for the gas's vapour pressure,
    # which is an extrapolation.
    T = np.linspace(
        0.9 * binary.usual_T, min(1.6 * binary.usual_T, 0.85 * binary.critical[0][1]), 9
    )
    P = np.full(len(T), 1e3)
    ln_gamma = dissolved_ln_K(cubic, T, P) - dissolved_ln_K(binary.activity(), T, P)
    basis = np.array([0 * T + 1, 1 / T, np.log(T), T]).T
    a, b, e, f = np.linalg.lstsq(basis, ln_gamma / 2)[0]
    return np.array([[round(a, 5), round(b, 3), 0, 0, round(e, 6), round(f, 8)]] * 2)
