"""The pages and plots of the papers' tables."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from vminlab.ideal import IdealFeed
from vminlab.report.canvas import REAL, Canvas
from vminlab.report.document import Page, Series, Table, Verdict
from vminlab.report.mixture import constants_table, model_sentence
from vminlab.studies.reproduce import (
    SAVINGS_ARRANGEMENTS,
    PaperTable,
    btx_study,
    entropy_study,
    printed_table,
)

RESULT = PaperTable

Rows = Sequence[Mapping[str, Any]]

SHORT_SPECS = {"x_top:": "xD_", "x_bottom:": "xB_", "recovery:": "r_", "=0.001": "=ε"}
ENTROPY_NAMES = {"V": "V", "entropy": "S_r", "V_over_reversible": "V/V_rev"}
FIGURE_7_Q = 0.8
FIGURE_7_CONTOURS = {0: (0.8,), 2: (0.222,)}  # recoveries of the components A and C
FIGURE_7_BOUNDARIES = ((13, 7, 1, 2, 3, 4, 5, 6, 12, 14), (8, 3, 10))  # rows, from left to right


def page(table: PaperTable) -> Page:
    pages = {"table3": _table3, "savings": _savings, "btx": _btx, "entropy": _entropy}
    return pages[table.name](table)


def _column(rows: Rows, key: str, name: str = "", format: str = "") -> Series:
    return Series(name or key, [row[key] for row in rows], format=format)


def _printed(rows: Rows, key: str, name: str, format: str) -> Series:
    return Series(name, [row["paper"].get(key) for row in rows], format=format)


def _stars(rows: Rows) -> Series:
    return Series("note", ["*" if row["not_reproduced"] else "" for row in rows])


def _slashed(values: Sequence[float], format_spec: str = ".3g") -> str:
    return "/".join(format(value, format_spec) for value in values)


def _verdict(reproduced: int, printed: int) -> Verdict:
    return Verdict(f"{reproduced} of the paper's {printed} figures are reproduced.")


def _short_specs(specs: Sequence[str]) -> str:
    text = " ".join(specs)
    for long, short in SHORT_SPECS.items():
        text = text.replace(long, short)
    return text


def _table3(table: PaperTable) -> Page:
    rows, alpha = table.rows, table.extras["alpha"]
    gaps = [row["VT"] / row["paper"]["VT"] - 1 for row in rows]
    series = [
        _column(rows, "row", format="d"),
        Series("specs", [_short_specs(row["specs"]) for row in rows]),
        _column(rows, "D", format=".3f"),
        _printed(rows, "D", "D Hysys", ".3f"),
        _column(rows, "VT", "V_T", ".3f"),
        _printed(rows, "VT", "V_T Hysys", "#.3g"),
        Series("gap", gaps, format="+.1%"),
        _column(rows, "VT_ideal", "V_T ideal", ".3f"),
        _printed(rows, "VT_ideal", "ideal printed", "#.3g"),
        _stars(rows),
    ]
    printed = ", ".join(f"{each / alpha[-1]:.4g}" for each in alpha)
    computed = ", ".join(f"{each:.4g}" for each in table.extras["alpha_computed"])
    return Page(
        "Table 3 of Halvorsen and Skogestad (2003)",
        [
            Verdict(
                f"The rigorous vapour of all {len(rows)} columns is within "
                f"{max(map(abs, gaps)):.1%} of the paper's figure from Hysys."
            ),
            "The feed is equimolar pentane (A), hexane (B) and heptane (C) at 745 kPa, with "
            "q = 0.8. Each column has 100 stages. xD and xB are mole fractions in the distillate "
            "and in the bottoms, r is a recovery to the distillate, and ε = 0.001.",
            model_sentence(table.fluid) if table.fluid else None,
            Table("Per mole of feed", series),
            f"The ideal column uses the paper's α = {printed}, from the feed stage of row 3. "
            f"On the same stage, vminlab finds α = {computed}.",
            *(f"* {row['misprint']}" for row in rows if row["misprint"]),
            constants_table(table.fluid) if table.fluid else None,
        ],
    )


def _savings(table: PaperTable) -> Page:
    rows = table.rows
    firsts = rows[:: len(SAVINGS_ARRANGEMENTS)]
    computed = [
        *_feed_and_alpha(firsts),
        *(
            _column([row for row in rows if row["arrangement"] == name], "saving", name, "z.2f")
            for name in SAVINGS_ARRANGEMENTS
        ),
    ]
    entries = [
        *_feed_and_alpha(rows),
        _column(rows, "arrangement"),
        _column(rows, "V", format=".5f"),
        _column(rows, "saving", format="z.3f"),
        _printed(rows, "saving", "printed", ".2f"),
        _stars(rows),
    ]
    misprints = [
        f"Misprint: for the feed {_slashed(row['feed'])} and α = {_slashed(row['alpha'])}, "
        f"{row['arrangement']} is printed as {row['paper']['saving']:.2f}, and computes to "
        f"{row['saving']:.2f}."
        for row in rows
        if row["not_reproduced"]
    ]
    wrong_headings = dict.fromkeys(
        f"Misprint: the block with the heading {_slashed(row['feed_paper'])} was computed for "
        f"the feed {_slashed(row['feed'])}."
        for row in rows
        if row["feed"] != row["feed_paper"]
    )
    return Page(
        "Table 2 of the multi-effect paper",
        [
            _verdict(len(rows) - len(misprints), len(rows)),
            "Each saving is in percent of the better of DS and IS, for a liquid feed and the same "
            "α in every column. DSB, ISB and PB have the same savings as DSF, ISF and PF.",
            Table("Computed savings", computed),
            *misprints,
            *wrong_headings,
            Table("Computed and printed savings", entries, main=True, detail=True),
        ],
    )


def _feed_and_alpha(rows: Rows) -> list[Series]:
    return [
        Series("feed", [_slashed(row["feed"], ".2f") for row in rows]),
        Series("α", [_slashed(row["alpha"]) for row in rows]),
    ]


def _btx(table: PaperTable) -> Page:
    rows, sources = table.rows, table.extras["alpha"]
    figures = [
        _column(rows, "figure"),
        _column(rows, "arrangement"),
        Series("feed", [_slashed(row["feed"], ".2f") for row in rows]),
        _column(rows, "V", format=".4f"),
        _printed(rows, "V", "V printed", ".3f"),
        _column(rows, "case", format="d"),
        _printed(rows, "case", "case printed", "d"),
        _stars(rows),
    ]
    volatilities = [
        Series("source", list(sources)),
        *(
            Series(f"α_{letter} {P}", [each[key][k] for each in sources.values()], format=".3f")
            for P, key in (("1 bar", "alpha_lp"), ("6 bar", "alpha_hp"))
            for k, letter in enumerate("AB")
        ),
        _column(list(sources.values()), "V_PF", "V of PF", ".4f"),
    ]
    return Page(
        "Benzene (A), toluene (B) and m-xylene (C) in the multi-effect paper",
        [
            _verdict(sum(not row["not_reproduced"] for row in rows), len(rows)),
            Table("With the paper's α, per mole of liquid feed", figures),
            "* Not reproduced: no α that rounds to the printed α gives the printed figure.",
            "The main column uses α_AB from the paper's Table 3: 2.43 at 1 bar, and 1.90 at 6 bar.",
            "Misprint: the labels HP and LP in Table 3 are swapped. α = 3.58, 1.88, 1 belongs to "
            "6 bar, and α = 5.57, 2.29, 1 belongs to 1 bar.",
            Table("α of the equimolar feed, relative to m-xylene", volatilities),
        ],
    )


def _entropy(table: PaperTable) -> Page:
    rows = table.rows
    series = [
        _column(rows, "arrangement"),
        _column(rows, "V", format=".4f"),
        _printed(rows, "V", "V paper", ".4g"),
        _column(rows, "entropy", "S_r", ".3f"),
        _printed(rows, "entropy", "S_r paper", ".2f"),
        _column(rows, "V_over_reversible", "V/V_rev", ".3f"),
        _printed(rows, "V_over_reversible", "V/V_rev paper", ".2f"),
        _stars(rows),
    ]
    missed = [
        f"* Not reproduced: {ENTROPY_NAMES[key]} = {row['paper'][key]:g} for {row['arrangement']}."
        for row in rows
        for key in row["not_reproduced"]
    ]
    count = sum(len(row["paper"]) for row in rows)
    return Page(
        "Vapour and entropy production in the second-law paper",
        [
            _verdict(count - len(missed), count),
            "The feed is an equimolar liquid with α = 4, 2, 1. S_r is the entropy that is "
            "produced, divided by the entropy of mixing.",
            Table("Per mole of feed", series),
            *missed,
            f"The paper's S_r for IS, {table.extras['IS_as_booked']:.2f}, results if all the top "
            "vapour of both columns is counted as condensed. But the first column's distillate "
            "stays vapour. vminlab adds up the entropy of each exchanger.",
        ],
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
    entries: dict[str, Any] = {}
    for axes, line in zip(canvas.panels("", len(lines), 2, (10, 8.5)), lines, strict=True):
        study = btx_study(line)
        draw_extended(axes, study, line["arrangement"])
        feed = _slashed(study.feed.tolist(), ".2f")
        axes.set_title(f"Figure {line['figure']}, feed {feed}\n{axes.get_title()}")
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    canvas.legend(list(entries.values()), list(entries), ncols=len(entries))


def _draw_savings(table: PaperTable, canvas: Canvas) -> None:
    if table.name != "savings":
        return
    blocks = [list(rows) for _, rows in groupby(table.rows, key=lambda row: row["feed"])]
    panels = canvas.panels("", len(blocks), size=(11, 4.5), sharey=True)
    for axes, rows in zip(panels, blocks, strict=True):
        for name in SAVINGS_ARRANGEMENTS:
            own = [row for row in rows if row["arrangement"] == name]
            alphas = [_slashed(row["alpha"]) for row in own]
            axes.plot(alphas, [row["saving"] for row in own], ".-", linewidth=0.8, label=name)
        axes.scatter(
            [_slashed(row["alpha"]) for row in rows],
            [row["paper"]["saving"] for row in rows],
            facecolors="none",
            edgecolors="0.3",
            linewidths=0.5,
            label="as printed",
        )
        axes.set(title=f"Feed {_slashed(rows[0]['feed'], '.2f')}", xlabel="α")
        axes.tick_params(axis="x", rotation=90)
    panels[0].set_ylabel("Saving against the better of DS and IS [%]")
    canvas.legend(*panels[0].get_legend_handles_labels(), ncols=7)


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
