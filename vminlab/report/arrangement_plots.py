"""The plots of `vminlab arrangements`: the winner, the ranking, and the papers' figures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import dist
from typing import TYPE_CHECKING

import numpy as np

from vminlab.ideal import IdealFeed, vmin_points
from vminlab.ideal.arrangements.double_effect import SCHEMES
from vminlab.ideal.arrangements.products import products_of_feed
from vminlab.report.canvas import COLOURS, GREY, IDEAL, REAL, Canvas, add_label
from vminlab.report.diagram_plots import key_to_letters
from vminlab.report.flowsheet import draw
from vminlab.report.quantities import DisplayUnits
from vminlab.report.sketches import scheme_sketch
from vminlab.report.vmin_plot import draw_diagram
from vminlab.studies.arrangements import Arrangements

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLES = {
    "DS": "direct split",
    "IS": "indirect split",
    "P": "prefractionator",
    "Petlyuk": "dividing wall",
    "DSF": "direct split, heat forward",
    "DSB": "direct split, heat backward",
    "ISF": "indirect split, heat forward",
    "ISB": "indirect split, heat backward",
    "PF": "prefractionator, heat forward",
    "PB": "prefractionator, heat backward",
    "single": "one column",
    "FS": "split feed",
    "LSF": "light split, heat forward",
    "LSB": "light split, heat backward",
}
# Each section of the main column, with its colour and the points at the two ends of its line.
MAIN_LINES = (("C21", COLOURS[0], "M1", "M2"), ("C22", COLOURS[2], "M3", "M4"))
HEADROOM = 1.15  # the top of the extended diagram, relative to its highest line


def draw_scheme(study: Arrangements, canvas: Canvas) -> None:
    """Sketch the best arrangement."""
    axes = canvas.axes(f"The best arrangement, {study.best}: {TITLES[study.best]}", size=(7, 5))
    entry = study.arrangements[study.best]
    pressures: dict[str, str] = {}
    if study.case:
        units = DisplayUnits(study.case)
        sections = entry.rigorous.sections if entry.rigorous else {}
        for label, section in (sections or entry.sections).items():
            pressures.setdefault(label[:2], units.P.text(section.pressure or 0.0, 4))
        canvas.legend([], [], title=key_to_letters(study.case, study.letters, products=False))
    draw(axes, scheme_sketch(study.best, study.products, pressures))


def draw_ranking(study: Arrangements, canvas: Canvas) -> None:
    """Draw each arrangement's saving as a bar, for each calculation that was made."""
    entries = [study.arrangements[name] for name in study.ranking]
    savings = {
        ("rigorous heat", REAL): [
            each.rigorous.saving if each.rigorous else None for each in entries
        ],
        ("shortcut heat", COLOURS[5]): [each.saving_shortcut for each in entries],
        ("boil-up", IDEAL): [each.saving for each in entries],
    }
    savings = {key: own for key, own in savings.items() if any(each is not None for each in own)}
    base = "the better of DS and IS" if len(study.products) == 3 else "a single column"
    size = 8, 2.5 + 0.14 * len(savings) * len(entries)
    axes = canvas.axes("", size=size, xlabel=f"Saving against {base} [%]")
    for place, ((label, colour), own) in enumerate(savings.items()):
        height = 0.8 / len(savings)
        rows = np.arange(len(entries)) + (place + 0.5) * height - 0.4
        bars = axes.barh(rows, np.array(own, dtype=float), height, color=colour, label=label)
        axes.bar_label(bars, fmt="{:z.1f}", padding=3, fontsize="x-small")
    axes.set_yticks(range(len(entries)), study.ranking)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.axvline(0, color="black", linewidth=0.8)
    canvas.legend()


def draw_diagrams(study: Arrangements, canvas: Canvas) -> None:
    """Draw the extended Vmin diagrams of the heat-integrated prefractionators, PF and PB."""
    names = [n for n in ("PF", "PB") if n in study.ranking and study.arrangements[n].case]
    if names:
        panels = canvas.panels("", len(names), size=(3 + 4 * len(names), 5))
        for axes, name in zip(panels, names, strict=True):
            draw_extended(axes, study, name)
        canvas.legend(*panels[0].get_legend_handles_labels(), ncols=4)


def draw_extended(axes: Axes, study: Arrangements, name: str) -> None:
    """Draw the prefractionator's Vmin diagram for PF or PB, with the lines of the main column.

    This is Figures 6 to 9 of the multi-effect paper. The axis is the first column's top vapour. PB
    matches that column's boil-up instead, so its main column's lines are raised by 1 − q.
    """
    entry = study.arrangements[name]
    if entry.lines is None or entry.V is None or entry.eta is None:
        return
    fed_vapour = 1 - study.q
    raised = fed_vapour if SCHEMES[name].heat == "backward" else 0.0
    eta, first, *main = entry.lines.T
    main = [line + raised for line in main]
    alpha = entry.sections["C1"].alpha
    feed = IdealFeed(np.where(np.isnan(alpha), study.alpha, alpha), study.feed, study.q)
    ceiling = HEADROOM * float(np.max([first, *main]))
    cuts = _cuts(study, feed)
    draw_diagram(axes, feed, region_names=False, point_names=False, ceiling=ceiling, cuts=cuts)

    corners = vmin_points(feed)
    for row in (0, len(eta) // 2, -1):
        place = eta[row], first[row]
        point = min(corners, key=lambda key: dist((corners[key].D, corners[key].VT), place))
        add_label(axes, place, f"$P_{{{point}}}$", IDEAL)
    axes.plot(eta, first, color=IDEAL, linewidth=3, label="C1, the prefractionator")
    for line, (section, colour, left, right) in zip(main, MAIN_LINES, strict=True):
        axes.plot(eta, line, "--s", color=colour, markevery=[0, -1], markersize=4, label=section)
        add_label(axes, (eta[0], line[0]), f"$P_{{{left}}}$", colour)
        add_label(axes, (eta[-1], line[-1]), f"$P_{{{right}}}$", colour)

    level = entry.V + fed_vapour
    axes.plot(entry.eta_range or (), [level, level], color="black", linewidth=3)
    axes.plot(entry.eta, level, "k*", markersize=13, zorder=5, label="optimum")
    axes.axhline(level, color="black", linewidth=0.6, linestyle=":")
    title = f"{name}, case {entry.case}: V = {entry.V:.4g} at η = {entry.eta:.3f}"
    if raised:
        title += f",\nwith C21 and C22 raised by {raised:.3g}"
    if study.case and (P_hot := entry.sections[SCHEMES[name].high[0]].pressure):
        title += f", {DisplayUnits(study.case).P.text(P_hot, 3)}"
    axes.set(title=title, xlabel="Prefractionator's distillate, $η = D/F$")


def _cuts(study: Arrangements, feed: IdealFeed) -> list[tuple[int, int]]:
    """Return the key pairs between the products, or [] if each product is a single component."""
    if len(feed.groups) == len(study.products):
        return []
    at_low_pressure = IdealFeed(study.alpha, study.feed, study.q)
    products = products_of_feed(at_low_pressure, "/".join(study.products))
    return [products.keys(feed.alpha, cut) for cut in products.cuts]


def draw_entropy(
    study: Arrangements,
    canvas: Canvas,
    names: Iterable[str] | None = None,
    printed: Sequence[tuple[float, float]] = (),
) -> None:
    """Draw the boil-up against the relative entropy production, for all or the named arrangements.

    `printed` are the paper's own points, which are drawn as rings.
    """
    places: dict[tuple[float, float], list[str]] = {}  # arrangements that coincide share a label
    for name in names or study.arrangements:
        entry = study.arrangements[name]
        if entry.V is not None and entry.entropy is not None:
            places.setdefault((round(entry.entropy, 9), round(entry.V, 9)), []).append(name)
    if not places:
        return
    axes = canvas.axes("", xlabel="Relative entropy production, $S_r$", ylabel="Boil-up, $V/F$")
    axes.plot(*zip(*places, strict=True), "o", color=REAL, label="computed")
    if printed:
        (rings,) = axes.plot(*zip(*printed, strict=True), "ko", label="as printed")
        rings.set(markerfacecolor="none", markersize=11, markeredgewidth=0.6)
    axes.margins(0.15, 0.08)
    axes.set_ylim(bottom=0)
    axes.set_xlim(left=-0.03 * axes.get_xlim()[1])
    for place, named in places.items():
        add_label(axes, place, ", ".join(named))
    if printed:
        canvas.legend()


def draw_reversible(study: Arrangements, canvas: Canvas) -> None:
    """Draw the vapour along each section of the reversible Petlyuk column, against Σαx."""
    if not (profile := study.reversible_profile):
        return
    axes = canvas.axes(
        f"The reversible Petlyuk column raises V = {study.arrangements['reversible'].V:.4g}",
        size=(7, 5.5),
        xlabel="Vapour in the section, $V/F$",
        ylabel="$Σαx$, which rises as the temperature falls",
    )
    for column, colour in (("C1", IDEAL), ("C21", COLOURS[0]), ("C22", COLOURS[2])):
        bottom, top = profile[f"{column} bottom"], profile[f"{column} top"]
        at_feed = np.array([bottom[-1], top[0]])
        axes.plot(bottom[:, 1], bottom[:, 0], color=colour, label=f"{column}, heated")
        axes.plot(top[:, 1], top[:, 0], "--", color=colour, label=f"{column}, cooled")
        axes.plot(at_feed[:, 1], at_feed[:, 0], ":o", color=colour, markersize=4)
    levels = profile["C21 top"][-1, 0], profile["C21 bottom"][0, 0], profile["C22 bottom"][0, 0]
    axes.set(yscale="log", xlim=(0, None))
    axes.minorticks_off()
    axes.set_yticks(levels, [f"{p}: {x:.3g}" for p, x in zip(study.products, levels, strict=True)])
    axes.grid(axis="y", color=GREY, linewidth=0.5, linestyle=":")
    canvas.legend()


VIEWS = {
    "scheme": draw_scheme,
    "diagram": draw_diagrams,
    "ranking": draw_ranking,
    "entropy": draw_entropy,
    "reversible": draw_reversible,
}
