"""The multi-effect paper's Table 2 at a glance."""

from itertools import groupby

from matplotlib.figure import Figure

from vminlab.report.figures import new_figure
from vminlab.studies.reproduce.savings import Savings


def _savings(table: Savings) -> Figure:
    figure = new_figure(11, 4.5)
    blocks = [list(rows) for _, rows in groupby(table.rows, key=lambda row: row.feed)]
    panels = figure.subplots(1, len(blocks), sharey=True)
    for axes, rows in zip(panels, blocks, strict=True):
        for name in dict.fromkeys(row.arrangement for row in rows):
            own = [row for row in rows if row.arrangement == name]
            alphas = ["/".join(f"{value:g}" for value in row.alpha) for row in own]
            axes.plot(alphas, [row.saving for row in own], ".-", linewidth=0.8, label=name)
        axes.plot(
            [alpha for alpha in alphas for _ in range(len(rows) // len(alphas))],
            [row.saving_paper for row in rows], "o", color="0.3", markerfacecolor="none",
            markeredgewidth=0.5, label="as printed",
        )  # fmt: skip
        axes.set(title="Feed " + "/".join(f"{z:.2f}" for z in rows[0].feed), xlabel="α")
        axes.tick_params(axis="x", rotation=90)
    panels[0].set_ylabel("Saving against the better of DS and IS [%]")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    return figure


VIEWS = {"savings": _savings}
