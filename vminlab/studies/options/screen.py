"""Each scheme's pressures and share of least cost, by the shortcut.

Cost changes gently with pressure, but for a step wherever an exchanger comes within reach of a
cheaper utility, and where vacuum begins. So the best pressure is at one of those steps.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf

from vminlab.case.shell import BOTTOM
from vminlab.equipment.utilities import reach_of
from vminlab.errors import Code, NoSolutionError
from vminlab.reading.spoken import say_T
from vminlab.studies.options.brief import ATMOSPHERIC
from vminlab.studies.options.estimate import Estimate, Shortcuts
from vminlab.studies.options.layout import laid_out
from vminlab.studies.options.templates import Scheme, Step, outlet

DEEPEST = 2e3  # Pa: trays are of no use below this
SHARES, GOLDEN = (0.04, 0.96), 0.618
SHARE_STEPS = 6


@dataclass(frozen=True, eq=False)
class Screen:
    """`weigh` gives an estimate's cost."""

    shortcuts: Shortcuts
    weigh: Callable[[Estimate], float] = lambda estimate: estimate.costs.annual_cost or 0.0
    _chosen: dict[Step, tuple[list[float], float]] = field(default_factory=dict)

    def best(self, scheme: Scheme) -> Estimate:
        """It raises the reason why the scheme cannot run, if none of its pressures will do."""
        start = Estimate(self.shortcuts, scheme, {})
        for count, (step, unit) in enumerate(zip(scheme.steps, scheme.units, strict=True), 1):
            names = [tower.name for tower in unit.towers if tower.beside is None]
            if step not in self._chosen:
                own = dict.fromkeys(names, self.shortcuts.brief.case.pressure)
                alone = replace(
                    start, scheme=scheme.first_steps(count), pressures={**start.pressures, **own}
                )
                found = self.improved(alone, names, step.has_share)
                self._chosen[step] = [found.pressures[name] for name in names], found.share
            pressures, share = self._chosen[step]
            pressures_so_far = {**start.pressures, **dict(zip(names, pressures, strict=True))}
            start = replace(
                start, pressures=pressures_so_far, share=share if step.has_share else start.share
            )
        if join := scheme.link or scheme.pump:
            names = list(dict.fromkeys((join.target, join.source)))
            if scheme.link:
                start = replace(start, pressures={**start.pressures, join.source: 0.0})
            has_share = any(step.has_share for step in scheme.steps)
            for _ in range(1 + has_share):  # the share and the pressures move each other
                start = self.improved(start, names, has_share)
        try:
            self.weigh(start)
        except NoSolutionError as error:
            reason = f"{error.reason} No other pressure that was tried will do."
            if (brief := start.brief).coldest and error.code != Code.FREEZING:
                reason += (
                    f" Below {say_T(brief.coldest, 0)}, the feed's second liquid would freeze."
                )
            raise error.reworded(reason, False) from None
        return start

    def improved(self, best: Estimate, names: list[str], has_share: bool) -> Estimate:
        for name in names:
            tried = (
                replace(best, pressures={**best.pressures, name: P}) for P in _steps(best, name)
            )
            best = self._least([best, *tried])
        low, high = SHARES
        for _ in range(SHARE_STEPS * (has_share and self._cost(best) < inf)):
            other = low + high - best.share
            if abs(other - best.share) < 0.1 * (high - low):
                other = low + GOLDEN * (high - low)
            better = self._least([best, replace(best, share=round(other, 3))])
            worse = other if better is best else best.share
            low, high = (worse, high) if worse < better.share else (low, worse)
            best = better
        return best

    def _least(self, estimates: Iterable[Estimate]) -> Estimate:
        return min(estimates, key=self._cost)

    def _cost(self, estimate: Estimate) -> float:
        try:
            return self.weigh(estimate)
        except NoSolutionError:
            return inf


def _steps(estimate: Estimate, name: str) -> Iterator[float]:
    """The column's top pressures at which its cost steps, with its side column's."""
    brief, scheme = estimate.brief, estimate.scheme
    site, fluids = brief.case.site, brief.fluids
    tower = next(each for each in scheme.towers if each.name == name)
    top, bottom = (estimate.splits[part] for part in estimate.ends_of(tower))
    condensate = estimate.condensate(estimate.ends_of(tower)[0])
    is_hot = bool(scheme.link and scheme.link.source == name)
    found = [ATMOSPHERIC, *[brief.supply[1]] * brief.holds_vapour]
    for coolant in () if is_hot else site.offers("cooling"):
        found.append(fluids.pressure_at(condensate, reach_of(site, coolant), float(top.is_vapour)))
    highest = fluids.pressure_limit(bottom.bottom)
    for heating in site.offers("heating"):
        P = wanted = fluids.pressure_at(bottom.bottom, reach_of(site, heating))
        with suppress(NoSolutionError):
            for _ in range(2 * (DEEPEST < P < highest)):
                pressures = {**estimate.pressures, name: P}
                plan = estimate.plan_at({k: each or P for k, each in pressures.items()})
                P *= wanted / (laid_out(brief, scheme, plan).pressure_of(outlet(name, BOTTOM)) or P)
            found.append(P)
    return (P for P in found if DEEPEST < P < highest)


def at_least_heat(estimate: Estimate) -> Estimate:
    """The same scheme and pressures, at the share that takes the least heat."""
    has_share = any(step.has_share for step in estimate.scheme.steps)
    return Screen(estimate.shortcuts, lambda each: each.heat).improved(estimate, [], has_share)
