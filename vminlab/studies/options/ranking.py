"""Which schemes are solved rigorously, and how the options compare."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from vminlab.equipment.prices import ACCURACY
from vminlab.errors import NoSolutionError
from vminlab.reading.spoken import speaking
from vminlab.result import Progress
from vminlab.result.costs import Costs
from vminlab.studies.options.build import option_for
from vminlab.studies.options.estimate import Estimate
from vminlab.studies.options.result import Option, PriceChange, Saving
from vminlab.studies.pools import Pool

# The error of the shortcut's cost, once it is scaled to the rigorous options of the same kind.
DOUBT = 0.08
MOST_SOLVED, MOST_FAILED = 20, 3  # in all, and of one kind
TIE = 0.005  # of the annual cost
FEW = 6  # schemes, which are all solved
AT_ONCE = 4  # the same on every machine, so that the same options are listed


@dataclass(frozen=True, eq=False)
class Contest:
    """`estimates` are by name. The best of each kind is solved, and any that might beat the best.

    A sequence of simple columns need only be able to beat the best of those, which is the baseline.
    """

    estimates: Mapping[str, Estimate]
    solved: dict[str, Option] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)

    def run(self, pool: Pool, progress: Progress) -> None:
        while names := self._next():
            total = len(self.solved) + len(self.failed) + len(names)
            tasks = {name: pool.submit(_attempt, self.estimates[name]) for name in names}
            for name, task in tasks.items():
                found = pool.result(task) or _attempt(self.estimates[name])
                if isinstance(found, Option):
                    self.solved[name] = found
                else:
                    self.failed[name] = found
                progress(len(self.solved) + len(self.failed), total)

    def _next(self) -> list[str]:
        waiting = sorted(self.waiting, key=self._screened)
        if len(self.estimates) <= FEW:
            return waiting
        kinds = {name: estimate.scheme.kind for name, estimate in self.estimates.items()}
        firsts = {
            kinds[name]: name
            for name in reversed(waiting)
            if not self._of_kind(kinds[name])
            and sum(kinds[other] == kinds[name] for other in self.failed) < MOST_FAILED
        }
        if firsts or not self.solved:
            return sorted(firsts.values(), key=lambda name: -sum(self.estimates[name].plan.lengths))
        rivals = sorted((name for name in waiting if self.excess(name) < DOUBT), key=self.excess)
        return rivals[: min(AT_ONCE, max(MOST_SOLVED - len(self.solved) - len(self.failed), 0))]

    @property
    def waiting(self) -> list[str]:
        return [name for name in self.estimates if name not in self.solved | self.failed]

    def _screened(self, name: str) -> float:
        return self.estimates[name].costs.annual_cost or 0.0

    def _of_kind(self, kind: str) -> list[Option]:
        return [each for each in self.solved.values() if each.kind == kind]

    def rival_of(self, name: str) -> Option:
        """The option that this one would have to beat."""
        simple = self._of_kind("simple") * (self.estimates[name].scheme.kind == "simple")
        return min(simple or self.solved.values(), key=annual_cost)

    def excess(self, name: str) -> float:
        """The share by which it seems dearer than its rival."""
        alike = self._of_kind(self.estimates[name].scheme.kind) or self.solved.values()
        scale = min(annual_cost(each) / self._screened(each.name) for each in alike)
        return scale * self._screened(name) / annual_cost(self.rival_of(name)) - 1


def _attempt(estimate: Estimate) -> Option | str:
    try:
        with speaking(estimate.brief.case.units):  # this may be another process
            return option_for(estimate)
    except NoSolutionError as error:
        return error.reason


def annual_cost(option: Costs) -> float:
    return option.annual_cost or 0.0


def saving_of(option: Option, baseline: Option) -> Saving:
    operating, annual, CO2, capital = (
        getattr(baseline, key) - getattr(option, key)
        for key in ("operating_cost", "annual_cost", "CO2", "capital_cost")
    )
    payback = max(-capital / operating, 0.0) if operating > 0 else None
    return Saving(
        baseline.Q_reboiler - option.Q_reboiler, operating, annual, CO2, -capital, payback
    )


def too_close(options: Sequence[Option], payback: float) -> Iterator[str]:
    """Those that would match the first if its capital, or their own, were off by the accuracy."""
    first, *others = options
    for other in others:
        capital = max(first.capital_cost or 0.0, other.capital_cost or 0.0)
        if annual_cost(other) - annual_cost(first) < ACCURACY * capital / payback:
            yield other.name


def edge_winners(options: Sequence[Option]) -> Iterator[str | None]:
    """The first keeps its place against a rival that is cheaper by less than the tuning's error."""
    for costs in zip(*(each.edge_costs for each in options), strict=True):
        scaled = [cost and cost * (1 + TIE * bool(rank)) for rank, cost in enumerate(costs)]
        found = {each.name: cost for each, cost in zip(options, scaled, strict=True) if cost}
        yield min(found, key=found.__getitem__) if costs[0] else None


def price_changes(options: Sequence[Option], price: float) -> Iterator[PriceChange]:
    """The nearest below and above today's `price`, with all heat scaled alike and no redesign."""
    first, *others = options
    crossings = [
        (1 + (annual_cost(other) - annual_cost(first)) / less, other.name)
        for other in others
        if (less := (first.heating_cost or 0.0) - (other.heating_cost or 0.0))
    ]
    below, above = [c for c in crossings if 0 < c[0] < 1], [c for c in crossings if c[0] >= 1]
    for factor, name in sorted(below)[-1:] + sorted(above)[:1]:
        yield PriceChange(factor * price, name)
