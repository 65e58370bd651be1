"""The vapour against the stages."""

from matplotlib.figure import Figure

from vminlab.report.blocks.fluid import title_of
from vminlab.report.canvas import IDEAL, REAL, literal
from vminlab.report.figures import new_figure
from vminlab.report.pages.stages import specs_of
from vminlab.report.units import Shown
from vminlab.studies.stages import StageCurve

TALLEST = 4  # times the least: toward Nmin the curve rises without bound


def _curve(curve: StageCurve) -> Figure:
    """The vapour or, with a feed rate, the reboiler's duty."""
    shown, points = Shown(curve.case), [point for point in curve.points if point.VT]
    needs, label = [p.VT or 0.0 for p in points], "Vapour, $V_T/F$ [mol/mol]"
    if curve.case.feed_rate and all(p.Q_reboiler for p in points):
        needs = shown.array("duty", [p.Q_reboiler for p in points]).tolist()
        label = literal(shown.label("Reboiler duty", "duty"))
    figure = new_figure(8, 4.8)
    title = f"{title_of(curve.case, 'Vapour against stages')}\n{specs_of(curve)}"
    axes = figure.add_subplot(title=literal(title), xlabel="Stages", ylabel=label)
    axes.plot([p.stages for p in points], needs, "o-", color=REAL, label="rigorous columns")
    axes.axhline(min(needs), color="0.5", linestyle=":", label=f"least found, {min(needs):.4g}")
    axes.axvline(curve.Nmin, color="0.5", linestyle="--", label=f"Nmin = {curve.Nmin:.1f}")
    for point, need in zip(points, needs, strict=True):
        if point.stages == curve.knee:
            axes.plot(
                curve.knee, need, "D", color=IDEAL, markersize=9, label=f"knee, {curve.knee} stages"
            )
    axes.set(xlim=(0, None), ylim=(0, 1.1 * min(max(needs), TALLEST * min(needs))))
    axes.legend()
    return figure


VIEWS = {"curve": _curve}
