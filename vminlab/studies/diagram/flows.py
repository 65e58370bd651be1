"""A column's vapour at the three places where people quote it."""

from dataclasses import dataclass
from typing import Self

from vminlab.bridge.flowsheet.result import ColumnResult


@dataclass(frozen=True)
class Flows:
    """Per mole of feed, with the duties in J.

    `VT` leaves the feed stage, `V_top` enters the condenser and `V_boilup` leaves the reboiler.
    """

    D: float
    VT: float
    V_top: float
    V_boilup: float
    Q_condenser: float
    Q_reboiler: float

    @classmethod
    def of(cls, column: ColumnResult) -> Self:
        V_top = column.D * (1 + column.reflux_ratio)
        return cls(
            column.D, column.VT, V_top, column.V_boilup, column.Q_condenser, column.Q_reboiler
        )
