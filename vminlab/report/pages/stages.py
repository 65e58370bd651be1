"""The vapour against the stages."""

from vminlab.report.document import Cell, Heading, Page, Table
from vminlab.report.fluid_blocks import component_table, constants_table, model_sentence, title_of
from vminlab.studies.stage_curve import StageCurve


def page(curve: StageCurve) -> Page:
    least = min(point.VT for point in curve.points if point.VT)
    headings = [
        Heading("stages", "d"), Heading("× Nmin", ".2f"), Heading("feed stage", "d"),
        Heading("D", ".4f"), Heading("V_T", ".4f"), Heading("over least", "+.2%"),
        Heading("reflux ratio"), Heading("reboiler [kJ/mol]", ".2f"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [
            p.stages, p.stages / curve.Nmin, p.feed_stage, p.D, p.VT, p.VT and p.VT / least - 1,
            p.reflux_ratio, p.Q_reboiler and p.Q_reboiler / 1e3,
        ]
        for p in curve.points
    ]  # fmt: skip
    return Page(
        title_of(curve.case, "Vapour against stages"),
        [
            f"Specs: {' and '.join(curve.specs)}. Nmin = {curve.Nmin:.1f}.\n"
            + model_sentence(curve.fluid),
            component_table(curve.case, curve.letters),
            Table("Per mole of feed", headings, rows, main=True),
            *(f"With {p.stages} stages: {p.reason}" for p in curve.points if p.reason),
            constants_table(curve.fluid, curve.case),
        ],
    )
