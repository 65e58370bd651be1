"""What a shell's saving is against: simple columns, at the pressure that the coolant allows."""

from dataclasses import replace

from vminlab.equipment.utilities import reach_of, with_usual_utilities
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements.sequences import Split, name_of
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.rigorous import SchemeSolver
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import SIMPLE, Scheme, chains

SETTLED = 3e-3  # of the heat: what more stages would still save


def condensing_at(shortcuts: SeparationTask, T_top: float) -> float:
    """Against the site's cheapest coolant, or as cold as the shell's own condenser."""
    site = with_usual_utilities(shortcuts.case.site)
    return min([T_top, *(reach_of(site, each) for each in site.offers("cooling")[:1])])


def simple_sequences(shortcuts: SeparationTask, T: float) -> tuple[dict[str, float], list[str]]:
    """The least heat of each, least first, and why any is left out.

    A column runs at the least pressure at which its top condenses at T, up to the case's.
    """
    brief, heats, is_settled, warnings = shortcuts, {}, {}, []
    for steps in chains(0, len(brief.cuts), [SIMPLE]):
        name = name_of(tuple(Split(step.first, step.cuts[0], step.last) for step in steps))
        estimate = Estimate(shortcuts, scheme := Scheme(steps), {})
        pressures = {
            tower.name: min(
                brief.flashes.condensing_pressure(split.top, T, float(split.is_vapour)),
                brief.case.pressure,
            )
            for tower, split in zip(scheme.towers, estimate.splits.values(), strict=True)
        }
        try:
            flowsheets = SchemeSolver(replace(estimate, pressures=pressures))
            first = flowsheets.solve(ample=True)
            (*_, ample), is_settled[name] = flowsheets.lengthen(first, SETTLED)
            heats[name] = ample.heat
        except NoSolutionError as error:
            warnings.append(f"The simple columns {name} are left out. {error.reason}")
    order = sorted(heats, key=heats.__getitem__)
    if order and not is_settled[order[0]]:
        warnings.append(
            f"The heat of the simple columns {order[0]} still fell at the most stages tried, so "
            "the saving may be too high."
        )
    return {name: heats[name] for name in order}, warnings
