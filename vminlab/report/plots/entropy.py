"""The second-law paper's arrangements, computed and as printed."""

from matplotlib.figure import Figure

from vminlab.report.plots import arrangements
from vminlab.report.plots.extended_diagram import add_legend
from vminlab.studies.reproduce.entropy import EntropyTable


def _beside_printed(table: EntropyTable) -> Figure:
    figure = arrangements.entropy_figure(table.study, [row.arrangement for row in table.rows])
    printed = [
        (row.paper["entropy"], row.paper["V"]) for row in table.rows if "entropy" in row.paper
    ]
    figure.axes[0].plot(
        *zip(*printed, strict=True), "o", color="black", markerfacecolor="none", markersize=11,
        markeredgewidth=0.6, label="as printed",
    )  # fmt: skip
    figure.axes[0].set_xlim(right=1.1 * max(entropy for entropy, _ in printed))
    figure.legends.clear()
    add_legend(figure)
    return figure


def _reversible(table: EntropyTable) -> Figure | None:
    return arrangements.reversible_figure(table.study)


VIEWS = {"entropy": _beside_printed, "reversible": _reversible}
