"""Fitting a pair's kij, or its NRTL terms, to measured bubble pressures.

Each function takes a `case` of two components, and the case's model decides what is fitted.
"""

from dataclasses import dataclass

import numpy as np

from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.matching import nrtl_ln_gammas
from vminlab.case.model import Case
from vminlab.case.pairs import NrtlPair
from vminlab.errors import Code, NoSolutionError
from vminlab.fitting.bubble_pressures import Bubbles, Mask, bubble_points
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

# The fit of kij
TRIAL_KIJS = (0.0, 0.05, -0.05, 0.1, 0.2, -0.15, 0.35, -0.3, 0.5)  # the best one is the start
MAX_KIJ = 0.99  # a case takes values between −1 and 1
MAX_KIJ_STEP = 0.05  # a longer step may lose the bubble points near a critical point
KIJ_TOLERANCE = 1e-8
FINITE_STEP = 1e-6  # of kij, for the slopes
MAX_STEPS = 200

# The fit of NRTL
NRTL_ALPHAS = (0.3, 0.2, 0.47)  # the usual values of the non-randomness, the preferred one first
TRIAL_TAUS = (
    (0.1, 0.1),
    (1.5, 1.0),
    (-0.5, 1.5),
    (1.5, -0.5),
    (-0.8, -0.8),
)  # NRTL has many minima
TAU_PENALTY = 0.002  # in ln P for a unit of τ: it keeps the terms of a nearly ideal pair small
BARKER_ROUNDS = 4
# Another α, or terms in T, need this many points, and must cut the squares to this share.
MIN_POINTS_FOR_MORE_TERMS = 8
CLEARLY_BETTER = 0.5
MIN_T_SPAN = 20.0  # K, for terms in T

Parameters = float | Array  # a kij, or NRTL's six terms in both directions, of shape (2, 6)


@dataclass(frozen=True, eq=False)
class PairFit:
    """Fitted parameters, and the model's `bubbles` at all the points.

    `used` marks the points that were fitted. Only a kij from several points has a standard error.
    """

    parameters: Parameters
    standard_error: float | None
    used: Mask
    bubbles: Bubbles


def fit_pair(case: Case, T: Array, P: Array, x: Array) -> PairFit:
    """Fit the case's model to bubble pressures P, in Pa, at T, in K, and mole fractions x."""
    if case.model == "NRTL":
        return _fit_nrtl(case, T, P, x)
    return refit_kij(case, T, P, x, start=best_trial_kij(case, T, P, x)[0])


def zero_parameters(case: Case) -> Parameters:
    """Return kij = 0 for a cubic, or the terms of an ideal liquid for NRTL."""
    return np.zeros((2, 6)) if case.model == "NRTL" else 0.0


def mixture_with(case: Case, parameters: Parameters) -> Mixture:
    """Return the case's mixture with these parameters."""
    if isinstance(parameters, np.ndarray):
        forward, backward = map(tuple, parameters.tolist())
        return mixture_of(case.copy_with(nrtl=(NrtlPair(0, 1, forward, backward),)))
    return mixture_of(case.copy_with(kij=((0.0, parameters), (parameters, 0.0))))


def fluid_with(case: Case, parameters: Parameters) -> Fluid:
    """Return the case's fluid as one liquid, because a liquid that may split gives false minima."""
    return mixture_with(case, parameters).fluid.one_liquid()


def best_trial_kij(case: Case, T: Array, P: Array, x: Array) -> tuple[float, float]:
    """Return the best of `TRIAL_KIJS`, and its mean error in P. Each point's error is at most 1."""
    sample = slice(None, None, 1 + len(T) // 100)

    def mean_error(kij: float, quick: bool) -> float:
        found = bubble_points(fluid_with(case, kij), T[sample], x[sample], quick=quick)
        error = np.abs(np.log(found.P / P[sample]))
        return float(np.where(np.isnan(error), 1.0, error / (1 + error)).mean())

    for quick in (True, False):
        errors = {kij: mean_error(kij, quick) for kij in TRIAL_KIJS}
        if min(errors.values()) < 1:
            break
    return min(errors.items(), key=lambda trial: trial[1])


def refit_kij(case: Case, T: Array, P: Array, x: Array, start: float) -> PairFit:
    """Find the kij with the least sum of (P_model / P − 1)², from the kij `start`.

    Which points have a bubble point depends on kij. A point that loses its bubble point is left
    out, so that it cannot hold kij at that edge. It may come back only once, to prevent a cycle.
    """
    kij = start
    bubbles = bubble_points(fluid_with(case, kij), T, x)
    has_returned = np.zeros(len(T), dtype=bool)
    while True:
        kij, standard_error, kept = _gauss_newton(case, kij, T, P, x, bubbles)
        bubbles = bubble_points(fluid_with(case, kij), T, x, near=kept)
        returning = bubbles.exist & ~kept.exist & ~has_returned
        if not returning.any():
            return PairFit(kij, standard_error, kept.exist, bubbles)
        has_returned |= returning
        bubbles = bubbles.only(kept.exist | returning)


def _gauss_newton(
    case: Case, kij: float, T: Array, P: Array, x: Array, bubbles: Bubbles
) -> tuple[float, float | None, Bubbles]:
    """Return kij, its standard error, and the bubble points, with NaN for the points that are lost.

    scipy's least_squares needs a fixed set of points, and takes longer to import than this to run.
    """

    def follow(kij: float, near: Bubbles) -> Bubbles:
        # A lost point gets no temperature, so that no time is spent in searching for it.
        return bubble_points(fluid_with(case, kij), np.where(near.exist, T, np.nan), x, near)

    longest = MAX_KIJ_STEP
    previous = 0.0
    for _ in range(MAX_STEPS):
        slopes = (follow(kij + FINITE_STEP, bubbles).P - bubbles.P) / (FINITE_STEP * P)
        bubbles = bubbles.only(~np.isnan(slopes))
        r = (bubbles.P / P - 1)[bubbles.exist]
        J = slopes[bubbles.exist]
        if not J @ J > 0:
            raise NoSolutionError(
                "The model has no bubble point at these temperatures and compositions, or it loses "
                "them all before it reaches these pressures. Check the components and the units.",
                proven=False,
                code=Code.ONE_PHASE,
            )
        step = -float(J @ r / (J @ J))
        if step * previous < 0:  # with large residuals, Gauss-Newton can overshoot for ever
            longest = abs(previous) / 2
        if min(abs(step), longest) < KIJ_TOLERANCE:
            error = float(np.sqrt(r @ r / (len(r) - 1) / (J @ J))) if len(r) > 1 else None
            return kij, error, bubbles
        previous = float(np.clip(step, -longest, longest))
        longest = min(1.2 * longest, MAX_KIJ_STEP)
        kij += previous
        if abs(kij) > MAX_KIJ:
            break
        bubbles = follow(kij, bubbles)
    raise NoSolutionError(
        "No kij between −1 and 1 fits these pressures. Check the units and the components.",
        proven=False,
        code=Code.POOR_FIT,
    )


def _fit_nrtl(case: Case, T: Array, P: Array, x: Array) -> PairFit:
    """Fit NRTL by Barker's method, which holds the vapour's small corrections in each round."""
    binary = Binary(*case.components)
    terms = np.zeros((2, 6))
    for _ in range(BARKER_ROUNDS):
        bubbles = bubble_points(binary.activity(terms), T, x)
        used = bubbles.exist
        if not used.any():
            raise NoSolutionError(
                "NRTL has no bubble point at these temperatures and compositions. Check the "
                "components and the units, or fit a kij.",
                proven=False,
                code=Code.ONE_PHASE,
            )
        ideal_ln_K = bubbles.ln_K - nrtl_ln_gammas(terms, T, x) + np.log(bubbles.P / P)
        previous = terms
        terms = _best_nrtl_terms(ideal_ln_K[:, used], T[used], x[used])
        if np.array_equal(terms, previous):
            break
    bubbles = bubble_points(binary.activity(terms), T, x)
    return PairFit(terms, None, bubbles.exist, bubbles)


def _best_nrtl_terms(ideal_ln_K: Array, T: Array, x: Array) -> Array:
    """Return the simplest terms that fit about as well as any, for K-values at γ = 1."""
    from scipy.optimize import least_squares

    mean_T = float(T.mean())
    ideal_y = np.array([x, 1 - x]) * np.exp(ideal_ln_K)

    def terms_of(unknowns: Array, alpha: float) -> Array:
        """Return NRTL's terms from both τ at the mean temperature and, if fitted, aij and aji."""
        terms = np.zeros((2, 6))
        if len(unknowns) > 2:
            terms[:, 0] = unknowns[2:]
        terms[:, 1] = (unknowns[:2] - terms[:, 0]) * mean_T
        terms[:, 2] = alpha
        return terms

    def residuals(unknowns: Array, alpha: float) -> Array:
        gammas = np.exp(nrtl_ln_gammas(terms_of(unknowns, alpha), T, x).clip(-50, 50))
        return np.append(np.log((ideal_y * gammas).sum(axis=0)), TAU_PENALTY * unknowns)

    def fit(alpha: float, with_a: bool) -> tuple[float, Array]:
        starts = [(*taus, 0.0, 0.0) if with_a else taus for taus in TRIAL_TAUS]
        fits = (least_squares(residuals, each, args=(alpha,), bounds=(-15, 25)) for each in starts)
        best = min(fits, key=lambda each: round(each.cost, 9))
        return best.cost, terms_of(best.x, alpha).round(4)

    cost, terms = fit(NRTL_ALPHAS[0], with_a=False)
    if len(T) < MIN_POINTS_FOR_MORE_TERMS:
        return terms
    forms = [(alpha, False) for alpha in NRTL_ALPHAS[1:]]
    # Terms in T need several temperatures at one composition, which a single isobar does not have.
    if np.ptp(T) > MIN_T_SPAN and abs(np.diff(T[np.argsort(x)])).sum() > 2 * np.ptp(T):
        forms += [(alpha, True) for alpha in NRTL_ALPHAS]
    for alpha, with_a in forms:
        other_cost, other_terms = fit(alpha, with_a)
        if other_cost < CLEARLY_BETTER * cost:
            cost, terms = other_cost, other_terms
    return terms
