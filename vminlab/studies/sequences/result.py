"""The sequences for one feed, as the user sees them."""

from dataclasses import dataclass, field
from typing import Literal

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.model import Case
from vminlab.errors import InputError
from vminlab.result import Result
from vminlab.result.arrays import Array
from vminlab.result.wording import quote, some_of

Mark = Literal["refrigeration", "critical", "no column"]


@dataclass(frozen=True, kw_only=True, eq=False)
class SplitColumn:
    """One simple column. Flows and heats are per mole of the whole feed.

    `V` is Underwood's boil-up, and `alpha` is its keys'. `V_own_alpha` takes α at the column's own
    feed and pressure, as `arrangements` does. A column with a `mark` has a `reason`.
    """

    V: float | None
    alpha: float | None
    feed: float
    V_own_alpha: float | None = None
    V_rigorous: float | None = None
    Q_reboiler: float | None = None
    Q_condenser: float | None = None
    Q_reboiler_kW: float | None = None
    Q_condenser_kW: float | None = None
    pressure: float | None = None
    T_top: float | None = None
    T_bottom: float | None = None
    stages: int | None = None
    reflux_ratio: float | None = None
    mark: Mark | None = None
    reason: str | None = None
    case: Case | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Sequence:
    """The sums over a sequence's columns. `V_coupled` is for the same splits, thermally coupled.

    Only sequences of simple columns have a rank. `marks` are those of its columns.
    """

    V: float | None
    V_coupled: float | None = None
    V_own_alpha: float | None = None
    rank: int | None = None
    V_rigorous: float | None = None
    Q_rigorous: float | None = None
    rank_rigorous: int | None = None
    marks: tuple[Mark, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Sequences(Result):
    """Every sequence by name, the shortcut's best first, and each distinct column in `splits`.

    `products` maps each product's letter to what it holds. `ranking` is by Underwood's boil-up,
    and `ranking_rigorous` by real heat. `wasted_heat` is what the shortcut's choice takes beyond
    the real winner, as a share of that. There is no `best_rigorous` where the one of least heat
    needs refrigeration, which heat alone cannot weigh. Only a real mixture has a `case`. `limits`
    are each product's, where they are not sharp.
    """

    kind = "sequences"

    products: dict[str, tuple[str, ...]]
    feed: Array
    q: float
    alpha: Array
    best: str
    ranking: tuple[str, ...]
    sequences: dict[str, Sequence]
    splits: dict[str, SplitColumn]
    verdict: str
    best_rigorous: str | None = None
    ranking_rigorous: tuple[str, ...] | None = None
    wasted_heat: float | None = None
    cooling: float | None = None
    limits: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    components: tuple[str, ...] | None = None
    fluid: FluidRecord | None = field(default=None, repr=False)
    case: Case | None = field(default=None, repr=False)

    def case_of(self, split: str) -> Case:
        """The whole case of one column, such as "B/CD", for `solve_column`."""
        if self.case is None:
            raise InputError("With α alone there is no mixture for a case. Give a case instead.")
        if (column := self.splits.get("".join(str(split).upper().split()))) is None:
            raise InputError(
                f"There is no column {quote(split)}. Choose from {some_of(list(self.splits), 12)}."
            )
        if column.case is None:
            raise InputError(f"The column {split} has no case. {column.reason}")
        return column.case
