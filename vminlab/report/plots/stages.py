"""The vapour against the stages."""

from matplotlib.figure import Figure

from vminlab.bridge.stages import STAGES_PER_NMIN
from vminlab.report.figures import REAL, literal, new_figure
from vminlab.report.fluid_blocks import title_of
from vminlab.studies.stage_curve import StageCurve

TALLEST = 4  # times the least vapour: toward Nmin the curve rises without bound


def _curve(curve: StageCurve) -> Figure:
    stages, VT = zip(*((p.stages, p.VT) for p in curve.points if p.VT), strict=True)
    figure = new_figure(7, 4.5)
    title = f"{title_of(curve.case, 'Vapour against stages')}\n{' and '.join(curve.specs)}"
    axes = figure.add_subplot(title=literal(title), xlabel="Stages", ylabel="Vapour, $V_T/F$")
    axes.plot(stages, VT, "o-", color=REAL, label="rigorous columns")
    axes.axhline(min(VT), color="0.5", linestyle=":", label=f"least found, {min(VT):.4g}")
    default = STAGES_PER_NMIN * curve.Nmin
    axes.axvline(default, color="0.5", linestyle="--", label=f"4·Nmin = {default:.0f}")
    axes.set(xlim=(0, None), ylim=(0, 1.1 * min(max(VT), TALLEST * min(VT))))
    axes.legend()
    return figure


VIEWS = {"curve": _curve}
