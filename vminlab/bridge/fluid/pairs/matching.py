"""Find the kij, the Huron-Vidal terms or the NRTL terms that give a binary's target ln γ.

A `target` holds both components' ln γ at the liquids `at`, with the shape (2, n). `terms` are
Aspen's a to f in both directions, with the shape (2, 6).
"""

from collections.abc import Callable, Sequence
from math import log

import numpy as np

from vminlab.bridge.fluid.pairs.binary import X_SAMPLES, Binary, Liquids
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

KIJ_STEP = 0.05  # for the finite differences by kij
KIJ_LIMITS = (-0.4, 0.5)
SOLVENT_MAX_TR = 0.85  # A dissolved gas is matched up to this T/Tc of its solvent.

# The standard error of a target ln γ is the first value, plus the second times the size of ln γ.
TARGET_ERROR = 0.015
TARGET_RELATIVE_ERROR = 0.02
# Above this ln γ at infinite dilution, only the two dilute liquids exist. Each further unit then
# multiplies the errors inside the miscibility gap, by the second value times x₁·x₂.
IMMISCIBLE_LN_GAMMA = 4.5
GAP_ERROR_GROWTH = 60.0

# The prior of the unknowns in `_terms_from`: their standard deviations about zero for a nearly
# ideal pair, and what each unit of the larger dilute ln γ adds to those.
PRIOR_SIGMAS = np.array([3.0, 3.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.5])
PRIOR_GROWTH = np.array([1.0, 1.0, 0.8, 0.8, 2.0, 2.0, 0.0, 0.0])
USUAL_ALPHA = 0.3  # NRTL's non-randomness
MAX_ALPHA = 0.8

# No binary measurement reaches inside a wide miscibility gap. The ternary heteroazeotropes of
# water, alcohols and hydrocarbons show that UNIFAC's gE/RT is too high there, so it is lowered by
# up to this much. The correction grows from nothing to all over this range of the smaller ln γ∞.
GAP_CORRECTION = 0.5
GAP_CORRECTION_RANGE = 4.0, 5.5

# A fit is penalised for liquids that should not exist. The stability ∂ln(a₁/a₂)/∂ln(x₁/x₂) is 1 in
# an ideal liquid, and negative in an unstable one.
MAY_SPLIT_LN_GAMMA = 3.0  # the dilute ln γ from which a third liquid is looked for
LOGITS = np.linspace(-4.5, 4.5, 19)  # the values of ln(x₁/x₂) at which the stability is checked
MIN_STABILITY = 0.03  # where the pair is known to mix
GAP_STABILITY_MARGIN = 0.1  # Inside a gap, the stability is held this far below zero.
SECOND_LIQUID_SIGMA = 0.004  # the standard errors of those two conditions
THIRD_LIQUID_SIGMA = 0.02

_MINPACK_OPTIONS = {"ftol": 1e-4, "xtol": 1e-5, "epsfcn": 1e-12, "maxfev": 400, "factor": 1}

Residuals = Callable[[Array], Array]
"""A function from trial terms to their errors, each divided by its standard error."""


def match_kij(binary: Binary, target: Array, at: Liquids) -> tuple[float, float]:
    """Return the best kij, and how much a unit of kij adds to the first Redlich-Kister term."""
    without, stepped = (at.ln_gamma(binary.with_kij(kij)) for kij in (0.0, KIJ_STEP))
    slope = (stepped - without) / KIJ_STEP
    weights = target_weights(target, at.x) ** 2
    kij = (weights * slope * (target - without)).sum() / (weights * slope**2).sum()
    first_term = redlich_kister(at.x)[:, :, 0]
    sensitivity = (slope * first_term).sum() / (first_term**2).sum()
    return float(np.clip(kij, *KIJ_LIMITS)), float(sensitivity)


def match_nrtl(target: Array, at: Liquids) -> Array:
    """Return the NRTL terms that best reproduce the `target` ln γ."""
    weights = target_weights(target, at.x)

    def residuals(terms: Array) -> Array:
        return np.asarray((nrtl_ln_gammas(terms, at.T, at.x) - target) * weights).ravel()

    dilute = dilute_ln_gammas(target, at)
    return _fit_terms([residuals], float(at.T.mean()), dilute, has_one_alpha=True)


def match_huron_vidal(
    binary: Binary, target: Array, at: Liquids, then: Residuals | None = None
) -> Array:
    """Return the Huron-Vidal terms that best reproduce the `target` ln γ, with no third liquid.

    If `then` is given, those terms are only the start of a last fit that minimises `then`.
    """
    weights = target_weights(target, at.x)
    target_ln_phi = target + at.pure_ln_phi(binary.with_kij(0.0))
    grid = stability_grid(binary, target, at)

    def from_target(terms: Array) -> Array:
        return np.asarray((at.ln_phi(binary.with_terms(terms)) - target_ln_phi) * weights).ravel()

    def with_stability(terms: Array) -> Array:
        penalties = false_liquid_penalties(grid.ln_phi(binary.with_terms(terms)), miscible=0)
        return np.append(from_target(terms), penalties)

    stages: list[Residuals] = [from_target]
    if len(grid.T):
        stages.append(with_stability)
    if then:
        stages.append(then)
    # The cubic adds a term for the molecules' sizes, like that of Flory and Huggins.
    sizes = binary.Tc / binary.Pc
    ratios = sizes / sizes[::-1]
    dilute = dilute_ln_gammas(target, at) - (1 - ratios + np.log(ratios))
    return _fit_terms(stages, float(at.T.mean()), dilute)


def nrtl_from_cubic(binary: Binary, cubic: Fluid) -> Array:
    """Return the NRTL terms that reproduce a cubic's liquid."""
    if not binary.has_a_gas:
        at = binary.usual_liquids()
        return match_nrtl(at.ln_gamma(cubic), at)
    # With α = 0, NRTL is Margules' equation. Its terms also correct the gas's vapour pressure,
    # which is an extrapolation.
    T_max = min(1.6 * binary.usual_T, SOLVENT_MAX_TR * binary.Tc[1])
    T = np.linspace(0.9 * binary.usual_T, T_max, 9)
    P = np.full(len(T), 1e3)
    ln_gamma = _dissolved_ln_K(cubic, T, P) - _dissolved_ln_K(binary.activity(), T, P)
    basis = np.array([np.ones_like(T), 1 / T, np.log(T), T]).T
    a, b, e, f = np.linalg.lstsq(basis, ln_gamma / 2)[0]
    return np.array([[round(a, 5), round(b, 3), 0, 0, round(e, 6), round(f, 8)]] * 2)


def kij_sensitivity(binary: Binary, T: float) -> float:
    """Return how much a unit of kij adds to ln K of a trace of the first component."""
    state = np.array([min(T, SOLVENT_MAX_TR * binary.Tc[1])]), binary.Pc[1:] * 0.6
    without, stepped = (_dissolved_ln_K(binary.with_kij(kij), *state) for kij in (0.0, KIJ_STEP))
    return float((stepped - without)[0] / KIJ_STEP)


def redlich_kister(x: Array) -> Array:
    """Return both ln γ for a unit of each of the first two Redlich-Kister terms, (2, n, 2)."""
    first = np.array([(1 - x) ** 2, x**2])
    return np.stack((first, first * [4 * x - 1, 4 * x - 3]), axis=-1)


def nrtl_ln_gammas(terms: Array, T: Array, x: Array) -> Array:
    """Return both ln γ of a binary by NRTL, with the shape (2, n)."""
    a, b, c, d, e, f = terms.T[:, :, None]
    z = np.array([x, 1 - x])
    tau = a + b / T + e * np.log(T) + f * T
    G = np.exp(-(c + d * (T - 273.15)) * tau)
    around = z[::-1] + z * G  # the sum of weights around the other component
    return np.asarray(z[::-1] ** 2 * ((tau * (G / around) ** 2)[::-1] + tau * G / around**2))


def dilute_ln_gammas(target: Array, at: Liquids) -> Array:
    """Return both ln γ at infinite dilution, averaged over the isotherms."""
    first = target[0, at.x == X_SAMPLES[0]].mean()
    second = target[1, at.x == X_SAMPLES[-1]].mean()
    return np.array([first, second])


def target_weights(target: Array, x: Array) -> Array:
    """Return the weight of each ln γ: its effect on α, and almost none where the liquid splits."""
    in_gap = GAP_ERROR_GROWTH * x * (1 - x) * max(target.max() - IMMISCIBLE_LN_GAMMA, 0.0)
    errors = TARGET_ERROR + TARGET_RELATIVE_ERROR * abs(target)
    return np.asarray(np.sqrt([x + 0.2, 1.2 - x]) / (1 + in_gap) / errors)


def ln_alpha_error(ln_gamma: Array, target: Array, x: Array) -> float:
    """Return the root mean square error that `ln_gamma` makes in ln α, away from the pure ends."""
    errors = (ln_gamma - target)[:, (x > 0.05) & (x < 0.95)]
    return float(np.sqrt(np.mean((errors[0] - errors[1]) ** 2)))


def with_gap_correction(target: Array, x: Array) -> Array:
    """Return the target ln γ, corrected to lower gE in the middle of a wide miscibility gap."""
    z = np.array([x, 1 - x])
    shape = 16 * z * z[::-1] ** 2 * (2 - 3 * z)  # the ln γ of gE/RT = (4·x₁·x₂)²
    size = np.interp(target.max(axis=1).min(), GAP_CORRECTION_RANGE, [0, GAP_CORRECTION])
    return np.asarray(target - size * shape)


def stability_grid(
    binary: Binary, target: Array, at: Liquids, miscible_T: Sequence[float] = ()
) -> Liquids:
    """Return liquids for stability tests at `miscible_T` and, if the pair may split, at `at.T`."""
    temperatures = list(miscible_T)
    if target.max() > MAY_SPLIT_LN_GAMMA and not binary.has_a_gas:
        temperatures.extend(np.unique(at.T))
    T = np.repeat(temperatures, len(LOGITS))
    return binary.liquids(T, np.resize(1 / (1 + np.exp(-LOGITS)), len(T)))


def false_liquid_penalties(ln_phi: Array, miscible: int) -> Array:
    """Return penalties, in standard errors, for false liquid phases on a `stability_grid`.

    The first `miscible` isotherms must have one liquid. No isotherm may have a third liquid
    between the two that split.
    """
    ratios = (ln_phi[0] - ln_phi[1]).reshape(-1, len(LOGITS))
    stability = 1 + np.diff(ratios) / (LOGITS[1] - LOGITS[0])
    lowest_before = np.minimum.accumulate(stability, axis=1)
    lowest_after = np.minimum.accumulate(stability[:, ::-1], axis=1)[:, ::-1]
    shallower_gap = np.maximum(lowest_before, lowest_after)
    humps = np.minimum(stability + GAP_STABILITY_MARGIN, stability - shallower_gap)
    third = np.minimum(humps, GAP_STABILITY_MARGIN - shallower_gap).max(axis=1, initial=0)
    second = MIN_STABILITY - stability[:miscible].min(axis=1, initial=MIN_STABILITY)
    return np.append(second / SECOND_LIQUID_SIGMA, third / THIRD_LIQUID_SIGMA)


def _fit_terms(
    stages: Sequence[Residuals], T: float, dilute: Array, has_one_alpha: bool = False
) -> Array:
    """Return the most probable terms, by least squares with a prior.

    Each of the `stages` is minimised from the answer of the stage before. `dilute` estimates the
    two ln γ at infinite dilution that the terms must give.
    """
    from scipy.optimize import leastsq

    sigmas = PRIOR_SIGMAS + PRIOR_GROWTH * float(abs(dilute).max())
    if has_one_alpha:
        sigmas = sigmas[:-1]

    # MINPACK's steps are proportional to its unknowns, so it is given each unknown plus 1.
    def with_prior(shifted: Array, residuals: Residuals) -> Array:
        unknowns = shifted - 1
        return np.concatenate((residuals(_terms_from(unknowns, T)), unknowns / sigmas))

    shifted = np.ones(len(sigmas))
    shifted[:2] += np.clip(dilute[::-1] / 2, -3, 30)
    for residuals in stages:
        shifted = leastsq(
            with_prior, shifted, (residuals,), diag=1 / sigmas, full_output=True, **_MINPACK_OPTIONS
        )[0]
    return _terms_from(shifted - 1, T).round(5)


def _terms_from(unknowns: Array, T: float) -> Array:
    """Return Aspen's terms from the unknowns of a fit.

    The unknowns are both τ at T, how far their slopes and their curvatures are from those of b/T,
    and a number that is zero at the usual α. An optional eighth unknown makes the two α differ.
    """
    tau = unknowns[:2].clip(-30, 90)
    slope = unknowns[2:4]
    curvature = unknowns[4:6]
    logits = 1.5 * np.clip(unknowns[6] + np.array([1, -1]) * unknowns[7:].sum(), -2, 4)
    odds = USUAL_ALPHA / (MAX_ALPHA - USUAL_ALPHA) * np.exp(logits)
    terms = np.zeros((2, 6))
    terms[:, 0] = slope - curvature * (1 + log(T))
    terms[:, 1] = (tau - slope + curvature) * T
    terms[:, 2] = MAX_ALPHA * odds / (1 + odds)
    terms[:, 4] = curvature
    return terms


def _dissolved_ln_K(fluid: Fluid, T: Array, P: Array) -> Array:
    """Return ln K of a trace of the first component in the second, under the first's vapour."""
    fractions = np.array([[1e-9, 1.0], [1.0, 1e-9]])[:, :, None].repeat(len(T), axis=2)
    ln_phi = fluid.phases(T, P, fractions).ln_phi[0]
    return np.asarray(ln_phi[LIQUID] - ln_phi[VAPOUR])
