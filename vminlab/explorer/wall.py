"""The wall tab's columns: the case's own or a design, and the same at other splits."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.case.model import Case
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import InputError, VminlabError
from vminlab.result import Progress
from vminlab.studies.column import solve_column
from vminlab.studies.design import Design, design
from vminlab.studies.split_map import SplitMap, split_map

REACH = np.linspace(0.02, 0.2, 10)  # of the liquid split, each way


class Wall(NamedTuple):
    """With one purity for each product there is a map of `heats`. Otherwise there are `others`:
    the same specs at other liquid splits."""

    column: ColumnResult
    design: Design | None
    heats: SplitMap | None
    others: list[ColumnResult]

    @property
    def kept(self) -> tuple[Spec, ...]:
        return tuple(spec for spec in self.column.case.specs if spec.kind not in SPLIT_KINDS)

    @property
    def free(self) -> int:
        """How many of the two splits the other specs leave to be chosen."""
        return len(self.column.products) + 2 - len(self.kept)

    def case_at(self, liquid: float | None, vapour: float | None) -> Case:
        """With two free, the split that is not given stays as it was. With one, it follows."""
        splits = dict(zip(SPLIT_KINDS, (liquid, vapour), strict=True))
        if self.free > 1:
            splits = {kind: share or getattr(self.column, kind) for kind, share in splits.items()}
        given = [Spec(kind, share) for kind, share in splits.items() if share]
        return replace(self.column.case, specs=(*self.kept, *given[: self.free]))

    def at(self, liquid: float | None, vapour: float | None) -> ColumnResult:
        is_moved = self.free and (liquid or vapour)
        return solve_column(self.case_at(liquid, vapour)) if is_moved else self.column


def wall_for(case: Case, progress: Progress) -> Wall:
    """The case's own wall column, or else one that is designed for its feed."""
    if not case.wall and len(case.cuts or case.names[1:]) not in (2, 3):
        raise InputError("A wall is for three or four products. Tick two or three of the cuts.")
    designed = None if case.wall else design(case, progress=progress)
    wall = Wall(designed.column if designed else solve_column(case), designed, None, [])
    progress(0, 1)
    if wall.free == 2 and all(spec.kind in PURITY_KINDS for spec in wall.kept):
        return wall._replace(heats=split_map(wall.column))
    mixture, found = mixture_of(wall.column.case), [wall.column]
    for way in (-1, 1) if wall.free else ():
        near = wall.column
        with suppress(VminlabError):
            for split in ((wall.column.liquid_split or 0.5) + way * REACH).tolist():
                found.append(near := simulate(wall.case_at(split, None), mixture, near))
    return wall._replace(others=sorted(found, key=lambda each: each.liquid_split or 0.0))
