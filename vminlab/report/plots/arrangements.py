"""The arrangements: the extended diagram, the ranking, the second law and the reversible column."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from vminlab.ideal.arrangements.multi_effect import SCHEMES
from vminlab.report.blocks.arrangements_verdict import TITLES, winner_of
from vminlab.report.canvas import COLOURS, GREY, IDEAL, REAL
from vminlab.report.diagram_plots import key_to_letters
from vminlab.report.figures import new_figure
from vminlab.report.flowsheet import draw
from vminlab.report.plots.column import HALO
from vminlab.report.plots.extended_diagram import add_legend, draw_extended, mark_levels
from vminlab.report.plots.sketches import scheme_sketch
from vminlab.report.units import Shown
from vminlab.studies.arrangements import Arrangements

_INTERNAL = ("feed-preheat", "wall-exchange", "internal-exchange")
_REVERSIBLE = ("reversible", "heat-pump")
_FAMILIES = {
    "one pressure": "o",
    "double effect": "s",
    "internal heat exchange": "D",
    "reversible": "^",
}
_LABEL_OFFSETS = [(side * 7, rise) for rise in (0, 9, -9, 18, -18, 27, -27) for side in (1, -1)]


def _diagram(study: Arrangements) -> Figure | None:
    names = [name for name in ("PF", "PB") if name in study.ranking]
    if not names:
        return None
    if study.case is None and study.alpha_hp is None and study.q == 1:
        figure = new_figure()
        axes = figure.add_subplot()
        draw_extended(axes, study, "PF")
        mark_levels(axes, study, ("Petlyuk", "DSF", "DSB", "ISF", "ISB", "PF", "PB"))
    else:
        figure = new_figure(3 + 4 * len(names), 5)
        for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
            draw_extended(axes, study, name)
            if study.case and (P_HP := study.arrangements[name].P_HP):
                axes.set_title(f"{axes.get_title()}, {Shown(study.case).text('P', P_HP, 3)}")
    add_legend(figure)
    return figure


def _ranking(study: Arrangements) -> Figure:
    figure = new_figure(8, 4.5)
    against = "the better of DS and IS" if len(study.products) == 3 else "a single column"
    axes = figure.add_subplot(xlabel=f"Saving against {against} [%]")
    entries = [study.arrangements[name] for name in study.ranking]
    series = {"shortcut, in vapour": (IDEAL, [entry.saving for entry in entries])}
    if study.ranking_rigorous:
        savings = [entry.rigorous.saving if entry.rigorous else None for entry in entries]
        series["rigorous, in heat"] = REAL, savings
    height = 0.8 / len(series)
    for place, (label, (colour, savings)) in enumerate(series.items()):
        rows = np.arange(len(entries)) + (place + 0.5) * height - 0.4
        bars = axes.barh(rows, np.array(savings, dtype=float), height, color=colour, label=label)
        axes.bar_label(bars, fmt="{:z.1f}", padding=3, fontsize="small")
    axes.set_yticks(range(len(entries)), study.ranking)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.axvline(0, color="black", linewidth=0.8)
    add_legend(figure)
    return figure


def entropy_figure(
    study: Arrangements,
    names: Iterable[str] | None = None,
    printed: Sequence[tuple[float, float]] = (),
) -> Figure:
    """V against the relative entropy production. Arrangements that coincide share a label."""
    figure = new_figure()
    axes = figure.add_subplot(xlabel="Relative entropy production, $S_r$", ylabel="Boil-up, $V/F$")
    places: dict[tuple[float, float], list[str]] = {}
    for name in names or study.arrangements:
        entry = study.arrangements[name]
        if entry.V is not None and entry.entropy is not None:
            places.setdefault((round(entry.entropy, 9), round(entry.V, 9)), []).append(name)
    for (family, marker), colour in zip(_FAMILIES.items(), COLOURS, strict=False):
        if own := [place for place, named in places.items() if family in map(_family, named)]:
            axes.plot(*zip(*own, strict=True), marker, color=colour, label=family)
    if printed:
        ring = {"markerfacecolor": "none", "markersize": 11, "markeredgewidth": 0.6}
        axes.plot(*zip(*printed, strict=True), "ko", label="as printed")[0].set(**ring)
    axes.margins(0.15, 0.08)
    axes.set_ylim(bottom=0)
    axes.set_xlim(left=-0.03 * axes.get_xlim()[1])
    add_legend(figure)
    _name_without_overlap(figure, axes, places)
    return figure


def _family(name: str) -> str:
    if name in SCHEMES and SCHEMES[name].heat:
        return "double effect"
    if name in _INTERNAL:
        return "internal heat exchange"
    return "reversible" if name in _REVERSIBLE else "one pressure"


def _name_without_overlap(
    figure: Figure, axes: Axes, places: dict[tuple[float, float], list[str]]
) -> None:
    figure.draw_without_rendering()
    centres = axes.transData.transform(list(places))
    taken = [Bbox.from_bounds(x - 8, y - 8, 16, 16) for x, y in centres]
    for place, names in places.items():
        label = axes.annotate(
            ", ".join(names), place, (0, 0), textcoords="offset points", va="center",
            fontsize="small", path_effects=HALO, in_layout=False,
        )  # fmt: skip
        for offset in (*_LABEL_OFFSETS, _LABEL_OFFSETS[0]):
            label.set(position=offset, horizontalalignment="left" if offset[0] > 0 else "right")
            box = label.get_window_extent()
            if box.x0 > axes.bbox.x0 and not box.count_overlaps(taken):
                break
        taken.append(box)


def reversible_figure(study: Arrangements) -> Figure | None:
    """The vapour along each section of the reversible Petlyuk column, against temperature."""
    if not study.reversible_profile:
        return None
    figure = new_figure(7, 5.5)
    axes = figure.add_subplot(
        xlabel="Vapour in the section, $V/F$", ylabel="$Σαx$, rising as it gets colder",
        title=f"The reversible Petlyuk column raises V = {study.arrangements['reversible'].V:.4g}",
    )  # fmt: skip
    for column, colour in zip(("C1", "C21", "C22"), (IDEAL, COLOURS[0], COLOURS[2]), strict=True):
        bottom, top = (study.reversible_profile[f"{column} {end}"] for end in ("bottom", "top"))
        axes.plot(*bottom.T[::-1], color=colour, label=f"{column}, heated")
        axes.plot(*top.T[::-1], "--", color=colour, label=f"{column}, cooled")
        axes.plot(*np.array([bottom[-1], top[0]]).T[::-1], ":o", color=colour, markersize=4)
    profile = study.reversible_profile
    levels = profile["C21 top"][-1, 0], profile["C21 bottom"][0, 0], profile["C22 bottom"][0, 0]
    axes.set(yscale="log", xlim=(0, None))
    axes.minorticks_off()
    axes.set_yticks(levels, [f"{p}: {x:.3g}" for p, x in zip(study.products, levels, strict=True)])
    axes.grid(axis="y", color=GREY, linewidth=0.5, linestyle=":")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _entropy(study: Arrangements) -> Figure | None:
    return entropy_figure(study) if len(study.products) == 3 else None


def _scheme(study: Arrangements) -> Figure:
    name, figure = winner_of(study), new_figure(7, 5)
    axes = figure.add_subplot(title=f"The best arrangement, {name}: {TITLES[name]}")
    entry, notes = study.arrangements[name], dict[str, str]()
    if study.case:
        shown = Shown(study.case)
        for part, section in (entry.rigorous or entry).sections.items():
            notes.setdefault(part[:2], shown.text("P", section.pressure or 0, 4))
        key = key_to_letters(study.case, study.letters, products=False)
        figure.legend([], [], loc="outside lower center", title=key, title_fontsize="small")
    draw(axes, scheme_sketch(name, study.products, notes))
    return figure


VIEWS = {
    "scheme": _scheme,
    "diagram": _diagram,
    "ranking": _ranking,
    "entropy": _entropy,
    "reversible": reversible_figure,
}
