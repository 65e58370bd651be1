"""The second-law paper's arrangements, computed and as printed."""

from matplotlib.figure import Figure

from vminlab.report.plots import arrangements
from vminlab.studies.reproduce.entropy import EntropyTable


def _beside_printed(table: EntropyTable) -> Figure:
    names = [row.arrangement for row in table.rows]
    printed = [(r.paper["entropy"], r.paper["V"]) for r in table.rows if "entropy" in r.paper]
    return arrangements.entropy_figure(table.study, names, printed)


def _reversible(table: EntropyTable) -> Figure | None:
    return arrangements.reversible_figure(table.study)


VIEWS = {"entropy": _beside_printed, "reversible": _reversible}
