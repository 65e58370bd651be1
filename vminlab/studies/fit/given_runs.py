"""Signs that a table of runs is not what the case describes."""

from collections.abc import Mapping, Sequence

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.model import Case
from vminlab.reading.runs import Run
from vminlab.result.wording import listed
from vminlab.studies.diagram.flows import Flows

# Simulators differ by less than these, in V_T and in D, when they solve the same column.
FAR_IN_VT, FAR_IN_D = 0.05, 0.02
_OTHER_PLACES = {"V_top": "enters the condenser", "V_boilup": "leaves the reboiler"}


def warnings_about(case: Case, runs: Sequence[Run], ours: Mapping[str, ColumnResult]) -> list[str]:
    """Warnings about too few runs, runs that say nothing, and runs far from our own columns."""
    warnings = []
    if fixed := [run.name for run in runs if _sets_its_vapour(run)]:
        warnings.append(
            f"The specs of {listed(fixed, 'and')} set the vapour themselves, so its error says "
            "nothing about α. Give two purities or recoveries of the same column instead."
        )
    unknowns = np.count_nonzero(case.feed) - 1
    if len(runs) - len(fixed) <= unknowns:
        warnings.append(
            f"A fit of α may match {unknowns} run{'s' * int(unknowns > 1)} exactly, whatever the "
            "mixture. Add more runs before you trust its error."
        )
    pairs = [(run, Flows.of(ours[run.name])) for run in runs if run.name in ours]
    far = [
        run.name
        for run, flows in pairs
        if abs(flows.VT / run.VT - 1) > FAR_IN_VT or abs(flows.D - run.D) > FAR_IN_D
    ]
    if far:
        warnings.append(
            f"vminlab's column differs by over {FAR_IN_VT:.0%} in V_T or {FAR_IN_D:g} in D at "
            f"{listed(far, 'and')}. {_advice(pairs)}"
        )
    return warnings


def _sets_its_vapour(run: Run) -> bool:
    kinds = {spec.kind for spec in run.specs}
    return "VT" in kinds or kinds <= {"D", "reflux_ratio", "boilup_ratio"}


def _advice(pairs: list[tuple[Run, Flows]]) -> str:
    gaps = {
        place: np.mean([abs(getattr(flows, place) / run.VT - 1) for run, flows in pairs])
        for place in ("VT", *_OTHER_PLACES)
    }
    closest = min(_OTHER_PLACES, key=gaps.__getitem__)
    if gaps[closest] < gaps["VT"] / 2:
        return (
            f"The table's VT looks like the vapour that {_OTHER_PLACES[closest]}. Give the vapour "
            "that leaves the feed stage."
        )
    return "Check that the case has the same feed, q, pressure, stages and model."
