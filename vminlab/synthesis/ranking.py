"""The result that every ranking of arrangements shares."""

from dataclasses import dataclass, field
from typing import Literal

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.model import Case
from vminlab.result import Result

Criterion = Literal["boil-up", "shortcut heat", "rigorous heat", "annual cost"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Ranking(Result):
    """Arrangements of columns for one feed, ranked by one criterion.

    Attributes:
        ranking: The names of the arrangements that work, best first.
        best: The name of the winner, which is the first name in `ranking`.
        ranked_by: The figure by which the arrangements are ranked.
        baseline: The name of the arrangement that savings are measured against.
        components: The components' names. None if only relative volatilities were given.
        fluid: The thermodynamic model and its data. None if only volatilities were given.
        case: The case that was studied. None if only volatilities were given.
    """

    ranking: tuple[str, ...] = field(default=(), repr=False)
    best: str = ""
    ranked_by: Criterion = field(default="boil-up", repr=False)
    baseline: str | None = None
    components: tuple[str, ...] | None = None
    fluid: FluidRecord | None = field(default=None, repr=False)
    case: Case | None = field(default=None, repr=False)

    def case_of(self, name: str) -> Case:
        """Return the whole case of the named arrangement, which `solve_column` can solve."""
        raise NotImplementedError
