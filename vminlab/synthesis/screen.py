"""Each scheme's cheapest pressures, and division of a two-way product, by the shortcut.

The cost changes only gently with pressure, except for a step wherever an exchanger comes within
reach of a cheaper utility, and where vacuum begins. The best pressure is at one of those steps.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from typing import TypeVar

from vminlab.case.columns import BOTTOM
from vminlab.equipment.utilities import reach_of
from vminlab.errors import NoSolutionError
from vminlab.synthesis import settings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.layout import lay_out
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import Scheme, Step, outlet

Design = TypeVar("Design")
GOLDEN_RATIO = 0.618


@dataclass(frozen=True, eq=False)
class Screen:
    """Finds each scheme's cheapest estimate. A step that many schemes share is optimised once."""

    task: SeparationTask
    _chosen: dict[Step, tuple[list[float], float]] = field(default_factory=dict)

    def best(self, scheme: Scheme) -> Estimate:
        """Return a scheme's cheapest estimate. If it is infeasible, reading its costs raises."""
        best = self._step_by_step(scheme)
        if join := scheme.link or scheme.pump:
            if scheme.link:
                best = best.with_pressures({join.source: 0.0})
            names = list(dict.fromkeys((join.target, join.source)))
            for _ in range(2 if scheme.has_share else 1):  # the share and the pressures interact
                best = _cheapest(best, names, scheme.has_share)
        return best

    def _step_by_step(self, scheme: Scheme) -> Estimate:
        """Optimise a scheme's steps one after another, ignoring any heat link or heat pump."""
        estimate = Estimate(self.task, scheme, {})
        for count, (step, unit) in enumerate(zip(scheme.steps, scheme.units, strict=True), 1):
            names = [tower.name for tower in unit.towers if tower.beside is None]
            if step not in self._chosen:
                start = replace(estimate, scheme=scheme.first_steps(count))
                start = start.with_pressures(dict.fromkeys(names, self.task.case.pressure))
                found = _cheapest(start, names, step.template.has_share)
                self._chosen[step] = [found.pressures[name] for name in names], found.share
            pressures, share = self._chosen[step]
            estimate = estimate.with_pressures(dict(zip(names, pressures, strict=True)))
            if step.template.has_share:
                estimate = replace(estimate, share=share)
        return estimate


def at_least_heat(estimate: Estimate) -> Estimate:
    """Return the estimate with a product that goes two ways divided for the least heat."""
    if not estimate.scheme.has_share:
        return estimate
    return _at_best_share(estimate, lambda each: each.heat)


def _annual_cost(estimate: Estimate) -> float:
    return estimate.costs.annual_cost or 0.0


def or_infinity(objective: Callable[[Design], float], design: Design) -> float:
    """Return the objective's value for a design, or infinity if it raises NoSolutionError."""
    try:
        return objective(design)
    except NoSolutionError:
        return inf


def _cheapest(best: Estimate, columns: Sequence[str], has_share: bool) -> Estimate:
    """Minimise annual cost over each column's pressure, then over a two-way product's division."""
    for name in columns:
        others = [best.with_pressures({name: P}) for P in _candidate_pressures(best, name)]
        best = min([best, *others], key=partial(or_infinity, _annual_cost))
    return _at_best_share(best, _annual_cost) if has_share else best


def _at_best_share(best: Estimate, objective: Callable[[Estimate], float]) -> Estimate:
    """Minimise `objective` over the division of a product that goes two ways, by golden section."""
    value = partial(or_infinity, objective)
    low, high = settings.SHARE_RANGE
    if value(best) == inf:
        # The share sets the products' boiling points, so another share may be feasible.
        other_start = min((replace(best, share=s) for s in settings.OTHER_SHARES), key=value)
        if value(other_start) == inf:
            return best
        best = other_start
        low = max(low, best.share - settings.OTHER_SHARE_REACH)
        high = min(high, best.share + settings.OTHER_SHARE_REACH)
    for _ in range(settings.SHARE_STEPS):
        other = low + high - best.share
        if abs(other - best.share) < 0.1 * (high - low):
            other = low + GOLDEN_RATIO * (high - low)
        better = min(best, replace(best, share=round(other, 3)), key=value)
        worse_share = other if better is best else best.share
        if worse_share < better.share:
            low = worse_share
        else:
            high = worse_share
        best = better
    if any(each.takes != "all" for each in best.scheme.subcolumns):
        return best
    if high == settings.SHARE_RANGE[1]:
        return _with_odds_multiplied(best, 2.0, value)
    return _with_odds_multiplied(best, 0.5, value) if low == settings.SHARE_RANGE[0] else best


def _with_odds_multiplied(
    best: Estimate, factor: float, value: Callable[[Estimate], float]
) -> Estimate:
    """Multiply the odds of a prefractionator's share by `factor`, for as long as the value falls.

    That share is relative to the preferred split. If the preferred split sends little of the middle
    product one way, the best share can lie beyond the usual range.
    """
    for _ in range(settings.MAX_ODDS_DOUBLINGS):
        odds = factor * best.share / (1 - best.share)
        other = replace(best, share=odds / (1 + odds))
        if not value(other) < (1 - settings.MIN_GAIN_PER_DOUBLING) * value(best):
            break
        best = other
    return best


def _candidate_pressures(estimate: Estimate, name: str) -> Iterator[float]:
    """Yield the top pressures at which a column's cost jumps, as where its utility changes."""
    task, scheme = estimate.task, estimate.scheme
    site, flashes = task.case.site, task.flashes
    upper, lower = scheme.tower(name).ends
    bottoms = estimate.splits[lower].bottom
    highest = flashes.pressure_limit(bottoms)
    candidates = [settings.ATMOSPHERIC]
    if task.feed_has_vapour:
        candidates.append(task.feed_pressure)
    if not (scheme.link and scheme.link.source == name):
        condensate = estimate.condensate(upper)
        vapour = float(estimate.splits[upper].is_vapour)
        for coolant in site.offers("cooling"):
            candidates.append(flashes.pressure_at(condensate, reach_of(site, coolant), vapour))
    for heating in site.offers("heating"):
        P_bottom = flashes.pressure_at(bottoms, reach_of(site, heating))
        if settings.MIN_PRESSURE < P_bottom < highest:
            with suppress(NoSolutionError):
                candidates.append(_top_pressure(estimate, name, P_bottom))
    return (P for P in candidates if settings.MIN_PRESSURE < P < highest)


def _top_pressure(estimate: Estimate, name: str, P_bottom: float) -> float:
    """Return the top pressure that gives a column the bottom pressure P_bottom, approximately."""
    P = P_bottom
    for _ in range(2):
        pressures = {other: given or P for other, given in estimate.pressures.items()} | {name: P}
        layout = lay_out(estimate.task, estimate.scheme, estimate.plan_at(pressures))
        P *= P_bottom / (layout.pressure_of(outlet(name, BOTTOM)) or P)
    return P
