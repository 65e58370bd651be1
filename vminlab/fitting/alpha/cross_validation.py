"""A fit's error on runs that it has not seen, where no further runs can be made."""

import numpy as np

from vminlab.fitting.alpha.methods import FITTED, Method, fitted_alpha
from vminlab.fitting.alpha.regression import Regression, shortcut_residuals
from vminlab.ideal import IdealFeed
from vminlab.result import Progress
from vminlab.result.arrays import Array

MOST_LEFT_OUT_SINGLY = 20
FOLDS = 5


def left_out_errors(fit: Regression, progress: Progress | None = None) -> dict[Method, Array]:
    """Each run's error with the α that is fitted to the others. A single run has none.

    A long table is left out a fifth at a time.
    """
    count = len(fit.runs)
    errors = {method: np.full(count, np.nan) for method in FITTED}
    folds = count if count <= MOST_LEFT_OUT_SINGLY else FOLDS
    for fold in range(folds if count > 1 else 0):
        if progress:
            progress(fold, folds)
        places = range(fold, count, folds)
        blind, unseen = fit.without(places), [fit.runs[k] for k in places]
        for method in FITTED:
            feed = IdealFeed(fitted_alpha(method, blind).alpha, fit.case.feed, fit.q)
            errors[method][places] = shortcut_residuals(fit.case, feed, unseen)[0]
    return errors
