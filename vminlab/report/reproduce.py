"""The pages and plots of the papers' tables."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

from vminlab.ideal import IdealFeed
from vminlab.report.canvas import REAL, Canvas
from vminlab.report.document import Block, Page, Series, Table, Verdict
from vminlab.report.mixture import constants_table, model_sentence
from vminlab.studies.reproduce import (
    SAVINGS_ARRANGEMENTS,
    PaperTable,
    btx_study,
    entropy_study,
    printed_table,
)

RESULT = PaperTable

SHORT_SPECS = {"x_top:": "xD_", "x_bottom:": "xB_", "recovery:": "r_", "=0.001": "=ε"}
FIGURE_7_Q = 0.8
FIGURE_7_CONTOURS = {0: (0.8,), 2: (0.222,)}  # recoveries of the components A and C
FIGURE_7_BOUNDARIES = ((13, 7, 1, 2, 3, 4, 5, 6, 12, 14), (8, 3, 10))  # rows, from left to right

TITLES = {
    "table3": "Table 3 of Halvorsen and Skogestad (2003)",
    "savings": "Table 2 of the multi-effect paper",
    "btx": "Benzene (A), toluene (B) and m-xylene (C) in the multi-effect paper",
    "entropy": "Vapour and entropy production in the second-law paper",
}
EXPLANATIONS = {
    "table3": "The feed is equimolar pentane (A), hexane (B) and heptane (C) at 745 kPa, with "
    "q = 0.8. Each column has 100 stages. xD and xB are mole fractions in the distillate and in "
    "the bottoms, r is a recovery to the distillate, and ε = 0.001.",
    "savings": "Each saving is in percent of the better of DS and IS, for a liquid feed and the "
    "same α in every column. DSB, ISB and PB have the same savings as DSF, ISF and PF. The paper's "
    "block for the feed 0.3/0.5/0.2 has the misprinted heading 0.2/0.6/0.2.",
    "btx": "The feed is liquid, and α is from the paper's Table 3. The labels HP and LP are "
    "swapped there: α = 3.58, 1.88, 1 belongs to 6 bar, and α = 5.57, 2.29, 1 belongs to 1 bar. A "
    "figure is reproduced if some α that rounds to the printed α gives it.",
    "entropy": "The feed is an equimolar liquid with α = 4, 2, 1. S_r is the entropy that is "
    "produced, divided by the entropy of mixing.",
}
# Each column's heading, the key of its figure in a row, and its format.
COLUMNS = {
    "table3": (
        ("row", "row", "d"),
        ("specs", "specs", ""),
        ("D", "D", ".3f"),
        ("D Hysys", "paper.D", ".3f"),
        ("V_T", "VT", ".3f"),
        ("V_T Hysys", "paper.VT", "#.3g"),
        ("gap", "gap", "+.1%"),
        ("V_T ideal", "VT_ideal", ".3f"),
        ("ideal printed", "paper.VT_ideal", "#.3g"),
    ),
    "savings": (
        ("feed", "feed", ""),
        ("α", "alpha", ""),
        ("arrangement", "arrangement", ""),
        ("V", "V", ".5f"),
        ("saving", "saving", "z.3f"),
        ("printed", "paper.saving", ".2f"),
    ),
    "btx": (
        ("figure", "figure", ""),
        ("scheme", "arrangement", ""),
        ("feed", "feed", ""),
        ("V", "V", ".4f"),
        ("V printed", "paper.V", ".3f"),
        ("case", "case", "d"),
        ("case printed", "paper.case", "d"),
    ),
    "entropy": (
        ("arrangement", "arrangement", ""),
        ("V", "V", ".4f"),
        ("V paper", "paper.V", ".4g"),
        ("S_r", "entropy", ".3f"),
        ("S_r paper", "paper.entropy", ".2f"),
        ("V/V_rev", "V_over_reversible", ".3f"),
        ("V/V_rev paper", "paper.V_over_reversible", ".2f"),
    ),
}


def page(table: PaperTable) -> Page:
    rows = table.rows
    series = [
        Series(heading, [_cell(row, key) for row in rows], format=format)
        for heading, key, format in COLUMNS[table.name]
    ]
    series.append(Series("note", ["*" if row["not_reproduced"] else "" for row in rows]))
    if table.name == "table3":
        worst = max(abs(_cell(row, "gap")) for row in rows)
        verdict = f"The rigorous vapour of all 14 columns is within {worst:.1%} of that from Hysys."
        missed = [f"* {row['misprint']}" for row in rows if row["misprint"]]
    else:
        printed = sum(figure is not None for row in rows for figure in row["paper"].values())
        missed = [
            f"* For {row['arrangement']}, {key} is printed as {row['paper'][key]:g}, and computes "
            f"to {row[key]:.4g}."
            for row in rows
            for key in row["not_reproduced"]
        ]
        verdict = f"{printed - len(missed)} of the paper's {printed} figures are reproduced."
    figures = Table("Per mole of feed", series)
    return Page(
        TITLES[table.name],
        [Verdict(verdict), EXPLANATIONS[table.name], figures, *missed, *_extras(table)],
    )


def _cell(row: Mapping[str, Any], key: str) -> Any:
    if key.startswith("paper."):
        return row["paper"].get(key.removeprefix("paper."))
    if key == "gap":
        return row["VT"] / row["paper"]["VT"] - 1
    if key == "specs":
        return re.sub("|".join(SHORT_SPECS), lambda long: SHORT_SPECS[long[0]], " ".join(row[key]))
    return _slashed(row[key]) if isinstance(row[key], list) else row[key]


def _slashed(values: Iterable[float], digits: int = 3) -> str:
    return "/".join(f"{value:.{digits}g}" for value in values)


def _extras(table: PaperTable) -> Iterator[Block]:
    extras = table.extras
    if table.fluid:
        printed = _slashed((each / extras["alpha"][-1] for each in extras["alpha"]), 4)
        yield (
            f"The ideal column uses the paper's α = {printed}, from the feed stage of row 3. On "
            f"the same stage, vminlab finds α = {_slashed(extras['alpha_computed'], 4)}."
        )
        yield model_sentence(table.fluid)
        yield constants_table(table.fluid)
    if table.name == "btx":
        rows = [
            [source, _slashed(each["alpha_lp"], 4), _slashed(each["alpha_hp"], 4), each["V_PF"]]
            for source, each in extras["alpha"].items()
        ]
        yield Table.of_rows(
            "The equimolar feed", ["source", "α at 1 bar", "α at 6 bar", "V of PF"], rows
        )
    if table.name == "entropy":
        yield (
            f"The paper's S_r for IS, {extras['IS_as_booked']:.2f}, results if all the top vapour "
            "of both columns is counted as condensed. But the first column's distillate stays "
            "vapour. vminlab adds up the entropy of each exchanger."
        )


def _draw_diagram(table: PaperTable, canvas: Canvas) -> None:
    if table.name == "table3":
        _draw_figure_7(table, canvas)
    elif table.name == "btx":
        _draw_figures_8_and_9(canvas)


def _draw_figure_7(table: PaperTable, canvas: Canvas) -> None:
    from vminlab.report.vmin_plot import draw_diagram

    axes = canvas.axes("Pentane (A), hexane (B) and heptane (C) at 745 kPa, q = 0.8")
    draw_diagram(
        axes,
        IdealFeed(table.extras["alpha"], [1, 1, 1], FIGURE_7_Q),
        linestyle="--",
        point_names=False,
        label="Underwood, with the paper's α",
        contours=FIGURE_7_CONTOURS,
    )
    places = {row["row"]: (row["D"], row["VT"]) for row in table.rows}
    for boundary in FIGURE_7_BOUNDARIES:
        path = [(0.0, 0.0), *(places[number] for number in boundary), (1.0, 1 - FIGURE_7_Q)]
        axes.plot(*zip(*path, strict=True), color=REAL, zorder=1.5)
    circles: dict[str, Any] = {"marker": "o", "color": REAL, "markerfacecolor": "white"}
    axes.plot(*zip(*places.values(), strict=True), linestyle="", markersize=13, **circles)
    axes.plot([], [], label="rigorous columns, Peng-Robinson", **circles)
    for number, (D, VT) in places.items():
        axes.text(D, VT, str(number), ha="center", va="center_baseline", fontsize=7.5, color=REAL)
    canvas.legend()


def _draw_figures_8_and_9(canvas: Canvas) -> None:
    from vminlab.report.arrangement_plots import draw_extended

    lines = printed_table("btx")
    panels = canvas.panels("", len(lines), 2, (10, 8.5))
    for axes, line in zip(panels, lines, strict=True):
        study = btx_study(line)
        draw_extended(axes, study, line["arrangement"])
        axes.set_title(f"Figure {line['figure']}, feed {_slashed(study.feed)}\n{axes.get_title()}")
    canvas.legend(*panels[0].get_legend_handles_labels(), ncols=4)


def _draw_savings(table: PaperTable, canvas: Canvas) -> None:
    if table.name != "savings":
        return
    blocks = [list(rows) for _, rows in groupby(table.rows, key=lambda row: row["feed"])]
    panels = canvas.panels("", len(blocks), size=(11, 4.5), sharey=True)
    for axes, rows in zip(panels, blocks, strict=True):
        for name in SAVINGS_ARRANGEMENTS:
            own = [row for row in rows if row["arrangement"] == name]
            alphas = [_cell(row, "alpha") for row in own]
            axes.plot(alphas, [row["saving"] for row in own], ".-", linewidth=0.8, label=name)
            axes.plot(alphas, [row["paper"]["saving"] for row in own], "ko", mfc="none", mew=0.4)
        axes.set(title=f"Feed {_cell(rows[0], 'feed')}", xlabel="α")
        axes.tick_params(axis="x", rotation=90)
    panels[0].set_ylabel("Saving against the better of DS and IS [%]")
    canvas.legend(*axes.get_legend_handles_labels(), ncols=6, title="Circles are as printed")


def _draw_entropy(table: PaperTable, canvas: Canvas) -> None:
    if table.name == "entropy":
        from vminlab.report.arrangement_plots import draw_entropy

        names = [row["arrangement"] for row in table.rows]
        papers = [row["paper"] for row in table.rows if "entropy" in row["paper"]]
        printed = [(paper["entropy"], paper["V"]) for paper in papers]
        draw_entropy(entropy_study(), canvas, names, printed)


def _draw_reversible(table: PaperTable, canvas: Canvas) -> None:
    if table.name == "entropy":
        from vminlab.report.arrangement_plots import draw_reversible

        draw_reversible(entropy_study(), canvas)


VIEWS = {
    "diagram": _draw_diagram,
    "savings": _draw_savings,
    "entropy": _draw_entropy,
    "reversible": _draw_reversible,
}
