"""The page and the plot of relative volatility against pressure."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from vminlab.case.cuts import keys_among, spell_cut
from vminlab.report.canvas import COLOURS, GREY, LINE_STYLES, Canvas, literal, log_if_wide
from vminlab.report.document import Block, Page, Series, Table, Verdict, details
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import listed
from vminlab.studies.pressures import PressureFit

RESULT = PressureFit

MAX_NAMED_COMPONENTS = 4  # with more components, the table's columns are headed by letters
MAX_MARKERS = 60  # on one line of the plot


def page(fit: PressureFit) -> Page:
    units, points = DisplayUnits(fit.case), fit.pressures
    has_room = len(fit.components) <= MAX_NAMED_COMPONENTS
    names = fit.components if has_room else fit.letters
    alpha = np.array([point.alpha for point in points])
    pressure = Series("P", [point.pressure for point in points], units.P, ".6g")
    volatilities = [
        pressure,
        Series("feed T", [point.T for point in points], units.T, ".2f"),
        Series("q", [point.q for point in points], format=".3f"),
        *(Series(f"α {name}", alpha[:, k]) for k, name in enumerate(names)),
    ]
    cuts = [
        Series(spell_cut(fit.case, (light, heavy)), alpha[:, light] / alpha[:, heavy])
        for light, heavy in sorted(fit.case.cuts, key=lambda keys: -alpha[0, keys[0]])
    ]
    return Page(
        _title(fit),
        [
            _verdict(fit, units),
            Table("Relative volatility", volatilities, main=True),
            f"α is from the method {fit.method}. It is relative to the heaviest component at each "
            "pressure.",
            replace(component_table(fit.case, fit.letters), detail=has_room),
            *model_blocks(fit.fluid),
            Table("α of each cut's keys", [pressure, *cuts]) if cuts else None,
            *details(*_curve_blocks(fit, names, units)),
            *(
                f"Near {units.P.text(swap.pressure, 4)}, {fit.components[swap.lighter_above]} "
                f"becomes more volatile than {fit.components[swap.lighter_below]}."
                for swap in fit.crossings
            ),
            constants_table(fit.fluid, fit.case),
        ],
    )


def _title(fit: PressureFit) -> str:
    return title_of(fit.case, "α", "against pressure")


def _verdict(fit: PressureFit, units: DisplayUnits) -> Verdict:
    """Give α at the first and the last pressure, for the hardest split at the first pressure."""
    first, last = fit.pressures[0], fit.pressures[-1]
    order = [k for k in np.argsort(-first.alpha).tolist() if fit.case.feed[k]]
    cuts = fit.case.cuts or pairwise(order)
    light, heavy = min(cuts, key=lambda keys: first.alpha[keys[0]] / first.alpha[keys[1]])
    ends = dict.fromkeys(
        f"{point.alpha[light] / point.alpha[heavy]:.3g} at {units.P.text(point.pressure, 4)}"
        for point in (first, last)
    )
    split = spell_cut(fit.case, (light, heavy))
    return Verdict(f"The hardest split is {split}. Its α is {listed(ends, 'and')}.")


def _curve_blocks(fit: PressureFit, names: tuple[str, ...], units: DisplayUnits) -> list[Block]:
    curve = fit.curve
    if curve.P_min == curve.P_max:
        return []
    terms = Series("term", [f"c{power}" for power in range(curve.coefficients.shape[1])])
    coefficients = [
        Series(name, curve.coefficients[k], format=".6g")
        for k, name in enumerate(names)
        if k != curve.reference
    ]
    return [
        f"The smooth curve is ln α = c0 + c1·u + …, with u = ln(P / {curve.P_ref / 1e3:.12g} kPa "
        f"absolute). It gives α relative to {fit.components[curve.reference]} within "
        f"{max(curve.error, 1e-4):.2%}, from {units.P.text(curve.P_min)} to "
        f"{units.P.text(curve.P_max)}. Do not use the curve outside that range.",
        Table("The smooth curve", [terms, *coefficients]),
    ]


def _draw_alpha(fit: PressureFit, canvas: Canvas) -> None:
    """Draw α relative to one fixed component, so that a change of order shows as a crossing."""
    curve, unit = fit.curve, DisplayUnits(fit.case).P
    reference = literal(fit.components[curve.reference])
    ylabel = f"{fit.method} α, relative to {reference}"
    axes = canvas.axes(_title(fit), xlabel=unit.label("Pressure"), ylabel=ylabel)
    P = np.geomspace(curve.P_min, curve.P_max, 200)
    smooth = np.exp(curve.ln_alpha(P))
    asked = unit.convert([point.pressure for point in fit.pressures])
    alpha = np.array([point.alpha / point.alpha[curve.reference] for point in fit.pressures])
    shown = keys_among(fit.case, np.argsort(-smooth[0]).tolist())
    for rank, k in enumerate(shown):
        style, colour = LINE_STYLES[rank // len(COLOURS)], COLOURS[rank % len(COLOURS)]
        name = literal(fit.components[k])
        axes.plot(unit.convert(P), smooth[:, k], style, color=colour, label=name)
        if k != curve.reference and len(asked) <= MAX_MARKERS:
            axes.plot(asked, alpha[:, k], "o", color=colour, markersize=5)
    for place, swap in enumerate(fit.crossings):
        label = None if place else "the order changes"
        axes.axvline(float(unit.convert(swap.pressure)), color=GREY, linestyle=":", label=label)
    if unit.convert(curve.P_min) > 0:  # a gauge pressure may be negative
        log_if_wide(axes, "x", unit.convert(P), 30)
    log_if_wide(axes, "y", smooth[:, shown], 20)
    canvas.legend(ncols=5)


VIEWS = {"alpha": _draw_alpha}
