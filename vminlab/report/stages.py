"""The page and the plot of the vapour against the number of stages."""

from vminlab.report.canvas import GREY, IDEAL, REAL, Canvas
from vminlab.report.document import PER_FEED, Page, Series, Table, Verdict, details
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.studies.stages import StageCurve

RESULT = StageCurve

TITLE = "Vapour against stages"
MAX_HEIGHT = 4  # times the least vapour, because the curve rises without limit toward Nmin


def page(curve: StageCurve) -> Page:
    points, units = curve.points, DisplayUnits(curve.case)
    least = min(point.VT for point in points if point.VT)
    verdict = f"These specs need at least {curve.Nmin:.1f} stages (Nmin)."
    if knee := next((point for point in points if point.stages == curve.knee), None):
        verdict += (
            f" The knee, where stages times vapour is least, is at {knee.stages} stages. That "
            f"column needs {units.duty.text(knee.Q_reboiler or 0)}, and "
            f"{(knee.VT or 0) / least - 1:.0%} more vapour than the least that was found."
        )
    series = [
        Series("stages", [point.stages for point in points], format="d"),
        Series("× Nmin", [point.stages / curve.Nmin for point in points], format=".2f"),
        Series("feed stage", [point.feed_stage for point in points], format="d"),
        Series("D", [point.D for point in points], PER_FEED),
        Series("V_T", [point.VT for point in points], PER_FEED),
        Series(
            "over least", [point.VT and point.VT / least - 1 for point in points], format="+.2%"
        ),
        Series("reflux ratio", [point.reflux_ratio for point in points]),
        *units.heat_and_duty("reboiler", [point.Q_reboiler for point in points]),
    ]
    return Page(
        title_of(curve.case, TITLE),
        [
            Verdict(verdict),
            Table("Per mole of feed", series, main=True),
            f"The specs are {_specs(curve)}. V_T is the vapour that leaves the feed stage.",
            *model_blocks(curve.fluid),
            *details(component_table(curve.case, curve.letters)),
            *(f"With {point.stages} stages: {point.reason}" for point in points if point.reason),
            constants_table(curve.fluid, curve.case),
        ],
    )


def _specs(curve: StageCurve) -> str:
    return " and ".join(map(DisplayUnits(curve.case).spec_text, curve.case.specs))


def _draw_curve(curve: StageCurve, canvas: Canvas) -> None:
    """Draw the vapour against the stages. If the case has a feed rate, draw the reboiler duty."""
    points = [point for point in curve.points if point.VT]
    stages = [point.stages for point in points]
    if curve.case.feed_rate and all(point.Q_reboiler for point in points):
        duty = DisplayUnits(curve.case).duty
        needs = duty.convert([point.Q_reboiler for point in points])
        label = duty.label("Reboiler duty")
    else:
        needs = PER_FEED.convert([point.VT for point in points])
        label = PER_FEED.label("Vapour, $V_T/F$")
    title = f"{title_of(curve.case, TITLE)}\n{_specs(curve)}"
    axes = canvas.axes(title, (8, 4.8), xlabel="Stages", ylabel=label)
    axes.plot(stages, needs, "o-", color=REAL, label="rigorous columns")
    axes.axhline(min(needs), color=GREY, linestyle=":", label=f"least found, {min(needs):.4g}")
    axes.axvline(curve.Nmin, color=GREY, linestyle="--", label=f"Nmin = {curve.Nmin:.1f}")
    if curve.knee in stages:
        need = needs[stages.index(curve.knee)]
        axes.plot(curve.knee, need, "D", color=IDEAL, ms=9, label=f"knee, {curve.knee} stages")
    axes.set(xlim=(0, None), ylim=(0, 1.1 * min(max(needs), MAX_HEIGHT * min(needs))))
    axes.legend()


VIEWS = {"curve": _draw_curve}
