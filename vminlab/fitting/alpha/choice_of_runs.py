"""Which rigorous runs α is fitted to, and which others it is judged on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.bridge.points.boundaries import boundaries_of, same_column
from vminlab.bridge.points.locate import RealPoints
from vminlab.case.model import Case
from vminlab.case.specs import Spec
from vminlab.errors import VminlabError
from vminlab.ideal import IdealFeed, diagram, recoveries
from vminlab.reading.runs import Run
from vminlab.result import Progress
from vminlab.result.wording import listed

# With less reflux or boil-up than this share of V_T, the real column may have none.
LEAST_FLOW = 0.05
LEAST_REACH = 0.02  # a shorter slope is the peak over again


@dataclass(frozen=True, eq=False)
class Solved:
    """Rigorous columns by name, and a warning about any that could not be solved."""

    columns: dict[str, ColumnResult]
    warnings: tuple[str, ...]

    @property
    def runs(self) -> list[Run]:
        return [Run(c.case.specs, c.D, c.VT, name) for name, c in self.columns.items()]


def fitting_runs(
    case: Case, mixture: Mixture, real: RealPoints, progress: Progress | None = None
) -> Solved:
    """The peaks and knots, the middle of each side of each peak, and of each region."""
    cases = {**dict(_on_slopes(case, real, 0.5)), **dict(_inside(case, real, 0.0))}
    more = solve_each(cases, mixture, progress)
    points = {f"P_{name}": column for name, column in real.columns.items()}
    return Solved(points | more.columns, more.warnings)


def checking_runs(
    case: Case, mixture: Mixture, real: RealPoints, progress: Progress | None = None
) -> Solved:
    """A run further down each side of each peak, and one higher up in each region."""
    cases = (*_on_slopes(case, real, 0.7), *_inside(case, real, 0.5))
    return solve_each({f"{name}′": each for name, each in cases}, mixture, progress)


def solve_each(cases: dict[str, Case], mixture: Mixture, progress: Progress | None) -> Solved:
    """Every column that can be solved."""
    columns, failures = {}, {}
    for done, (name, case) in enumerate(cases.items()):
        if progress:
            progress(done, len(cases))
        try:
            columns[name] = simulate(case, mixture)
        except VminlabError as error:
            failures[name] = error
    if not failures:
        return Solved(columns, ())
    name, first = next(iter(failures.items()))
    which = f"For {name}: " if len(failures) > 1 else ""
    warning = f"There is no rigorous column for {listed(failures, 'and')}. {which}{first}"
    return Solved(columns, (warning,))


def _on_slopes(case: Case, real: RealPoints, share: float) -> Iterator[tuple[str, Case]]:
    for edge in boundaries_of(case, real):
        if edge.on_mountain and edge.reach > LEAST_REACH:
            # Half of the way to P_0 or P_1 may already lie below the last feasible column.
            along = share if edge.reach > 0.75 else share * edge.reach
            moving = edge.spec_at(along)
            recovery = _rounded(moving.value, digits=2 if along > 0.2 else 4)
            specs = edge.held, replace(moving, value=recovery)
            side = "left" if edge.name.endswith("0") else "right"
            yield f"P_{edge.start} {side}", same_column(edge.column, specs)


def _inside(case: Case, real: RealPoints, lift: float) -> Iterator[tuple[str, Case]]:
    """A run in each region, the share `lift` of the way from its middle to its top."""
    feed = IdealFeed(real.feed.K, case.feed, real.feed.q)
    for name, region in diagram(feed).regions.items():
        light, heavy = region.distributing[0], region.distributing[-1]
        above = real.with_both_flows.get(real.letters[light] + real.letters[heavy])
        if above is None or len(region.polygon) < 3:
            continue
        top = region.polygon[region.polygon[:, 1].argmax()]
        D, VT = (1 - lift) * region.polygon.mean(axis=0) + lift * top
        recovery = recoveries(feed, D, VT)
        has_flows = VT - max(D, 1 - feed.q) > LEAST_FLOW * VT
        if has_flows and 1 > recovery[light] > recovery[heavy] > 0:
            one, other = (Spec("recovery", _rounded(recovery[k]), k) for k in (light, heavy))
            yield f"region {name}", same_column(above, (one, other))


def _rounded(recovery: float, digits: int = 2) -> float:
    """A recovery that is easy to type into another simulator."""
    margin = float(f"{min(recovery, 1 - recovery):.{digits}g}")
    return margin if recovery < 0.5 else round(1 - margin, 14)
