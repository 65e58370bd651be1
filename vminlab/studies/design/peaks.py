"""A shell beside simple columns that make its products: the diagram's peaks, and the sequences."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.points.locate import ideal_twin
from vminlab.bridge.points.simple_split import part_of, parted, recovery_specs
from vminlab.case.model import Case, KeyPair
from vminlab.errors import NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Split, name_of, trains
from vminlab.result.arrays import Array
from vminlab.studies.design.result import Peak

SHARPEST = 0.01  # of the shell's impurity: a smaller loss of a key costs stages, and no heat


@dataclass(frozen=True, eq=False)
class Rivals:
    """`shell` has stages to spare. `case` is the feed's, and `cuts` are its keys."""

    shell: ColumnResult
    case: Case
    cuts: Sequence[KeyPair]
    feed: IdealFeed
    warnings: list[tuple[str, str]] = field(default_factory=list)  # each with its split
    _columns: dict[Split, ColumnResult | None] = field(default_factory=dict)

    @cached_property
    def _products(self) -> Array:
        return np.array([each.flow * each.x for each in self.shell.products.values()])

    def peaks(self) -> dict[str, Peak]:
        letters = self.feed.letters
        return {letters[i] + letters[j]: self._peak(cut) for cut, (i, j) in enumerate(self.cuts)}

    def sequences(self) -> dict[str, float]:
        """The heat of each sequence whose columns were all found, least first."""
        heats = {}
        for train in trains(0, len(self.cuts)):
            found = [(split, column) for split in train if (column := self._column(split))]
            if len(found) == len(train):
                heats[name_of(train)] = sum(self._fed(s).sum() * c.Q_reboiler for s, c in found)
        return dict(sorted(heats.items(), key=lambda item: item[1]))

    def _peak(self, cut: int) -> Peak:
        shell, split, (light, heavy) = self.shell, Split(0, cut, len(self.cuts)), self.cuts[cut]
        alpha, x, K = self.feed.alpha, shell.profile.x, shell.profile.K
        even = int(np.minimum(x[:, light], x[:, heavy]).argmax())
        peak = Peak(
            (self.case.names[light], self.case.names[heavy]),
            float(alpha[light] / alpha[heavy]),
            float(K[even, light] / K[even, heavy]),
        )
        specs = recovery_specs(self.cuts[cut], self._losses(split))
        if twin := ideal_twin(
            self.case, self.feed, specs, self._products[: cut + 1].sum(), shell.VT
        ):
            heat = (twin.VT - 1 + self.feed.q) * shell.Q_reboiler / shell.V_boilup
            peak = replace(peak, VT_ideal=twin.VT, Q_ideal=heat)
        if column := self._column(split):
            below = list(shell.products.values())[cut + 1 :]
            sensible = sum(each.flow * (each.H - column.H_bottom) for each in below)
            peak = replace(peak, VT=column.VT, Q_reboiler=column.Q_reboiler, Q_sensible=sensible)
        return peak

    def _fed(self, split: Split) -> Array:
        return np.asarray(self._products[split.first : split.last + 1].sum(axis=0))

    def _losses(self, split: Split) -> tuple[float, float]:
        (light, heavy), fed = self.cuts[split.cut], self._fed(split)
        top = self._products[split.first : split.cut + 1].sum(axis=0)
        least = SHARPEST * min(1 - spec.value for spec in self.shell.case.specs)
        return max(float(1 - top[light] / fed[light]), least), max(
            float(top[heavy] / fed[heavy]), least
        )

    def _column(self, split: Split) -> ColumnResult | None:
        if split not in self._columns:
            part = part_of(
                self.case, self._fed(split), self.cuts[split.cut],
                is_first=split.last - split.first == len(self.cuts), is_top=split.cut == 0,
            )  # fmt: skip
            try:
                self._columns[split] = column = parted(part, self._losses(split))
                notes = column.warnings
            except NoSolutionError as error:
                self._columns[split], notes = None, (f"It is left out. {error.reason}",)
            self.warnings.extend((f"the simple column {split.name}", note) for note in notes)
        return self._columns[split]
