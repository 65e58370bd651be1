"""The plan of least cost: a pattern search on the lengths, the pressures and the share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, pairwise
from math import inf

from vminlab.errors import NoSolutionError
from vminlab.studies.options.layout import FEWEST, Plan
from vminlab.studies.options.rigorous import Flowsheets, Trial
from vminlab.studies.options.templates import Scheme

STRIDES = (0.28, 0.12)  # of a length. Those of a pressure and a share are shorter
MOST_MOVES = 8
WORTH_A_MOVE, WORTH_A_PASS = 1e-4, 0.012  # of the cost
Move = Callable[[Plan, float], Plan]


@dataclass(frozen=True, eq=False)
class Tuner:
    """`weigh` gives a trial's cost, and `settle` puts right a plan that lies near a trial."""

    flowsheets: Flowsheets
    weigh: Callable[[Trial], float]
    moves: list[Move]
    settle: Callable[[Plan, Trial], Plan] = lambda plan, near: plan
    most_passes: int = 4
    _ways: dict[Move, int] = field(default_factory=dict)

    def cheapest(self, best: Trial, strides: tuple[float, ...] = STRIDES) -> Trial:
        best = self._polished(best)
        for stride in strides:
            for _ in range(self.most_passes):
                before = self.cost(best)
                for move in self.moves:
                    best = self._along(move, stride, best)
                if self.cost(best) < before:
                    best = self._polished(best)
                if not self.cost(best) < (1 - WORTH_A_PASS) * before:
                    break
        return best

    def cost(self, trial: Trial | None) -> float:
        try:
            return self.weigh(trial) if trial else inf
        except NoSolutionError:
            return inf

    def moved(self, plan: Plan, near: Trial) -> Trial | None:
        try:
            plan = self.settle(plan, near)
        except NoSolutionError:
            return None
        return None if plan == near.plan else self.flowsheets.near(plan, near)

    def _polished(self, trial: Trial) -> Trial:
        polished = self.flowsheets.polished(trial)
        return min(self.moved(polished.plan, polished) or polished, trial, key=self.cost)

    def _along(self, move: Move, stride: float, best: Trial) -> Trial:
        """As far as the cost falls, trying first the way in which it fell last."""
        start, last = best, self._ways.get(move, -1)
        for way in (last, -last):
            for _ in range(MOST_MOVES):
                plan = move(best.plan, (1 + stride) ** way)
                trial = None if plan == best.plan else self.moved(plan, best)
                if not (trial and self.cost(trial) < (1 - WORTH_A_MOVE) * self.cost(best)):
                    break
                best, self._ways[move] = trial, way
            if best is not start:
                break
        return best


def stage_moves(scheme: Scheme) -> Iterator[Move]:
    """Each column as a whole, and then each section. A wall's last length has no say of its own."""
    edges = list(pairwise(accumulate((len(each.sections) for each in scheme.towers), initial=0)))
    yield from (partial(_lengthened, range(*ends)) for ends in edges if ends[1] - ends[0] > 1)
    for tower, (first, end) in zip(scheme.towers, edges, strict=True):
        yield from (
            partial(_lengthened, range(k, k + 1)) for k in range(first, end - tower.has_wall)
        )


def pressure_moves(scheme: Scheme) -> Iterator[Move]:
    """A hot column's pressure follows that of the one which it heats."""
    link = scheme.link
    for name in (tower.name for tower in scheme.towers if tower.beside is None):
        yield partial(_pressed, (name, link.source) if link and name == link.target else (name,))


def share_moves(scheme: Scheme) -> Iterator[Move]:
    """A split feed's. Any other share is one of the flowsheet's own freedoms."""
    if any(part.takes == "share" for part in scheme.parts):
        yield lambda plan, factor: plan._replace(
            share=round(min(plan.share * factor**0.2, 0.95), 4)
        )


def _lengthened(sections: range, plan: Plan, factor: float) -> Plan:
    def changed(length: int) -> int:
        step = max(round(abs(factor - 1) * length), len(sections) == 1)
        return max(length + (step if factor > 1 else -step), FEWEST)

    lengths = (changed(n) if k in sections else n for k, n in enumerate(plan.lengths))
    return plan._replace(lengths=tuple(lengths))


def _pressed(names: tuple[str, ...], plan: Plan, factor: float) -> Plan:
    moved = {name: plan.pressures[name] * factor**0.42 for name in names}
    return plan._replace(pressures={**plan.pressures, **moved})
