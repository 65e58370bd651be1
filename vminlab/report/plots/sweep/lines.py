"""Results against one variable. Each setting of the other variables has a line of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from vminlab.report.blocks.sweep_labels import (
    duties,
    heading,
    letters_in,
    numbers,
    setting,
    settings_of,
)
from vminlab.report.canvas import COLOURS, literal
from vminlab.report.diagram_plots import key_to_letters
from vminlab.report.figures import new_figure
from vminlab.report.plots.sweep.rows import ARRANGEMENT_COLOURS, Group, failures, groups_by
from vminlab.result.arrays import Array
from vminlab.studies.sweep.measures import arrangements_in
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FEED, FRACTION, key_of

_LOWER = {
    "diagram": "shortcut's error [%]",
    "column": "reflux ratio",
    "arrangements": "saving in vapour [%]",
}
_MOST_PANELS = 4
_MOST_MARKERS = 40
_LOG_RATIO = 100  # values that span more, in growing steps, get a log axis


@dataclass(frozen=True)
class _Series:
    """A point of the diagram, or an arrangement, and its column for each row of panels."""

    label: str
    colour: str
    upper: str
    lower: str
    ideal: str | None = None


def lines(sweep: Sweep) -> Figure | None:
    if sweep.points == sweep.failed:
        return None
    along, others = _variables(sweep)
    label, unit, x = (
        ("point", "", numbers(sweep, along)) if along == "point" else setting(sweep, along)
    )
    is_diagram, need = sweep.study == "diagram", "$V_T/F$" if sweep.study == "diagram" else "$V/F$"
    groups, title = groups_by(sweep, others, len(COLOURS))
    by_group = len(groups) > 1  # then each series has a panel, and colours tell the groups apart
    if is_diagram:
        series = _splits(sweep, _MOST_PANELS if by_group else len(COLOURS))
    elif sweep.study == "column":
        series = [_Series("", COLOURS[0], "Q_reboiler", "reflux_ratio")]
    else:
        series = _arrangements(sweep, _MOST_PANELS if by_group else len(ARRANGEMENT_COLOURS))

    panels = len(series) if by_group else 1
    figure = new_figure(max(8, 2.6 * panels), 6)
    grid = figure.subplots(2, panels, sharex=True, sharey="row", squeeze=False)
    for s, one in enumerate(series):
        upper, lower = grid[:, s if by_group else 0]
        upper.set_title(one.label if by_group else groups[0].label)
        for g, group in enumerate(groups):
            style = {"color": COLOURS[g] if by_group else one.colour}
            y = numbers(sweep, one.upper)
            if one.upper.startswith("Q_"):
                duty, y = duties(sweep, y)
                need = literal(heading("reboiler duty", duty))
            _draw(upper, sweep, group, x, y, **style)
            scale = 100 if is_diagram else 1
            _draw(lower, sweep, group, x, scale * numbers(sweep, one.lower), **style)
            if one.ideal:
                ideal = numbers(sweep, one.ideal)
                _draw(upper, sweep, group, x, ideal, linestyle="--", lw=1, marker="", **style)

    shown = np.concatenate([group.places for group in groups])
    failed = np.unique(x[shown[failures(sweep)[shown]]])
    for axes in grid[1]:
        if sweep.study != "column":
            axes.axhline(0, color="0.7", lw=0.8, zorder=0)
        axes.set_xlabel(literal(heading(label, unit)))
        if failed.size:
            on_axis = axes.get_xaxis_transform()
            axes.plot(failed, 0 * failed, "kx", transform=on_axis, clip_on=False)
    _scale(grid[1, 0], x, key_of(along).whole or along == "point")
    grid[0, 0].set_ylabel(need)
    grid[1, 0].set_ylabel(_LOWER[sweep.study])
    labels = [(one.label, one.colour) for one in series if one.label]
    if by_group:
        labels = [(group.label, COLOURS[g]) for g, group in enumerate(groups)]
    _legend(figure, sweep, labels, bool(failed.size))
    figure.suptitle(title, fontsize="medium")
    return figure


def _variables(sweep: Sweep) -> tuple[str, list[str]]:
    """The column for the x axis, which is the one with most values, and those to group by."""
    fractions = [column for column in settings_of(sweep) if column.startswith(FRACTION)]
    columns = {v.name: fractions if v.name == FEED else [v.name] for v in sweep.variables}
    counts = {name: len(set(sweep.column(own[0]))) for name, own in columns.items()}
    if FEED in counts and not _is_path(sweep, fractions):
        counts[FEED] = 0
    name = max(counts, key=lambda name: counts[name])
    others = [column for other, own in columns.items() if other != name for column in own]
    if counts[name] < 2 and sweep.points > 1:
        return "point", []
    return max(columns[name], key=lambda column: len(set(sweep.column(column)))), others


def _is_path(sweep: Sweep, fractions: Sequence[str]) -> bool:
    """Whether one component's fraction tells each feed from the others."""
    cells = [sweep.column(column) for column in fractions]
    return max(len(set(column)) for column in cells) == len(set(zip(*cells, strict=True)))


def _splits(sweep: Sweep, most: int) -> list[_Series]:
    """The diagram's points or, where those are too many, its highest peaks."""
    splits = sweep.splits(peaks_only=len(sweep.splits()) > most)
    heights = {split: np.nan_to_num(numbers(sweep, f"VT_{split}")).max() for split in splits}
    kept = sorted(splits, key=lambda split: -heights[split])[:most]
    return [
        _Series(f"$P_{{{split}}}$", colour, f"VT_{split}", f"error_{split}", f"VT_ideal_{split}")
        for split, colour in zip((s for s in splits if s in kept), COLOURS, strict=False)
    ]


def _arrangements(sweep: Sweep, most: int) -> list[_Series]:
    """Those that win most often, and after them those that save most."""
    wins = Counter(sweep.column("best"))
    saved = {name: np.nansum(numbers(sweep, f"saving_{name}")) for name in arrangements_in(sweep)}
    kept = sorted(saved, key=lambda name: (-wins[name], -saved[name]))[:most]
    need = "Q_rigorous" if sweep.options["rigorous"] else "V"
    return [
        _Series(name, colour, f"{need}_{name}", f"saving_{name}")
        for name, colour in ARRANGEMENT_COLOURS.items()
        if name in kept
    ]


def _draw(axes: Axes, sweep: Sweep, group: Group, x: Array, y: Array, **style: Any) -> None:
    """A line that breaks where the letters change their meaning."""
    places = group.places[np.argsort(x[group.places], kind="stable")]
    orders = np.array(sweep.column("order"), dtype=object)[places]
    breaks = (
        np.flatnonzero(
            (orders[1:] != orders[:-1]) & (not sweep.letters) & (sweep.study != "column")
        )
        + 1
    )
    points = (np.insert(values[places], breaks, np.nan) for values in (x, y))
    marker = "o" if len(places) <= _MOST_MARKERS else ""
    axes.plot(*points, **{"marker": marker, "markersize": 3.5, **style})


def _scale(axes: Axes, x: Array, whole: bool) -> None:
    values = np.unique(x[np.isfinite(x)])
    if values[-1] >= _LOG_RATIO * values[0] > 0 and np.median(values) < values[-1] / 4:
        axes.set_xscale("log")
    elif whole:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def _legend(
    figure: Figure, sweep: Sweep, labels: Sequence[tuple[str, str]], any_failed: bool
) -> None:
    handles = [Line2D([], [], color=colour, label=text) for text, colour in labels]
    if sweep.study == "diagram":
        handles.append(Line2D([], [], color="0.4", linestyle="--", lw=1, label="shortcut"))
    if any_failed:
        handles.append(Line2D([], [], color="k", marker="x", linestyle="", label="failed"))
    if sweep.study == "column":
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=3)
        return
    letters = letters_in(sweep)
    key = key_to_letters(sweep.case, letters, products=bool(sweep.letters)) if all(letters) else ""
    room = int(figure.get_figwidth() * 13 // (max(len(text) for text, _ in labels) + 7))
    figure.legend(
        handles=handles, loc="outside lower center", ncols=max(1, min(room, 6, len(handles))),
        title=key or "Lines break where the order of volatility changes",
        title_fontsize="small",
    )  # fmt: skip
