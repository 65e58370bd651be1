"""Each run's readings against their fitted values."""

import numpy as np
from matplotlib.figure import Figure

from vminlab.report.canvas import COLOURS, literal, log_if_wide
from vminlab.report.figures import new_figure
from vminlab.report.pages.column_fit import in_units
from vminlab.studies.column_fit import ColumnFit, Matched

ACROSS = 2  # panels
_TITLES = {"K": "temperatures", "W": "duties", "J/mol": "duties", "": "ratios"}


def parity(fit: ColumnFit) -> Figure:
    """A panel for each unit. The feed's analysis and the pressure move too little to show."""
    panels: dict[str, dict[str, list[Matched]]] = {}
    for each in (reading for run in fit.runs for reading in run.readings):
        is_input = each.unit == "Pa" or "feed:" in each.name or each.name.startswith("the case's")
        if each.is_left_out or not is_input:
            panels.setdefault(each.unit, {}).setdefault(each.name, []).append(each)
    rows = -(-len(panels) // ACROSS)
    figure = new_figure(8, 0.6 + 3.6 * rows)
    for place, (unit, meters) in enumerate(panels.items(), 1):
        axes, every = figure.add_subplot(rows, min(ACROSS, len(panels)), place), []
        for k, (name, readings) in enumerate(meters.items()):
            (shown, *_), *values = zip(*(in_units(fit, each) for each in readings), strict=True)
            points, colour = np.array(values), COLOURS[k % len(COLOURS)]
            axes.plot(*points, "os^D"[k // len(COLOURS) % 4], color=colour, label=literal(name))
            out = points[:, [each.is_left_out for each in readings]]
            axes.plot(*out, "x", color="black", markersize=13)
            every.append(points.ravel())
        ends = np.array([pick(np.concatenate(every)) for pick in (np.min, np.max)])
        axes.plot(ends, ends, color="0.6", linewidth=1, zorder=0)
        if ends[0] > 0 and unit != "K":
            log_if_wide(axes, "x", ends, 20)
            log_if_wide(axes, "y", ends, 20)
        title, label = _TITLES.get(unit, "flows" if "/s" in unit else "analyses"), f" [{shown}]"
        label = literal(label * bool(shown))
        axes.set(
            title="pressure" if unit == "Pa" else title,
            xlabel=f"measured{label}",
            ylabel=f"fitted{label}",
        )
        axes.legend(frameon=True)
    if any(each.is_left_out for run in fit.runs for each in run.readings):
        figure.supxlabel("A cross marks a reading that was left out.", size="small")
    return figure


VIEWS = {"parity": parity}
