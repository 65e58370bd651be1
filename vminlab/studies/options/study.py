"""For this feed, these products and these utilities: what to build, and what it saves."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from vminlab.bridge.flowsheet.simulate import feed_case, require_case
from vminlab.bridge.fluid.mixture import Mixture, common_warnings, mixture_of
from vminlab.bridge.points.locate import group_warnings
from vminlab.case.model import Case
from vminlab.case.site import FEWEST_PRODUCTS, MOST_PRODUCTS
from vminlab.equipment import prices
from vminlab.equipment.utilities import GJ, USUAL_SOURCE, or_usual
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.reading.bases import known_sizes
from vminlab.reading.spoken import in_its_units
from vminlab.result import Progress, require_progress
from vminlab.studies.options.azeotropes import clear_of_azeotropes
from vminlab.studies.options.balance import A_DROP
from vminlab.studies.options.brief import (
    USUAL_PURITY,
    Brief,
    brief_for,
    checked_purity,
    has_limits,
)
from vminlab.studies.options.build import lost_products
from vminlab.studies.options.ranking import (
    annual_cost,
    edge_winners,
    price_changes,
    saving_of,
    too_close,
)
from vminlab.studies.options.result import Option, Options
from vminlab.studies.options.search import Found, search
from vminlab.studies.options.second_liquid import COOLED, second_liquid_of
from vminlab.studies.options.standing import AS_IT_RUNS, revamps, stands
from vminlab.studies.options.wet_feed import with_decanters
from vminlab.studies.pools import checked_workers

PRODUCTS = range(FEWEST_PRODUCTS, MOST_PRODUCTS + 1)
PRESSURES = (1.0, 0.5, 1.5)  # times a column's usual one, at which azeotropes are looked for
USUAL_RATE = 500 / 3.6  # mol/s


@in_its_units
def options(
    case: Case,
    *,
    purity: float | str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Options:
    """Rank the arrangements for the case's 2 to 5 products by their annual cost.

    The products keep the limits in `products`, or a binary's `specs`, or else each holds `purity`
    of its own components, by default 0.99. With no `utilities`, a usual site's are taken. The
    case's `pressure` is the feed's, and each column gets its own. Beyond two products, the
    options are solved in `workers` processes: by default one for each core.

    A case with `stages`, `diameter` and `specs` is a column that stands. Its options are what can
    be done to it, against running on as it does.
    """
    require_progress(progress)
    require_case(case)
    given, workers = case if stands(case) else feed_case(case), checked_workers(workers)
    known_sizes(given.components, "mass", "Sizing a column")
    if stands(given) and not given.feed_rate:
        raise InputError(
            "The flooding of a column that stands depends on its `feed_rate`. Give it."
        )
    case = replace(given, site=or_usual(given.site), feed_rate=given.feed_rate or USUAL_RATE)
    mixture, step = mixture_of(case), progress or (lambda done, total: None)
    pure = checked_purity(USUAL_PURITY if purity is None else purity)
    if stands(case):
        own = None if purity is None else pure
        old = revamps(case, mixture, own, is_own_site=bool(given.site.utilities), step=step)
        return _study(
            given,
            replace(case, site=old.brief.case.site),
            old.brief,
            old.options,
            old.warnings,
            baseline=AS_IT_RUNS,
            rejected=old.rejected,
            infeasible=tuple(old.rejected),
            excess=old.excess,
        )
    count = len(case.cuts) + 1 if case.cuts else sum(map(bool, case.feed))
    if purity is not None and has_limits(case, count):
        raise InputError("The case has limits of its own, so it takes no purity. Leave one out.")
    step(0, 1)
    found = _searched(case, mixture, pure, partial(search, workers=workers, step=step))
    brief = found.brief
    ranked = sorted(found.options, key=annual_cost)
    plain = (each for kind in ("simple", "decanter") for each in ranked if each.kind == kind)
    if baseline := next(plain, None):
        ranked = [replace(each, saving=saving_of(each, baseline)) for each in ranked]
    return _study(
        given,
        case,
        brief,
        ranked,
        [*_warnings(given, brief), *found.warnings],
        infeasible=tuple(found.infeasible),
        baseline=baseline.name if baseline else None,
        rejected=found.infeasible | found.dear,
    )


def _searched(case: Case, mixture: Mixture, purity: float, run: Callable[[Brief], Found]) -> Found:
    """A second liquid gets decanters. It is an ordinary component where columns alone can do."""
    case = replace(case, warnings=())

    def brief_of(case: Case, mixture: Mixture, decanted: int | None = None) -> Brief:
        brief = brief_for(case, mixture, purity, PRODUCTS, decanted=decanted)
        return clear_of_azeotropes(brief, purity, _likely_pressures(brief))

    if not (second := second_liquid_of(case, mixture, purity)):
        return run(brief_of(case, mixture))
    try:
        found = with_decanters(second, mixture, brief_of, run)
    except NoSolutionError as error:
        try:
            found = run(brief_of(case, mixture))
        except InputError:
            raise error from None
        except NoSolutionError as plain:
            raise (plain if error.code == Code.AZEOTROPE else error) from None
        return found._replace(infeasible={"a decanter": error.reason} | found.infeasible)
    # An azeotrope that splits only when it is cooled may be pure enough as it boils.
    if not second.grades[1:] and found.options[0].column.layouts[0].reflux_temperature:
        with suppress(InputError, NoSolutionError):
            more = run(brief_of(case, mixture))
            plain_options = [each for each in more.options if not any(_wet_products(each))]
            return more._replace(options=[*found.options, *plain_options])
    return found


def _likely_pressures(brief: Brief) -> tuple[float, ...]:
    """Those round the one that a water-cooled column needs, and the feed's, if it boils there."""
    top, fluids, P = brief.flows[0], brief.fluids, brief.case.pressure
    usual = min(P, fluids.condensing_pressure(top, COOLED))
    return (*(usual * k for k in PRESSURES), max(usual, min(P, fluids.pressure_limit(top))))


def _study(
    given: Case, case: Case, brief: Brief, ranked: list[Option], said: Iterable[str], **more: Any
) -> Options:
    sound = [each for each in ranked if all(limit.is_kept for limit in each.limits)] or ranked
    price, shared = (
        _heat_price(ranked),
        (*common_warnings(case, brief.mixture), *brief.case.warnings),
    )
    own = [
        (f"“{each.name}”", w) for each in ranked for w in each.column.warnings if w not in shared
    ]
    warnings = [
        *shared,
        *said,
        *lost_products(brief, sound[0].limits),
        *_wet_products(sound[0]),
        *group_warnings(own),
    ]
    if not any(each.CO2 for each in given.site.utilities) and given.site.utilities:
        warnings.append("No utility has a `CO2` factor, so CO2 is given as 0.")
    return Options(
        components=case.names, options=tuple(ranked), chosen=sound[0].name,
        close=tuple(too_close(sound, case.site.payback)), edge_winners=tuple(edge_winners(ranked)),
        heat_price=price, price_changes=tuple(price_changes(sound, price)) if price else (),
        utilities=case.site.utilities, cost_year=prices.YEAR, accuracy=prices.ACCURACY, case=case,
        utility_source=None if given.site.utilities else USUAL_SOURCE, fluid=brief.mixture.record,
        warnings=tuple(warnings), **more,
    )  # fmt: skip


def _wet_products(option: Option) -> Iterator[str]:
    for name, outlets in option.products.items():
        share = max(option.column.products[each].second_liquid for each in outlets)
        if share > A_DROP:
            yield (
                f"The product {name} leaves as two liquids, with {100 * share:.2g} mol% in the "
                "smaller one. To keep a component out of it, give it a limit in `products`."
            )


def _heat_price(ranked: Sequence[Option]) -> float | None:
    """That of the cheapest option which buys heat."""
    for option in ranked:
        if option.heating_cost and option.Q_reboiler > 0:
            yearly = (option.case.feed_rate or 0.0) * option.case.site.hours * 3600
            return GJ * option.heating_cost / (yearly * option.Q_reboiler)
    return None


def _warnings(given: Case, brief: Brief) -> Iterator[str]:
    if not given.feed_rate:
        yield (
            f"The case has no `feed_rate`, so {3.6 * USUAL_RATE:.0f} kmol/h is taken. Give yours: "
            "the ranking depends on it."
        )
    if given.specs and (given.products or not has_limits(given, len(brief.grades))):
        yield "`specs` are those of one column, and are not used here. Give limits in `products`."
