"""α against pressure."""

import numpy as np
from matplotlib.figure import Figure

from vminlab.case.products import keys_among
from vminlab.report.canvas import COLOURS, LINE_STYLES, literal, log_if_wide
from vminlab.report.figures import new_figure
from vminlab.report.pages.pressures import title
from vminlab.report.units import Shown
from vminlab.studies.fit.pressures import PressureFit


def _alpha(fit: PressureFit) -> Figure:
    """Relative to one component throughout, so that a change of order shows as a crossing."""
    curve, figure, units = fit.curve, new_figure(), Shown(fit.case)
    axes = figure.add_subplot(title=literal(title(fit)), xlabel=units.label("Pressure", "P"))
    axes.set_ylabel(f"{fit.method} α, relative to {literal(fit.components[curve.reference])}")
    P = np.geomspace(curve.P_min, curve.P_max, 200)
    smooth = np.exp(curve.ln_alpha(P))
    asked = np.array([point.pressure for point in fit.pressures])
    alpha = np.array([point.alpha / point.alpha[curve.reference] for point in fit.pressures])
    shown = keys_among(fit.case, np.argsort(-smooth[0]).tolist())
    for rank, k in enumerate(shown):
        lap, place = divmod(rank, len(COLOURS))
        name = literal(fit.components[k])
        axes.plot(
            units.array("P", P), smooth[:, k], LINE_STYLES[lap], color=COLOURS[place], label=name
        )
        if k != curve.reference and len(asked) <= 60:
            axes.plot(units.array("P", asked), alpha[:, k], "o", color=COLOURS[place], markersize=5)
    for place, swap in enumerate(fit.crossings):
        label = None if place else "the order changes"
        axes.axvline(
            float(units.array("P", swap.pressure)), color="0.4", linestyle=":", label=label
        )
    if units.array("P", P[0]) > 0:  # a gauge pressure need not be
        log_if_wide(axes, "x", units.array("P", P), 30)
    log_if_wide(axes, "y", smooth[:, shown], 20)
    figure.legend(loc="outside lower center", ncols=5)
    return figure


VIEWS = {"alpha": _alpha}
