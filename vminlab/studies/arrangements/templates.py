"""The papers' arrangements as templates of `options`, at the case's pressure and a higher one."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.model import Case
from vminlab.case.shell import HeatLink
from vminlab.case.site import Site
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements import multi_effect
from vminlab.ideal.arrangements.products import Products
from vminlab.result.arrays import Array
from vminlab.studies.arrangements.entries import schemes_for
from vminlab.studies.arrangements.result import Arrangement, Section
from vminlab.studies.arrangements.shortcut import too_cold
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.screen import at_least_heat
from vminlab.synthesis.task import SeparationTask, task_for
from vminlab.synthesis.templates import (
    PREFRACTIONATOR,
    SIMPLE,
    SPLIT_FEED,
    SPLIT_TOP,
    WALL,
    Scheme,
    Step,
)

_STEPS = {
    "direct": (Step(SIMPLE, 0, (0,), 2), Step(SIMPLE, 1, (1,), 2)),
    "indirect": (Step(SIMPLE, 0, (1,), 2), Step(SIMPLE, 0, (0,), 1)),
    "prefractionator": (Step(PREFRACTIONATOR, 0, (0, 1), 2),),
    "alone": (Step(SIMPLE, 0, (0,), 1),),
    "feed": (Step(SPLIT_FEED, 0, (0,), 1),),
    "light": (Step(SPLIT_TOP, 0, (0,), 1),),
}
_LINKS = {"forward": HeatLink("C1", "C2"), "backward": HeatLink("C2", "C1"), None: None}


def shortcuts_for(
    case: Case, mixture: Mixture, products: Products, alpha: Array, approach: float
) -> SeparationTask:
    """For the case's own limits, or else for products that are pure to its ε."""
    cuts = tuple(products.keys(alpha, k, k + 1) for k in products.cuts)
    own = replace(case, cuts=cuts, condenser="total", site=Site(approach=approach), warnings=())
    brief = task_for(own, mixture, 1 - case.epsilon, range(2, 4))
    return replace(brief, fixed_pressures=True)


def theory_of(name: str, products: Products) -> multi_effect.Scheme:
    return schemes_for(products).get(name, multi_effect.Scheme("alone"))


def estimate_of(
    name: str, products: Products, shortcuts: SeparationTask, hp: float | None
) -> Estimate:
    """At its least heat. With no `hp`, the hot column runs at the pressure of its approach."""
    theory = theory_of(name, products)
    steps = (Step(WALL, 0, (0, 1), 2),) if name == "Petlyuk" else _STEPS[theory.first]
    scheme = Scheme(steps, link := _LINKS[theory.heat], passes_vapour=theory.vapour_link)
    pressures = {tower.name: shortcuts.case.pressure for tower in scheme.towers}
    hot = {link.source: hp or 0.0} if link else {}
    return at_least_heat(Estimate(shortcuts, scheme, pressures | hot))


def with_heat(
    entry: Arrangement, name: str, products: Products, shortcuts: SeparationTask
) -> Arrangement:
    with suppress(NoSolutionError):
        return replace(entry, Q_shortcut=estimate_of(name, products, shortcuts, entry.P_HP).heat)
    return entry


def entry_within_limits(
    name: str, products: Products, shortcuts: SeparationTask, hp: float | None
) -> Arrangement:
    """The shortcut for products that are no purer than the case asks."""
    try:
        estimate = estimate_of(name, products, shortcuts, hp)
        heat, duties = estimate.heat, estimate.duties
    except NoSolutionError as error:
        return Arrangement(reason=error.reason)
    link, towers = estimate.scheme.link, estimate.scheme.towers
    labels = () if name == "Petlyuk" else theory_of(name, products).sections
    sections = {
        label: Section(
            np.full(len(products.z), np.nan), own.pinch.V_below, own.vapour(1) - own.pinch.V_below,
            estimate.plan.pressures[estimate.scheme.main_column_of[part]],
            estimate.leaving(part, 0)[0],
            estimate.leaving(part, 1)[0],
        )
        for label, (part, own) in zip(labels, duties.items(), strict=False)
    }  # fmt: skip
    ends = {t.name: [estimate.leaving(p, end)[0] for end, p in enumerate(t.ends)] for t in towers}
    P_HP = estimate.plan.pressures[link.source] if link else None
    approach = ends[link.source][0] - ends[link.target][1] if link else None
    if hp and approach is not None and approach < 0:
        return Arrangement(reason=too_cold(hp, approach), approach=approach)
    heated = [t for t in towers if not (link and t.name == link.target)]
    margin, first = shortcuts.case.site.approach, next(iter(estimate.splits.values()))
    is_shared = estimate.scheme.has_share
    return Arrangement(
        V=sum(duties[tower.ends[1]].vapour(1) for tower in heated),
        eta=float(first.top.sum()) if is_shared and products.cuts[1:] else None,
        share=estimate.share if is_shared and not products.cuts[1:] else None,
        limiting=tuple(label for label, each in sections.items() if not each.excess),
        sections=sections,
        P_HP=P_HP,
        approach=approach,
        T_steam=max(T for _, T in ends.values()) + margin,
        T_cooling=min(T for T, _ in ends.values()) - margin,
        Q_shortcut=heat,
    )
