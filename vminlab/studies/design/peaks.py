"""A shell beside the diagram's peaks: simple columns that each make one of its cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.points.locate import case_of_part, solve_split, underwood_point
from vminlab.bridge.points.sharp_splits import recovery_specs
from vminlab.case.model import Case, KeyPair
from vminlab.errors import NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Split
from vminlab.result.arrays import Array
from vminlab.studies.design.result import Peak, cut_products

SHARPEST = 0.01  # of the other key's: a smaller loss of a key costs stages, and no heat


@dataclass(frozen=True, eq=False)
class Peaks:
    """`shell` has stages to spare. `case` is the feed's, and `cuts` are its keys."""

    shell: ColumnResult
    case: Case
    cuts: Sequence[KeyPair]
    feed: IdealFeed
    warnings: list[tuple[str, str]] = field(default_factory=list)  # each with its split

    @cached_property
    def _products(self) -> Array:
        return np.array([each.flow * each.x for each in cut_products(self.shell).values()])

    def by_name(self) -> dict[str, Peak]:
        letters = self.feed.letters
        return {letters[i] + letters[j]: self._peak(cut) for cut, (i, j) in enumerate(self.cuts)}

    def _peak(self, cut: int) -> Peak:
        shell, (light, heavy) = self.shell, self.cuts[cut]
        alpha, x, K = self.feed.alpha, shell.profile.x, shell.profile.K
        even = int(np.minimum(x[:, light], x[:, heavy]).argmax())
        peak = Peak(
            (self.case.names[light], self.case.names[heavy]),
            float(alpha[light] / alpha[heavy]),
            float(K[even, light] / K[even, heavy]),
        )
        specs = recovery_specs(self.cuts[cut], self._losses(cut))
        if twin := underwood_point(
            self.case, self.feed, specs, self._products[: cut + 1].sum(), shell.VT
        ):
            heat = (twin.VT - 1 + self.feed.q) * shell.Q_reboiler / shell.V_boilup
            peak = replace(peak, VT_ideal=twin.VT, Q_ideal=heat)
        if column := self._column(cut):
            below = list(cut_products(shell).values())[cut + 1 :]
            sensible = sum(each.flow * (each.H - column.H_bottom) for each in below)
            peak = replace(peak, VT=column.VT, Q_reboiler=column.Q_reboiler, Q_sensible=sensible)
        return peak

    def _losses(self, cut: int) -> tuple[float, float]:
        (light, heavy), fed = self.cuts[cut], self._products.sum(axis=0)
        top = self._products[: cut + 1].sum(axis=0)
        lost = float(1 - top[light] / fed[light]), float(top[heavy] / fed[heavy])
        return max(lost[0], SHARPEST * lost[1]), max(lost[1], SHARPEST * lost[0])

    def _column(self, cut: int) -> ColumnResult | None:
        fed, name = self._products.sum(axis=0), Split(0, cut, len(self.cuts)).name
        part = case_of_part(self.case, fed, self.cuts[cut], is_first=True, is_top=cut == 0)
        try:
            column = solve_split(part, self._losses(cut))
        except NoSolutionError as error:
            self.warnings.append((f"the simple column {name}", f"It is left out. {error.reason}"))
            return None
        self.warnings.extend((f"the simple column {name}", note) for note in column.warnings)
        return column
