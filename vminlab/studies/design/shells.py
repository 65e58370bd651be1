"""One shell for two, three or four products of a given purity: plain, with a wall, or Kaibel's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from math import ceil, log
from typing import NamedTuple

from vminlab.bridge.flowsheet.continuation import carried_over
from vminlab.bridge.flowsheet.optimise import descend, least_heat
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.solve import converge
from vminlab.bridge.flowsheet.specs import Problem, problem_for
from vminlab.bridge.fluid.azeotrope import azeotropes
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import MAX_STAGES, Case, KeyPair
from vminlab.case.products import Product
from vminlab.case.shell import SideDraw, Wall
from vminlab.case.specs import BOTTOM, TOP, Spec
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of

NAMES = {2: (TOP, BOTTOM), 3: (TOP, "side", BOTTOM), 4: (TOP, "upper", "lower", BOTTOM)}
MOST_LOST = 0.3  # of a product, to each neighbour
LENGTHS = (1.0, 1.5, 2.2, 3.3, 5.0, 7.5, 11.0, 17.0)  # of each section, in Nmin of its cut
SETTLED = 1e-3  # a fall in the heat after which more stages are of no use
LEAST_TRAYS = 3
ROUGH = 1e-4  # how closely each layout's least heat is found


class Layout(NamedTuple):
    """Stage numbers. `wall` holds the wall's first stage, each draw's, and the wall's last."""

    stages: int
    feed: int
    wall: tuple[int, ...] = ()

    @classmethod
    def of(cls, case: Case) -> "Layout":
        draws = (draw.stage for draw in case.side_draws)
        wall = (case.wall.first, *draws, case.wall.last) if case.wall else ()
        return cls(case.stages or 0, case.feed_streams[0].feed_stage, wall)

    def suits(self, case: Case) -> bool:
        """Whether every part has a stage of its own, in its place."""
        top, rises = int(case.condenser == "partial"), case.feed_entry == "above-stage"
        first, last = (self.wall[0], self.wall[-1]) if self.wall else (top, self.stages)
        in_order = all(a < b for a, b in pairwise((1, *self.wall, self.stages, MAX_STAGES + 1)))
        return in_order and first + rises < self.feed < last


def purity_specs(case: Case, products: Sequence[Product], purity: float) -> tuple[Spec, ...]:
    """Each product's spec. It is tighter where that purity would swallow a scarce neighbour."""
    flows, specs = [sum(case.feed[k] for k in product.own) for product in products], []
    for place, (name, product) in enumerate(zip(NAMES[len(products)], products, strict=True)):
        scarcest = min(flows[k] for k in (place - 1, place + 1) if 0 <= k < len(flows))
        value = max(purity, 1 - float(f"{MOST_LOST * scarcest / flows[place]:.2g}"))
        first, *others = (*product.own, *product.shared)
        specs.append(Spec("x", value, first, others=tuple(others), product=name))
    return tuple(specs)


@dataclass(frozen=True, eq=False)
class Shells:
    """The shells that meet the case's specs, one for each product, each at its least heat.

    `cuts` are the keys between the products, and `K` is the feed's.
    """

    case: Case
    mixture: Mixture
    cuts: Sequence[KeyPair]
    K: Array
    missed: list[Solution] = field(default_factory=list)

    def case_with(self, layout: Layout) -> Case:
        names = NAMES[len(self.cuts) + 1][1:-1]
        return replace(
            self.case, stages=layout.stages, feed_stage=layout.feed, cuts=(),
            wall=Wall(layout.wall[0], layout.wall[-1]) if layout.wall else None,
            side_draws=tuple(map(SideDraw, names, layout.wall[1:-1])),
        )  # fmt: skip

    def layout(self, length: float) -> Layout:
        """Each section has `length` times the Nmin of its cut, or what the limit allows."""
        impurities = [1 - spec.value for spec in self.case.specs]
        Nmin = [
            -log(above * below) / max(log(self.K[i] / self.K[j]), 1e-9) / self.case.murphree
            for (i, j), (above, below) in zip(self.cuts, pairwise(impurities), strict=True)
        ]
        length = min(length, (MAX_STAGES - 10 * LEAST_TRAYS) / (2 * sum(Nmin)))
        trays = [max(ceil(length * each), LEAST_TRAYS) for each in Nmin for _ in range(2)]
        ends = list(accumulate(trays))
        if len(self.cuts) == 1:
            return Layout(ends[1], ends[0])
        return Layout(ends[-1], (ends[0] + ends[-2]) // 2, (ends[0], *ends[1:-2:2], ends[-2]))

    def near(self, layout: Layout, known: Solution, fine: float = ROUGH) -> Solution | None:
        """The shell of this layout, if Newton reaches it from a known one."""
        problem = self._problem(layout)
        search = Search.allowing(1.0, problem.network)
        with suppress(IterationLimitError):
            if (found := carried_over(known, problem, search)) and found.is_converged:
                return descend(found, search, fine)[0]
        return None

    def polished(self, found: Solution) -> Solution:
        """The same shell, after a closer search for its least heat."""
        return (
            least_heat(found, Search.allowing(3.0, found.network))[0]
            if found.problem.spare
            else found
        )

    def afresh(self, layout: Layout) -> Solution | None:
        problem = self._problem(layout)
        if found := converge(problem, None, search := Search.allowing(1.0, problem.network)):
            return descend(found, Search.allowing(2.0, problem.network), ROUGH)[0]
        self.missed.extend(filter(None, [search.closest]))
        return None

    def _problem(self, layout: Layout) -> Problem:
        return problem_for(self.case_with(layout), self.mixture)

    def of_length(self, stages: int) -> Solution:
        """The shell of about so many stages."""
        if found := self.afresh(self.layout(stages / self.layout(1).stages)):
            return found
        raise self._out_of_reach()

    def ever_longer(self) -> tuple[list[Solution], bool]:
        """Longer and longer shells, and whether more stages would save no more heat."""
        found: list[Solution] = []
        for layout in dict.fromkeys(map(self.layout, LENGTHS)):
            longer = self.near(layout, found[-1]) if found else None
            if found and not (longer and longer.heat < (1 + SETTLED) * found[-1].heat):
                longer = None
            if longer := longer or self.afresh(layout):
                found.append(longer)
                if len(found) > 1 and abs(found[-2].heat - longer.heat) < SETTLED * abs(
                    longer.heat
                ):
                    return found, True
            elif not found and (len(self.missed) > 2 or self._azeotropes()):
                break
        if not found:
            raise self._out_of_reach()
        return found, False

    def _azeotropes(self) -> list[int]:
        """The cuts whose keys have one."""
        fluid, P = self.mixture.fluid, self.case.pressure
        return [k for k, keys in enumerate(self.cuts) if azeotropes(fluid, P, *sorted(keys))]

    def _out_of_reach(self) -> NoSolutionError:
        if not self.missed:
            return NoSolutionError("No shell converged for this feed, at any purity.", proven=False)
        closest, specs = min(self.missed, key=lambda each: each.residual), self.case.specs
        reached = [closest.value_of(spec) for spec in specs]
        barred = {place + side for place in self._azeotropes() for side in (0, 1)}
        excess = [(1 - x) / (1 - spec.value) for x, spec in zip(reached, specs, strict=True)]
        worst = max(barred or range(len(specs)), key=excess.__getitem__)
        names = some_of([self.case.names[k] for k in specs[worst].components], 4)
        if max(excess) < 1.001:
            return NoSolutionError(
                "This feed parts so easily that every column found is purer than you ask. Raise "
                "the purity.",
                proven=False,
            )
        return NoSolutionError(
            f"The {specs[worst].product} product ({names}) limits the purity: the closest shell "
            f"found, of {closest.network.case.stages} stages, reaches {reached[worst]:.4g} for "
            f"{specs[worst].value:.10g}. Ask for less, or group it with its neighbour by `cuts`.",
            proven=False,
        )
