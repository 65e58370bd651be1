"""α against pressure."""

import numpy as np
from matplotlib.figure import Figure

from vminlab.case.products import keys_among
from vminlab.report.figures import COLOURS, literal, new_figure
from vminlab.report.pages.pressures import title
from vminlab.report.plots.along_column import log_if_wide
from vminlab.report.plots.column import LINE_STYLES
from vminlab.studies.pressures import PressureFit


def _alpha(fit: PressureFit) -> Figure:
    """Relative to one component throughout, so that a change of order shows as a crossing."""
    curve, figure = fit.curve, new_figure()
    axes = figure.add_subplot(title=literal(title(fit)), xlabel="Pressure [kPa]")
    axes.set_ylabel(f"{fit.method} α, relative to {literal(fit.components[curve.reference])}")
    P = np.geomspace(curve.P_min, curve.P_max, 200)
    smooth = np.exp(curve.ln_alpha(P))
    asked = np.array([point.pressure for point in fit.pressures])
    alpha = np.array([point.alpha / point.alpha[curve.reference] for point in fit.pressures])
    shown = keys_among(fit.case, np.argsort(-smooth[0]).tolist())
    for rank, k in enumerate(shown):
        lap, place = divmod(rank, len(COLOURS))
        name = literal(fit.components[k])
        axes.plot(P / 1e3, smooth[:, k], LINE_STYLES[lap], color=COLOURS[place], label=name)
        if k != curve.reference and len(asked) <= 60:
            axes.plot(asked / 1e3, alpha[:, k], "o", color=COLOURS[place], markersize=5)
    for place, swap in enumerate(fit.crossings):
        label = None if place else "the order changes"
        axes.axvline(swap.pressure / 1e3, color="0.4", linestyle=":", label=label)
    log_if_wide(axes, "x", P, 30)
    log_if_wide(axes, "y", smooth[:, shown], 20)
    figure.legend(loc="outside lower center", ncols=5)
    return figure


VIEWS = {"alpha": _alpha}
