"""The vapour against the stages."""

from vminlab.report.blocks.fluid import component_table, constants_table, model_blocks, title_of
from vminlab.report.document import Heading, Page, Table, Verdict, details, table_of
from vminlab.report.units import Series, Shown, per_mole
from vminlab.studies.stages import StageCurve


def page(curve: StageCurve) -> Page:
    return Page(
        title_of(curve.case, "Vapour against stages"),
        [
            _verdict(curve),
            _points(curve),
            f"Specs: {specs_of(curve)}. V_T is the vapour above the feed.",
            *model_blocks(curve.fluid),
            *details(component_table(curve.case, curve.letters)),
            *(f"With {p.stages} stages: {p.reason}" for p in curve.points if p.reason),
            constants_table(curve.fluid, curve.case),
        ],
    )


def specs_of(curve: StageCurve) -> str:
    return " and ".join(map(Shown(curve.case).spec, curve.case.specs))


def _verdict(curve: StageCurve) -> Verdict:
    text = f"Nmin = {curve.Nmin:.1f}."
    for knee in (point for point in curve.points if point.stages == curve.knee):
        excess = (knee.VT or 0) / min(point.VT for point in curve.points if point.VT) - 1
        text = (
            f"These specs need at least {curve.Nmin:.1f} stages (Nmin). The knee, where stages "
            f"times vapour is least, is at {knee.stages} stages: "
            f"{Shown(curve.case).duty(knee.Q_reboiler or 0)}, "
            f"and {excess:.0%} more vapour than the least found."
        )
    return Verdict(text)


def _points(curve: StageCurve) -> Table:
    points, least = curve.points, min(point.VT for point in curve.points if point.VT)
    columns: list[Series] = [
        (Heading("stages", "d"), [p.stages for p in points]),
        (Heading("× Nmin", ".2f"), [p.stages / curve.Nmin for p in points]),
        (Heading("feed stage", "d"), [p.feed_stage for p in points]),
        (per_mole("D"), [p.D for p in points]),
        (per_mole("V_T"), [p.VT for p in points]),
        (Heading("over least", "+.2%"), [p.VT and p.VT / least - 1 for p in points]),
        (Heading("reflux ratio"), [p.reflux_ratio for p in points]),
        *Shown(curve.case).duties("reboiler", [p.Q_reboiler for p in points]),
    ]
    return table_of("Per mole of feed", columns, main=True)
