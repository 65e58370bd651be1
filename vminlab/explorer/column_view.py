"""The column at a place in the diagram, beside Underwood's."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError, VminlabError
from vminlab.explorer.command import command_for
from vminlab.explorer.drawing import Note, Profiles
from vminlab.report.document import Heading, table_of
from vminlab.report.streams import two_liquid_sentences
from vminlab.report.units import PERCENT, Series, Shown
from vminlab.studies.column import solve_column
from vminlab.studies.diagram import Comparison
from vminlab.studies.ideal import IdealStudy, study_ideal

COLUMN_FILE = "column.toml"


class Clicked(NamedTuple):
    column: ColumnResult
    ideal: IdealStudy | None


def solve_at(diagram: Comparison, D: float, VT: float) -> Clicked:
    """Both columns have the same stages: the case's, or those of the diagram's longest."""
    if not (0 < D < 1 and VT > 0):
        raise NoSolutionError("That place is outside the diagram. Click between D = 0 and D = 1.")
    specs = Spec("D", D), Spec("VT", VT)
    stages = diagram.case.stages or max(point.stages for point in diagram.points.values())
    column = solve_column(diagram.case.copy_with(specs=specs, stages=stages, cuts=()))
    for length, fed in ((stages, column.feed_stage), (None, None)):
        with suppress(VminlabError):
            return Clicked(
                column,
                study_ideal(
                    diagram.alpha,
                    diagram.case.feed,
                    diagram.q,
                    specs=specs,
                    stages=length,
                    feed_stage=fed,
                ),
            )
    return Clicked(column, None)


class ColumnView:
    def __init__(self) -> None:
        self.note = Note("column")
        self.profiles = Profiles("Rigorous (solid), and constant α (dashed)")

    def show(self, clicked: Clicked) -> None:
        column, ideal = clicked
        shown, solutions = Shown(column.case), ideal.solutions if ideal else ()
        unit = PERCENT[shown.bases[0]]
        parts: list[Series] = [(Heading("component"), column.components)]
        for end in ("top", "bottom"):
            for source, who in zip((column, *solutions[:1]), ("", ", Underwood"), strict=False):
                percent = shown.percent(getattr(source, f"x_{end}")).tolist()
                parts.append((Heading(f"{end}{who} [{unit}]", ".2f"), percent))
        text = (
            f"At D = {column.D:.4f} and V_T = {column.VT:.4f}, with {column.stages} stages, the "
            f"reboiler takes {shown.duty(column.Q_reboiler)} and the condenser "
            f"{shown.duty(column.Q_condenser)}. "
            f"The reflux ratio is {column.reflux_ratio:.4g} and the boil-up ratio "
            f"{column.boilup_ratio:.4g}"
        )
        text += "".join(
            f"; Underwood has {s.reflux_ratio:.4g} and {s.boilup_ratio:.4g}" for s in solutions[:1]
        )
        text = " ".join([f"{text}.", *two_liquid_sentences(column)])
        self.note.show(
            [text, table_of("", parts), *command_for("column", column.case, COLUMN_FILE)],
            column.warnings,
        )
        liquids = [column.profile.x, *(each.x for each in (ideal.columns if ideal else ()))]
        columns = [(np.asarray(x), 1) for x in liquids]
        self.profiles.show(column.case, *columns, second_liquid=column.profile.second_liquid)

    def clear(self, reason: str, is_error: bool) -> None:
        self.note.explain(reason, is_error)
        self.profiles.show()
