"""Which sequence of simple columns makes three to eight products with the least heat."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf
from typing import Literal

from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.azeotropes import azeotropes
from vminlab.bridge.fluid.mixture import Mixture, feed_of, mixture_of
from vminlab.bridge.points.locate import group_warnings, relative_volatility
from vminlab.bridge.points.sharp_splits import by_volatility
from vminlab.case.cuts import KeyOrderError, cuts_in_order
from vminlab.case.display import in_its_units, say_P
from vminlab.case.model import Case
from vminlab.case.specs import letter
from vminlab.case.units import in_si
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.products import product_starts
from vminlab.ideal.arrangements.sequences import (
    Separation,
    Split,
    sequence_name,
    sequences_of,
    splits_of,
)
from vminlab.result import Progress, require_progress
from vminlab.studies.heat_ranking import (
    ColumnSummary,
    HeatRanking,
    RankedScheme,
    criterion_of,
    for_mixture,
    leader_by,
    own_alpha,
    ranked,
    solved_name,
)
from vminlab.synthesis.second_liquid import with_dry_cuts
from vminlab.synthesis.simple_columns import (
    Outcome,
    SimpleColumn,
    SimpleColumns,
    condensing_pressure,
    ends_of,
    heat_task,
    own_warnings,
)
from vminlab.synthesis.task import SeparationTask

PRODUCT_COUNTS = range(3, 9)  # eight products already have 429 sequences
FULLY_COUPLED = ("Petlyuk", "Kaibel")
# Only so many of the best sequences hold their whole case, which is all of those for five products.
# The 429 cases for eight products would make the saved result seven times as large.
MOST_CASES = 14

Mark = Literal["refrigeration", "critical", "no column"]


@dataclass(frozen=True, kw_only=True, eq=False)
class SplitColumn(ColumnSummary):
    """One simple column, as it runs in the best sequence that contains it.

    Flows and heats are per mole of the whole feed.

    Attributes:
        V: Underwood's boil-up for a sharp split. For a mixture, α is taken in this column's feed.
        alpha: The relative volatility of the column's keys.
        feed: The column's feed flow.
        V_own_alpha: The same as `V`, for a mixture.
        V_rigorous: The boil-up of the rigorous column.
        Q_reboiler_kW: The reboiler's duty, if the case has a feed rate.
        Q_condenser_kW: The condenser's duty, if the case has a feed rate.
        mark: What prevents the column from running as asked, if anything.
        reason: The `mark` in words.
        case: The case of this column alone, with its own feed.
    """

    V: float | None
    alpha: float | None
    feed: float
    V_own_alpha: float | None = None
    V_rigorous: float | None = None
    Q_reboiler_kW: float | None = None
    Q_condenser_kW: float | None = None
    mark: Mark | None = None
    reason: str | None = None
    case: Case | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Sequence(RankedScheme):
    """One sequence, with the sums over its columns, per mole of feed.

    Attributes:
        V_coupled: The boil-up of the same splits with thermal coupling, at the feed's α.
        V_own_alpha: The same as `V`, for a mixture.
        V_rigorous: The boil-up of the rigorous columns.
        rank_rigorous: The same as `rank`, if all the columns were solved.
        marks: The marks of its columns.
        case: The case of all its columns together. Only the 14 best sequences hold their case,
            but `Sequences.case_of` gives the case of any sequence.
    """

    V_coupled: float | None = None
    V_own_alpha: float | None = None
    V_rigorous: float | None = None
    rank_rigorous: int | None = None
    marks: tuple[Mark, ...] = ()
    case: Case | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Sequences(HeatRanking):
    """Every sequence of simple columns for one feed, ranked.

    Attributes:
        products: The components that each product holds, by the product's letter.
        sequences: Each sequence by its name, best first, and then the fully coupled columns.
        splits: Each distinct column by its name, such as "B/CD".
        best_rigorous: The same as `best`, but None if that sequence was not solved, or if one of
            its columns cannot run at the `cooling` temperature.
        wasted_heat: The extra heat of the sequence with the least boil-up, as a fraction of the
            heat of `best_rigorous`.
        cooling: The temperature at which the tops condense, in K, if one was given.
    """

    kind = "sequences"

    products: dict[str, tuple[str, ...]]
    sequences: dict[str, Sequence]
    splits: dict[str, SplitColumn]
    best_rigorous: str | None = None
    wasted_heat: float | None = None
    cooling: float | None = None

    @property
    def entries(self) -> Mapping[str, Sequence]:
        return self.sequences

    def case_of(self, name: str) -> Case:
        """Return the case of one column, such as "B/CD", or of a sequence, such as "A/BC B/C".

        The columns of a sequence that does not hold its case are solved again to build it.
        """
        solved = [column for column, each in self.splits.items() if each.case]
        if self.sequences[self.best].case:  # an older release's heats belong to no whole case
            solved += self.ranking_rigorous or ()
        name = solved_name(name, solved)
        if case := (self.splits.get(name) or self.sequences[name]).case:
            return case
        assert self.case  # only a mixture has rigorous columns
        splits = {split.name: split for split in splits_of(len(self.products))}
        pressures = {splits[k]: self.splits[k].pressure or self.case.pressure for k in splits}
        simple = SimpleColumns(_task(self.case, mixture_of(self.case)), pressures)
        return simple.whole_case(simple.solve(tuple(splits[each] for each in name.split())))


def rank_sequences(
    alpha: ArrayLike, feed: ArrayLike, q: float = 1.0, *, products: str | None = None
) -> Sequences:
    """Rank every sequence for 3 to 8 sharp products by its boil-up, at constant α.

    Args:
        alpha: The relative volatility of each component.
        feed: The amount of each component.
        q: The feed's liquid fraction.
        products: The components of each product, as in "AB,C,D,EF". By default, each component is
            a product.

    >>> study = rank_sequences([8.11, 3.53, 1.5, 1], [1, 1, 1, 1])
    >>> study.best, round(study.sequences[study.best].V, 5)
    ('A/BCD B/CD C/D', 2.63744)
    """
    ideal = IdealFeed(alpha, feed, q)
    groups = ideal.groups
    starts = product_starts(ideal, products)
    if (count := len(starts) - 1) not in PRODUCT_COUNTS:
        raise InputError(
            f"A sequence makes {PRODUCT_COUNTS[0]} to {PRODUCT_COUNTS[-1]} products, but this feed "
            f"has {count}. Group the components, as in --products AB,C,D, or use `arrangements`.",
            Code.UNSUPPORTED,
        )
    separation = Separation(ideal, [(groups[k - 1][-1], groups[k][0]) for k in starts[1:-1]])
    columns = {}
    for split in splits_of(count):
        light, heavy = separation.keys[split.cut]
        columns[split] = SplitColumn(
            V=separation.boilup(split),
            alpha=float(ideal.alpha[light] / ideal.alpha[heavy]),
            feed=float(separation.fed_to(split).sum()),
        )
    sequences = {
        sequence_name(splits): Sequence(
            V=_total(columns[split].V for split in splits), V_coupled=separation.coupled(splits)
        )
        for splits in sequences_of(0, count - 1)
    }
    held = {
        letter(place): tuple(ideal.letters[k] for group in groups[first:end] for k in group)
        for place, (first, end) in enumerate(pairwise(starts))
    }
    return replace(_study(separation, held, sequences, columns), warnings=ideal.warnings)


@in_its_units
def compare_sequences(
    case: Case, *, cooling: str | float | None = None, progress: Progress | None = None
) -> Sequences:
    """Rank every sequence for the case's 3 to 8 products by the heat of its rigorous columns.

    Args:
        case: The feed. Its `cuts` group the components into products. The products keep the limits
            in its `products`, or else have the purity 1 − `epsilon`.
        cooling: A temperature, such as "35 °C" or a number in K. Each column then runs at the least
            pressure at which its top condenses at that temperature. By default, every column runs
            at the case's pressure.
        progress: A function that is called with the steps done and the steps in all.
    """
    case = feed_case(case)
    require_progress(progress)
    T = None if cooling is None else in_si(cooling, "temperature", "cooling")
    mixture = mixture_of(case)
    case = with_dry_cuts(case, mixture)
    task = _task(case, mixture)
    count = len(task.products)
    separation = _separation_at(task, case.pressure)
    columns = {split: _shortcut_column(task, separation, split, T) for split in splits_of(count)}
    pressures = {split: each.pressure or case.pressure for split, each in columns.items()}
    if T is not None:  # coupled columns all run at the pressure of the lightest product's condenser
        with suppress(NoSolutionError, KeyOrderError):
            separation = _separation_at(task, pressures[Split(0, 0, count - 1)])

    simple = SimpleColumns(task, pressures)
    all_splits = {sequence_name(splits): splits for splits in sequences_of(0, count - 1)}
    outcomes: dict[str, dict[Split, Outcome]] = {}
    for done, (name, splits) in enumerate(all_splits.items()):
        if progress:
            progress(done, len(all_splits))
        outcomes[name] = simple.outcomes(splits)
    solved = {name: own for name in all_splits if (own := _all_solved(outcomes[name]))}
    heats = {name: sum(each.Q_reboiler for each in own.values()) for name, own in solved.items()}
    by_heat = sorted(all_splits, key=lambda name: heats.get(name, inf))
    cases = {
        name: simple.whole_case(solved[name]) for name in by_heat[:MOST_CASES] if name in solved
    }

    # A split's feed depends a little on the sequence, so it is listed as it is in the best one.
    listed: dict[Split, Outcome] = {}
    for name in by_heat:
        for split, outcome in outcomes[name].items():
            listed.setdefault(split, outcome)
    warnings = []
    for split, outcome in listed.items():
        columns[split] = _with_outcome(task, split, columns[split], outcome)
        texts = own_warnings(task, outcome.result) if isinstance(outcome, SimpleColumn) else []
        warnings += [(split.name, text) for text in (*texts, columns[split].reason) if text]

    sequences = {}
    for name, splits in all_splits.items():
        V = _total(columns[split].V for split in splits)
        sequences[name] = Sequence(
            V=V,
            V_own_alpha=V,
            V_coupled=separation.coupled(splits),
            Q_rigorous=heats.get(name),
            V_rigorous=sum(each.V_boilup for each in solved[name].values())
            if name in solved
            else None,
            marks=tuple(dict.fromkeys(mark for split in splits if (mark := columns[split].mark))),
            case=cases.get(name),
        )
    study = _with_rigorous_winner(_study(separation, _held(task), sequences, columns))
    return for_mixture(replace(study, cooling=T), case, task, group_warnings(warnings))


def _task(case: Case, mixture: Mixture) -> SeparationTask:
    return heat_task(case, mixture, 1 - case.epsilon, PRODUCT_COUNTS, "A sequence")


def _study(
    separation: Separation,
    products: dict[str, tuple[str, ...]],
    sequences: Mapping[str, Sequence],
    columns: Mapping[Split, SplitColumn],
) -> Sequences:
    """Rank the sequences, and add the fully coupled columns."""
    ranking = ranked(sequences)
    if not ranking:
        split, column = next(each for each in columns.items() if each[1].V is None)
        raise NoSolutionError(
            f"No sequence makes these products. In {split.name}: {column.reason}", proven=False
        )
    entries = ranking | {name: each for name, each in sequences.items() if name not in ranking}
    entries["Petlyuk"] = Sequence(V=separation.petlyuk())
    if separation.count == 4:
        entries["Kaibel"] = Sequence(V=separation.kaibel())
    best = next(iter(ranking))
    return Sequences(
        ranking=tuple(ranking),
        best=best,
        ranked_by=criterion_of(ranking[best]),
        feed=separation.feed.z,
        q=separation.feed.q,
        alpha=separation.feed.alpha,
        products=products,
        sequences=entries,
        splits={split.name: column for split, column in columns.items()},
    )


def _with_rigorous_winner(study: Sequences) -> Sequences:
    """Return the study with the fields that only rigorous columns give."""
    solved = {
        name: replace(entry, rank_rigorous=entry.rank)
        for name, entry in study.sequences.items()
        if entry.Q_rigorous is not None
    }
    study = replace(study, sequences=study.sequences | solved, ranking_rigorous=tuple(solved))
    if study.best not in solved or solved[study.best].marks:
        return study
    by_boilup = leader_by("boil-up", {name: study.sequences[name] for name in study.ranking})
    heat = study.sequences[by_boilup or study.best].Q_rigorous
    least = solved[study.best].Q_rigorous
    wasted = heat / least - 1 if heat and least else None
    return replace(study, best_rigorous=study.best, wasted_heat=wasted)


def _total(parts: Iterable[float | None]) -> float | None:
    """Return the sum, or None if any part is missing."""
    total = 0.0
    for part in parts:
        if part is None:
            return None
        total += part
    return total


def _held(task: SeparationTask) -> dict[str, tuple[str, ...]]:
    """Return the names of each product's components, by the product's letter."""
    names = task.case.names
    return {
        letter(place): (*(names[k] for k in each.own), *(f"some {names[k]}" for k in each.shared))
        for place, each in enumerate(task.products)
    }


def _separation_at(task: SeparationTask, P: float) -> Separation:
    """Return the ideal separation at the feed's α at P. Raises KeyOrderError if keys swap there."""
    case = task.case
    feed = task.feed if case.pressure == P else feed_of(case, task.mixture, P)
    cuts = cuts_in_order(case, by_volatility(case, feed.K))
    return Separation(IdealFeed(relative_volatility(feed.K), case.feed, feed.q), cuts)


def _shortcut_column(
    task: SeparationTask, separation: Separation, split: Split, T_cooling: float | None
) -> SplitColumn:
    """Return a split's pressure, and Underwood's boil-up at the α of the split's own feed."""
    flows = separation.fed_to(split)
    size = float(flows.sum())
    column = SplitColumn(V=None, alpha=None, feed=size, pressure=task.case.pressure)
    if T_cooling is not None:
        column = _at_cooling(task, split, column, T_cooling)
    q = separation.q_of(split)
    light, heavy = keys = separation.keys[split.cut]
    with suppress(NoSolutionError):
        K = own_alpha(task.flashes, flows, column.pressure or task.case.pressure, q)
        if K[light] > K[heavy]:
            V = size * Separation(IdealFeed(K, flows, q), [keys]).boilup(Split(0, 0, 1))
            column = replace(column, V=V, V_own_alpha=V, alpha=float(K[light] / K[heavy]))
    return column


def _at_cooling(task: SeparationTask, split: Split, column: SplitColumn, T: float) -> SplitColumn:
    """Set a column's pressure so that its top condenses at T, or mark why that is impossible."""
    top, bottom = ends_of(task, split)
    P = condensing_pressure(task, split, T)
    if inf == P:
        reason = (
            f"The top product, {task.flashes.describe(top)}, does not condense against the coolant "
            "at any pressure below its critical region."
        )
        return replace(column, mark="refrigeration", reason=reason)
    limit = task.flashes.pressure_limit(bottom)
    if P + task.case.pressure_drop > max(limit, task.case.pressure):
        reason = (
            f"The top product would condense at {say_P(P, 3)}, but the critical region of the "
            f"bottom product starts at about {say_P(limit, 3)}."
        )
        return replace(column, mark="critical", reason=reason)
    return replace(column, pressure=P)


def _all_solved(outcomes: Mapping[Split, Outcome]) -> dict[Split, SimpleColumn]:
    """Return a sequence's rigorous columns, or no columns if one of them failed."""
    columns = {split: each for split, each in outcomes.items() if isinstance(each, SimpleColumn)}
    return columns if len(columns) == len(outcomes) else {}


def _with_outcome(
    task: SeparationTask, split: Split, column: SplitColumn, outcome: Outcome
) -> SplitColumn:
    """Return a split's figures with those of its rigorous column, or with a mark if it has none."""
    if isinstance(outcome, NoSolutionError):
        P = column.pressure or task.case.pressure
        found = azeotropes(task.mixture.fluid, P, *task.cuts[split.cut])
        if outcome.proven and any(each.splits for each in found):  # only a decanter can make it
            column = replace(column, V=None, V_own_alpha=None)
        reason = f"There is no rigorous column. {outcome.reason}"
        return replace(column, mark=column.mark or "no column", reason=reason)
    result, size, case = outcome.result, outcome.size, outcome.case
    return replace(
        column,
        stages=result.stages,
        reflux_ratio=result.reflux_ratio,
        V_rigorous=outcome.V_boilup,
        Q_reboiler=outcome.Q_reboiler,
        Q_condenser=size * result.Q_condenser,
        Q_reboiler_kW=result.rates.Q_reboiler_kW if result.rates else None,
        Q_condenser_kW=result.rates.Q_condenser_kW if result.rates else None,
        T_top=result.T_top,
        T_bottom=result.T_bottom,
        case=replace(case, title=", ".join(filter(None, (case.title, f"column {split.name}")))),
    )
