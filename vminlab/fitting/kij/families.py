"""The two things that can be fitted to a binary's bubble pressures: a kij, and NRTL's terms."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.bridge.fluid.pairs.binary import Binary
from vminlab.bridge.fluid.pairs.matching import nrtl_ln_gammas
from vminlab.case.model import Case, NrtlPair
from vminlab.errors import NoSolutionError
from vminlab.fitting.kij.bubbles import bubble_points
from vminlab.fitting.kij.regression import Regression, regress
from vminlab.kernel.fluid import Fluid
from vminlab.result.arrays import Array

ALPHAS = (0.3, 0.2, 0.47)  # the usual ones, in the order in which they are preferred
STARTS = ((0.1, 0.1), (1.5, 1.0), (-0.5, 1.5), (1.5, -0.5), (-0.8, -0.8))  # of both τ
RESTRAINT = 0.002  # of a unit of τ, beside an error in ln P: it keeps a near-ideal pair's small
CLEARLY_BETTER = 0.5  # of the squares, for another α or for terms in T
FEWEST_FOR_MORE, LEAST_SPAN = 8, 20.0  # points and kelvins


@dataclass(frozen=True)
class Kijs:
    """The case's cubic, with any kij."""

    case: Case
    zero: Any = 0.0

    def mixture_at(self, kij: Any) -> Mixture:
        return mixture_of(replace(self.case, kij=((0.0, kij), (kij, 0.0))))

    def fluid_at(self, values: Any) -> Fluid:
        """With one liquid: a fit that may split it has false minima."""
        return self.mixture_at(values).fluid.one_liquid()

    def regress(self, T: Array, P: Array, x: Array) -> Regression:
        return regress(self.fluid_at, T, P, x)

    def describe(self, kij: Any) -> str:
        return f"kij = {kij:.4f}"


@dataclass(frozen=True)
class Nrtls(Kijs):
    """NRTL, with any terms both ways (2, 6)."""

    zero: Any = ((0.0,) * 6,) * 2

    def mixture_at(self, terms: Any) -> Mixture:
        forward, backward = map(tuple, np.array(terms).tolist())
        return mixture_of(replace(self.case, nrtl=(NrtlPair(0, 1, forward, backward),)))

    def describe(self, terms: Any) -> str:
        return "NRTL"

    def regress(self, T: Array, P: Array, x: Array) -> Regression:
        """Barker's method: the vapour's small corrections are held while the liquid is fitted."""
        binary, terms = Binary(*self.case.components), np.zeros((2, 6))
        for _ in range(4):
            bubbles = bubble_points(binary.activity(terms), T, x)
            if not (used := ~np.isnan(bubbles.P)).any():
                raise NoSolutionError(
                    "NRTL has no bubble point at these temperatures and compositions. Check the "
                    "components and the units, or fit a kij.",
                    proven=False,
                )
            ln_K = bubbles.ln_K - nrtl_ln_gammas(terms, T, x) + np.log(bubbles.P / P)
            before = terms
            terms = _best_terms(ln_K[:, used], T[used], x[used])
            if np.array_equal(terms, before):
                break
        bubbles = bubble_points(binary.activity(terms), T, x)
        return Regression(terms, None, ~np.isnan(bubbles.P), bubbles)


def _best_terms(ideal_ln_K: Array, T: Array, x: Array) -> Array:
    """The simplest that are about as good as any."""
    from scipy.optimize import least_squares

    middle, ideal = float(T.mean()), np.array([x, 1 - x]) * np.exp(ideal_ln_K)

    def terms_of(unknowns: Array, alpha: float) -> Array:
        terms, a = np.zeros((2, 6)), np.append(unknowns[2:], (0, 0))[:2]
        terms[:, :3] = np.column_stack((a, (unknowns[:2] - a) * middle, (alpha, alpha)))
        return terms

    def residuals(unknowns: Array, alpha: float) -> Array:
        gammas = np.exp(nrtl_ln_gammas(terms_of(unknowns, alpha), T, x).clip(-50, 50))
        return np.append(np.log((ideal * gammas).sum(axis=0)), RESTRAINT * unknowns)

    def fitted(alpha: float, more: int) -> tuple[float, Array]:
        starts = ([*start, *[0.0] * more] for start in STARTS)
        fits = (least_squares(residuals, each, args=(alpha,), bounds=(-15, 25)) for each in starts)
        best = min(fits, key=lambda fit: round(fit.cost, 9))
        return best.cost, terms_of(best.x, alpha).round(4)

    is_rich = len(T) >= FEWEST_FOR_MORE
    order = np.argsort(x)  # T must vary at one composition, which along an isobar it does not
    spans = is_rich and bool(abs(np.diff(T[order])).sum() > 2 * np.ptp(T) > 2 * LEAST_SPAN)
    forms = [(alpha, 0) for alpha in ALPHAS[1:]] if is_rich else []
    if spans:
        forms += [(alpha, 2) for alpha in ALPHAS]
    cost, terms = fitted(ALPHAS[0], 0)
    for alpha, more in forms:
        other_cost, other_terms = fitted(alpha, more)
        if other_cost < CLEARLY_BETTER * cost:
            cost, terms = other_cost, other_terms
    return terms
