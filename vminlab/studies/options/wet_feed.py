"""The options for a feed with a second liquid: decanters on its columns, or drying first."""

from collections.abc import Callable

import numpy as np

from vminlab.bridge.fluid.mixture import Mixture, feed_of, mixture_of
from vminlab.case.model import Case
from vminlab.case.products import Product
from vminlab.case.site import Grade
from vminlab.errors import NoSolutionError
from vminlab.studies.options.brief import KEPT, Brief, Fluids, kept_limits
from vminlab.studies.options.build import with_its_layer
from vminlab.studies.options.joining import dried_case, dry_grade, joined
from vminlab.studies.options.result import Option
from vminlab.studies.options.search import Found
from vminlab.studies.options.second_liquid import SecondLiquid, with_its_decanters
from vminlab.studies.options.strippers import Strippers

WORTH_DRYING = 0.02  # of the feed, by mole: to boil off less than this costs less than a column
FREE = 1e-3  # of a product, by mole: more of a second liquid is worth a decanter
IN_CONDENSERS, DRYING_FIRST = "decanters on the condensers alone", "drying first"
NEEDS_NO_STRIPPER = (
    "No limit binds, even with next to no stripping. If the feed holds two liquids, a settling "
    "drum with no column may make these products."
)


def with_decanters(
    second: SecondLiquid,
    mixture: Mixture,
    brief_of: Callable[[Case, Mixture, int], Brief],
    search: Callable[[Brief], Found],
) -> Found:
    """`brief_of` leaves a component out of the products. Raises NoSolutionError if none works."""
    case, k = second.dry, second.component
    if not second.grades[1:]:
        strippers = _strippers(second, mixture, second.grades[0])
        option = strippers.option()
        is_needed = option.vessels[1:] or any(each.binds for each in option.limits)
        notes = [] if is_needed else [NEEDS_NO_STRIPPER]
        return Found(strippers.brief, [option], {}, {}, notes)
    brief, found, reasons = brief_of(case, mixture, k), list[Found](), dict[str, str]()
    try:
        found.append(_in_condensers(second, brief, search))
    except NoSolutionError as error:
        reasons[IN_CONDENSERS] = error.reason
    has_a_baseline = any(option.kind == "simple" for each in found for option in each.options)
    if not has_a_baseline or case.feed[k] > WORTH_DRYING:
        try:
            drying = _strippers(second, mixture, dry_grade(brief, k)).option()
            dried = dried_case(brief, drying)
            found.append(_after(brief, drying, search(brief_of(dried, mixture_of(dried), k))))
        except NoSolutionError as error:
            reasons[DRYING_FIRST] = error.reason
    if not found:
        raise NoSolutionError(" ".join(f"With {k}: {text}" for k, text in reasons.items()), False)
    return Found(
        brief,
        [option for each in found for option in each.options],
        reasons | {name: text for each in found for name, text in each.infeasible.items()},
        {name: text for each in found for name, text in each.dear.items()},
        [warning for each in found for warning in each.warnings],
    )


def _strippers(second: SecondLiquid, mixture: Mixture, rest: Grade) -> Strippers:
    case, k = second.dry, second.component
    if case.condenser == "partial":
        raise NoSolutionError("A decanter's strippers have no vent for a gas.", False)
    others = tuple(j for j, z in enumerate(case.feed) if z and j != k)
    products, grades = [Product(others, ()), Product((k,), ())], (rest, second.grade)
    flows = np.array([np.isin(range(len(case.feed)), each.own) for each in products]) * case.feed
    kept = kept_limits(products, grades, KEPT[0])
    brief = Brief(Fluids(case, mixture), feed_of(case, mixture), [], products, grades, kept, flows)
    return Strippers(brief, k)


def _in_condensers(second: SecondLiquid, brief: Brief, search: Callable[[Brief], Found]) -> Found:
    found = search(with_its_decanters(brief))
    options, infeasible = [], dict(found.infeasible)
    for option in (with_its_layer(each, second.grade) for each in found.options):
        if missed := [each.limit for each in option.limits if not each.is_kept]:
            infeasible[option.name] = f"Its decanters' second liquid misses {missed[0]}."
        elif max(each.second_liquid for each in option.column.products.values()) > FREE:
            name = brief.case.names[second.component]
            infeasible[option.name] = f"Free {name} would leave with a product."
        else:
            options.append(option)
    if not options:
        raise NoSolutionError(infeasible[option.name], False)
    return found._replace(options=options, infeasible=infeasible)


def _after(brief: Brief, drying: Option, found: Found) -> Found:
    """The options for the dry feed, each with the drying ahead of it."""
    options, infeasible = [], dict(found.infeasible)
    for option in found.options:
        try:
            options.append(joined(brief, drying, option))
        except NoSolutionError as error:
            infeasible[option.name] = error.reason
    if not options:
        raise NoSolutionError(infeasible[option.name], False)
    infeasible, dear = (
        {f"{DRYING_FIRST}, then {name}": text for name, text in reasons.items()}
        for reasons in (infeasible, found.dear)
    )
    return Found(brief, options, infeasible, dear, found.warnings)
