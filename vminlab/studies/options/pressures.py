"""Moving a rigorous column's pressure by the little that its exchangers' approaches ask for."""

from math import exp, log

from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.case.shell import BOTTOM, TOP
from vminlab.equipment.utilities import reach_of, utility_for
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.layout import Plan, laid_out
from vminlab.studies.options.templates import Scheme, outlet

NEAR = 1.5  # K: a cheaper utility that is missed by less than this is brought within reach
MARGIN = 0.02  # K


def settled(brief: Brief, scheme: Scheme, plan: Plan, near: ColumnResult) -> Plan:
    """The plan at pressures that keep the approaches, for the products of a solved one `near` it.

    A heat link's hot column is raised as far as it must be.
    """
    site, link, streams = brief.case.site, scheme.link, near.products | near.streams
    names = sorted(plan.pressures, key=lambda name: bool(link and name == link.source))
    for name in names:
        laid = laid_out(brief, scheme, plan)
        top, bottom = (_Line(brief, streams[outlet(name, end)]) for end in (TOP, BOTTOM))
        P, P_bottom = laid.columns[name].pressure, laid.pressure_of(outlet(name, BOTTOM)) or 0.0
        heating = utility_for(site, "heating", bottom.T_at(P_bottom), NEAR)
        coolant = utility_for(site, "cooling", top.T_at(P), NEAR)
        least = reach_of(site, coolant) if coolant else None
        if heating and not (link and name == link.target):
            P *= min(bottom.P_at(reach_of(site, heating) - MARGIN) / P_bottom, 1.0)
        if link and name == link.source:
            cold = outlet(link.target, BOTTOM)
            least = _Line(brief, streams[cold]).T_at(laid.pressure_of(cold) or 0.0) + site.approach
        P = max(P, top.P_at(least + MARGIN) if least else 0.0)
        plan = plan._replace(pressures={**plan.pressures, name: float(f"{P:.5g}")})
    return plan


class _Line:
    """A product's boiling line near its present state: ln P is linear in 1/T."""

    def __init__(self, brief: Brief, stream: Stream) -> None:
        self.T, self.P = stream.T, stream.P
        lower = brief.fluids.boiling_point(stream.x, 0.98 * stream.P, stream.vapour_fraction)
        self.slope = log(0.98) / (1 / lower - 1 / stream.T)

    def T_at(self, P: float) -> float:
        return 1 / (1 / self.T + log(P / self.P) / self.slope)

    def P_at(self, T: float) -> float:
        return self.P * exp(self.slope * (1 / T - 1 / self.T))
