"""The shortest shell whose heat stays within a limit.

All sections are scaled alike until the heat meets the limit. That shows what a stage is worth in
heat, and at that price the sections are balanced against each other. Then single stages are tried.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp, log

from vminlab.synthesis.layout import Plan
from vminlab.synthesis.rigorous import SchemeSolver, Trial
from vminlab.synthesis.settings import MIN_SECTION_STAGES
from vminlab.synthesis.tuning import PatternSearch, stage_moves

STRIDES = (0.25, 0.1)
RESOLUTION = 100  # a longer shell is not trimmed by less than this share of its stages
MOST_SCALINGS, MOST_TRIMS = 6, 12
USUAL_WORTH = 0.6  # the fall in ln heat for a rise in ln stages, a fifth above the least heat


@dataclass(frozen=True, eq=False)
class Shortening:
    flowsheets: SchemeSolver
    limit: float

    def shortest(self, start: Trial, ample: Trial) -> Trial:
        """`ample` is within the limit, and `start` is a shell of about the usual length."""
        best, here = ample, start
        for stride in (*STRIDES[: 1 + (_stages(start) < 2 * RESOLUTION)], 0):
            here, worth = self._at_the_limit(here)
            if here.heat <= self.limit and _stages(here) <= _stages(best):
                best = here
            if stride:
                here = balanced(self.flowsheets, here, worth, stride)
        return self._trimmed(best)

    def _at_the_limit(self, here: Trial) -> tuple[Trial, float]:
        """The shortest that scaling finds within the limit, or else the last, and the worth."""
        worth, within = USUAL_WORTH, list[Trial]()
        for _ in range(MOST_SCALINGS):
            within += [here] * (here.heat <= self.limit)
            gap = log(max(here.heat / self.limit, 1e-3))
            change = min(max(gap / worth, -0.3), 0.4) * _stages(here)
            count = int(change // 1) + 1 if gap > 0 else int(change)
            if gap <= 0 and abs(count) < max(_stages(here) / RESOLUTION, 1):
                break
            if not (moved := self._solved(_with_more(self._plan_of(here), count), here)):
                break
            if (longer := log(_stages(moved) / _stages(here))) and moved.heat > 0:
                worth = max(-log(moved.heat / here.heat) / longer, 0.3 * worth)
            here = moved
        within += [here] * (here.heat <= self.limit)
        return min(within or [here], key=_stages), worth

    def _trimmed(self, best: Trial) -> Trial:
        for _ in range(MOST_TRIMS * (_stages(best) < 2 * RESOLUTION)):
            shorter = filter(None, (self._solved(p, best) for p in self._less_one(best)))
            if not (found := next((t for t in shorter if t.heat <= self.limit), None)):
                break
            best = found
        return best

    def _solved(self, plan: Plan, near: Trial) -> Trial | None:
        found = self.flowsheets.resolve(plan, near)
        return found and self.flowsheets.optimise(found)

    def _plan_of(self, trial: Trial) -> Plan:
        """With a wall's feed side in its own true stages."""
        case, plan = trial.solution.network.case, trial.plan
        if not case.wall:
            return plan
        fed = case.feed_streams[0].feed_stage
        sides = fed - case.wall.first, case.wall.last - fed
        return plan._replace(lengths=(*plan.lengths[:-2], *sides))

    def _less_one(self, trial: Trial) -> Iterator[Plan]:
        plan, has_wall = self._plan_of(trial), bool(trial.solution.network.case.wall)
        own = len(plan.lengths) - 2 * has_wall
        for k in (k for k in range(own) if plan.lengths[k] > MIN_SECTION_STAGES):
            for beside in (own, own + 1) if has_wall and 0 < k < own - 1 else (k,):
                lengths = tuple(n - (j in (k, beside)) for j, n in enumerate(plan.lengths))
                yield plan._replace(lengths=lengths)


def balanced(
    flowsheets: SchemeSolver, trial: Trial, worth: float = USUAL_WORTH / 3, stride: float = 0.5
) -> Trial:
    """With each section as long as its stages are `worth`."""
    price, moves = worth / _stages(trial), list(stage_moves(flowsheets.scheme))[1:]

    def weigh(each: Trial) -> float:
        return each.heat * exp(price * _stages(each))

    return PatternSearch(flowsheets, weigh, moves, max_passes=1).minimise(trial, (stride,))


def _stages(trial: Trial) -> int:
    return trial.solution.network.case.stages or 0


def _with_more(plan: Plan, count: int) -> Plan:
    """So many more stages, shared out by length. A feed side keeps its proportions."""
    own = len(plan.lengths) - 2 * (len(plan.lengths) > 2)
    lengths, total, ends = list(plan.lengths), sum(plan.lengths[:own]), 0
    for k in range(own):
        end = round(sum(plan.lengths[: k + 1]) * (total + count) / total)
        lengths[k], ends = max(end - ends, MIN_SECTION_STAGES), end
    return plan._replace(lengths=tuple(lengths))
