"""What to build for a feed, or what to change on an existing column, ranked by annual cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import common_warnings, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.locate import group_warnings
from vminlab.case.components import known_sizes
from vminlab.case.display import in_its_units
from vminlab.case.model import Case, require_case
from vminlab.case.site import Utility
from vminlab.equipment import prices
from vminlab.equipment.utilities import GJ, USUAL_SOURCE, with_usual_utilities
from vminlab.errors import Caution, Code, InputError
from vminlab.parallel import worker_count
from vminlab.result import Progress, require_progress
from vminlab.result.wording import listed, quote, squeeze
from vminlab.synthesis import settings
from vminlab.synthesis.existing import AS_IT_RUNS, Excess, is_existing, revamp_options
from vminlab.synthesis.option import Option, annual_cost, saving_of
from vminlab.synthesis.ranking import Ranking
from vminlab.synthesis.routes import NewPlant, second_liquid_shares
from vminlab.synthesis.search import Findings
from vminlab.synthesis.specs import default_limit_warnings
from vminlab.synthesis.task import checked_purity, has_limits

DEFAULT_FEED_RATE = 500 / 3.6  # mol/s


@dataclass(frozen=True)
class PriceChange:
    """A mean `price` of heat, in USD/GJ, beyond which the option `winner` becomes the cheapest."""

    price: float
    winner: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Options(Ranking):
    """The options for one feed, by rising annual cost. It has the fields of `Ranking` too.

    Attributes:
        options: The arrangements that were solved, by rising annual cost.
        best: The name of the cheapest option that keeps every limit.
        chosen: The name of the option that is drawn, and saved as a case.
        baseline: The name of the best sequence of simple columns, or else of the best option with
            a decanter. For an existing column it is "as it runs".
        close: The names of the options that the estimate's accuracy cannot tell from the best.
        edge_winners: The cheapest options at the easy and at the hard edge of the data's range.
        excess: For an existing column, its excess heat and the causes.
        heat_price: The mean price that the cheapest option pays for heat, in USD/GJ.
        price_changes: The nearest lower and higher prices of heat at which the winner changes.
        rejected: The reason why each other arrangement is not an option, by its name.
        infeasible: The names in `rejected` that do not work at all. The others cost too much.
        purity: The purity that each product keeps, if the case has no limits of its own.
        utilities: The utilities that were used.
        utility_source: Where their prices come from, if the case gave no utilities.
        cost_year: The year whose USD the capital is given in.
        accuracy: The relative error of the capital, either way.
    """

    kind = "options"

    options: tuple[Option, ...]
    chosen: str = field(repr=False)
    close: tuple[str, ...]
    edge_winners: tuple[str | None, ...] = ()
    excess: Excess | None = field(default=None, repr=False)
    heat_price: float | None
    price_changes: tuple[PriceChange, ...]
    rejected: dict[str, str] = field(repr=False)
    infeasible: tuple[str, ...] = field(repr=False)
    purity: float | None = field(default=None, repr=False)
    utilities: tuple[Utility, ...] = field(repr=False)
    utility_source: str | None = field(repr=False)
    cost_year: int
    accuracy: float
    components: tuple[str, ...] = field()
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def option(self, which: str | int | None = None) -> Option:
        """Return the option with this name or this rank, counted from 1, or else the chosen one."""
        if which is None:
            which = self.chosen
        # An exact name comes first, because two names may differ only in their punctuation.
        matches = [option for option in self.options if option.name == which]
        for rank, option in enumerate(self.options, 1):
            if squeeze(str(which)) in (str(rank), squeeze(option.name)):
                matches.append(option)
        if matches:
            return matches[0]
        names = [f"{rank} “{option.name}”" for rank, option in enumerate(self.options, 1)]
        raise InputError(
            f"There is no option {quote(which)}. Give a rank or a name: {listed(names)}.",
            Code.UNKNOWN_NAME,
        )

    def choose(self, which: str | int) -> "Options":
        """Return this result with another option, given by name or rank, to draw and to save."""
        return replace(self, chosen=self.option(which).name)

    def case_of(self, name: str) -> Case:
        """Return the whole case of the named option, which `solve_column` can solve."""
        return self.option(name).case

    @property
    def case_to_save(self) -> Case:
        return self.option().case


@in_its_units
def options(
    case: Case,
    *,
    purity: float | str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Options:
    """Rank the arrangements of columns that make the case's 2 to 5 products, by annual cost.

    The case's `pressure` is the feed's, and each column gets its own pressure. If the case has no
    `utilities`, those of a usual site are used.

    A case with `stages`, `diameter` and `specs` is treated as an existing column. Its options are
    the changes that can be made to it, and its baseline is to keep running as it does.

    Args:
        case: The feed, the products' limits and the site. The limits are those in `products`, or a
            binary's two `specs`.
        purity: For a case with no limits, the least mole fraction of each product's own
            components. The default is 0.99.
        workers: The number of processes for three or more products. The default is one per core.
        progress: A function that is called with the steps done and the steps in all.
    """
    require_progress(progress)
    require_case(case)
    if workers is not None:
        workers = worker_count(workers)
    given = case if is_existing(case) else feed_case(case)
    known_sizes(given.components, "mass", "Sizing a column")
    if is_existing(given) and not given.feed_rate:
        raise InputError(
            "The case has no `feed_rate`. Give it, because the flooding of an existing column "
            "depends on it.",
            Code.MISSING,
        )
    case = given.copy_with(
        site=with_usual_utilities(given.site), feed_rate=given.feed_rate or DEFAULT_FEED_RATE
    )
    mixture = mixture_of(case)
    progress = progress or (lambda done, total: None)
    if purity is not None:
        purity = checked_purity(purity)
        _require_no_limits(case)

    if is_existing(case):
        is_own_site = bool(given.site.utilities)
        found, excess = revamp_options(case, mixture, purity, progress, is_own_site=is_own_site)
        study = _ranked(given, replace(case, site=found.task.case.site), found)
        return replace(study, baseline=AS_IT_RUNS, excess=excess, purity=purity)

    progress(0, 1)
    purity = purity or settings.DEFAULT_PURITY
    found = NewPlant(replace(case, warnings=()), mixture, purity, workers, progress).options()
    found = found._replace(warnings=[*_input_warnings(given, found), *found.warnings])
    baseline = _baseline(found.options)
    if baseline:
        with_savings = [replace(each, saving=saving_of(each, baseline)) for each in found.options]
        found = found._replace(options=with_savings)
    return replace(
        _ranked(given, case, found),
        baseline=baseline.name if baseline else None,
        purity=None if has_limits(case, len(found.task.grades)) else purity,
    )


def _require_no_limits(case: Case) -> None:
    """Refuse `purity` if the case has its own limits. An existing column's specs are not limits."""
    count = len(case.cuts) + 1 if case.cuts else sum(map(bool, case.feed))
    if has_limits(replace(case, specs=()) if is_existing(case) else case, count):
        raise InputError(
            "The case has limits of its own, so `purity` cannot be used. Leave out one of the two.",
            Code.CONFLICT,
        )


def _baseline(options: Sequence[Option]) -> Option | None:
    simple = [each for each in options if each.kind == "simple"]
    with_decanter = [each for each in options if each.kind == "decanter"]
    return min(simple or with_decanter, key=annual_cost, default=None)


def _ranked(given: Case, case: Case, found: Findings) -> Options:
    """Return the findings as a result. `case` is the `given` case with its defaults filled in."""
    by_cost = sorted(found.options, key=annual_cost)
    valid = [each for each in by_cost if not each.missed_limits] or by_cost
    best = valid[0]
    price = _heat_price(by_cost)
    return Options(
        ranking=tuple(each.name for each in valid),
        best=best.name,
        ranked_by="annual cost",
        options=tuple(by_cost),
        chosen=best.name,
        close=tuple(_too_close(valid, case.site.payback)),
        edge_winners=tuple(_edge_winners(by_cost)),
        heat_price=price,
        price_changes=tuple(_price_changes(valid, price)) if price else (),
        rejected=found.infeasible | found.costlier,
        infeasible=tuple(found.infeasible),
        utilities=case.site.utilities,
        utility_source=None if given.site.utilities else USUAL_SOURCE,
        cost_year=prices.YEAR,
        accuracy=prices.ACCURACY,
        components=case.names,
        fluid=found.task.mixture.record,
        case=case,
        warnings=tuple(_warnings(given, case, found._replace(options=by_cost), best)),
    )


def _too_close(options: Sequence[Option], payback: float) -> Iterator[str]:
    """Yield the options whose annual cost equals the first's within the error in capital cost."""
    first, *others = options
    for other in others:
        capital = max(first.capital_cost or 0.0, other.capital_cost or 0.0)
        if annual_cost(other) - annual_cost(first) < prices.ACCURACY * capital / payback:
            yield other.name


def _edge_winners(options: Sequence[Option]) -> Iterator[str | None]:
    """Yield the cheapest option at each end of α's 90% interval. The first option wins a tie."""
    first, *others = options
    for edge, own_cost in enumerate(first.edge_costs):
        if not own_cost:
            yield None
            continue
        costs = {first.name: own_cost}
        for other in others:
            if cost := other.edge_costs[edge]:
                costs[other.name] = (1 + settings.COST_TIE) * cost
        yield min(costs, key=costs.__getitem__)


def _heat_price(options: Sequence[Option]) -> float | None:
    """Return the mean price of heat, in USD/GJ, for the first option that buys any."""
    for option in options:
        if option.heating_cost and option.Q_reboiler > 0:
            moles_a_year = (option.case.feed_rate or 0.0) * option.case.site.hours * 3600
            return GJ * option.heating_cost / (moles_a_year * option.Q_reboiler)
    return None


def _price_changes(options: Sequence[Option], price: float) -> list[PriceChange]:
    """Return the nearest lower and higher prices of heat at which another option wins.

    The prices of all heating utilities are scaled alike, and no option is designed again.
    """
    first, *others = options
    changes = []
    for other in others:
        if heat_saved := (first.heating_cost or 0.0) - (other.heating_cost or 0.0):
            factor = 1 + (annual_cost(other) - annual_cost(first)) / heat_saved
            changes.append(PriceChange(factor * price, other.name))
    changes.sort(key=lambda change: change.price)
    lower = [change for change in changes if 0 < change.price < price]
    higher = [change for change in changes if change.price >= price]
    return lower[-1:] + higher[:1]


def _input_warnings(given: Case, found: Findings) -> Iterator[str]:
    if not given.feed_rate:
        yield Caution(
            f"The case has no `feed_rate`, so {3.6 * DEFAULT_FEED_RATE:.0f} kmol/h is assumed. "
            "Give your own, because the ranking depends on it.",
            Code.MISSING,
        )
    if given.specs and (given.products or not has_limits(given, len(found.task.grades))):
        yield Caution(
            "The case's `specs` describe a single column, and are not used here. Give the limits "
            "in `products`.",
            Code.IGNORED,
        )


def _warnings(given: Case, case: Case, found: Findings, best: Option) -> Iterator[str]:
    shared = (*common_warnings(case, found.task.mixture), *found.task.case.warnings)
    yield from shared
    yield from found.warnings
    yield from default_limit_warnings(found.task, best.limits)
    for name, share in second_liquid_shares(best).items():
        yield (
            f"The product {name} leaves as two liquids, and the smaller one is {100 * share:.2g} "
            "mol% of it. To keep a component out of this product, give it a limit in `products`."
        )
    yield from group_warnings(
        (f"“{option.name}”", warning)
        for option in found.options
        for warning in option.column.warnings
        if warning not in shared
    )
