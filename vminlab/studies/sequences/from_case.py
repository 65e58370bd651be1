"""The sequences for a real mixture: the shortcut's ranking, and that of rigorous columns."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, case_as_solved
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.azeotropes import azeotropes
from vminlab.bridge.fluid.mixture import common_warnings, feed_of, mixture_of
from vminlab.bridge.points.locate import (
    case_of_part,
    group_warnings,
    relative_volatility,
    solve_split,
)
from vminlab.bridge.points.sharp_splits import by_volatility, example_cuts
from vminlab.case.model import Case
from vminlab.case.products import KeyOrderError, cuts_in_order, products_of
from vminlab.case.specs import letter
from vminlab.errors import Code, NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Separation, Split, splits_of
from vminlab.reading.spoken import in_its_units, say_P
from vminlab.reading.units import in_si
from vminlab.result import Progress, require_progress
from vminlab.result.arrays import Array
from vminlab.studies.sequences.from_alpha import by_shortcut, require_count
from vminlab.studies.sequences.ranking import MOST_PRODUCTS, ranked
from vminlab.studies.sequences.result import Mark, Sequences, SplitColumn
from vminlab.synthesis.second_liquid import with_dry_cuts
from vminlab.synthesis.settings import DEFAULT_PURITY
from vminlab.synthesis.task import Flashes, has_limits, task_for


@in_its_units
def compare_sequences(
    case: Case, *, cooling: str | float | None = None, progress: Progress | None = None
) -> Sequences:
    """Rank every sequence for the case's 3 to 8 products, by the shortcut and by real columns.

    `cuts` groups the components. The shortcut takes the feed's α in every column. With `cooling`,
    such as "35 °C" or a number in K, each column runs at the least pressure at which its top
    condenses at that temperature, and the shortcut takes α there. The rigorous columns are sharp,
    unless the case has `products` with limits.
    """
    case = feed_case(case)
    require_progress(progress)
    T = None if cooling is None else in_si(cooling, "temperature", "cooling")
    mixture = mixture_of(case)
    case = with_dry_cuts(case, mixture)
    feed = feed_of(case, mixture)
    order = by_volatility(case, feed.K)
    cuts = cuts_in_order(case, order)
    require_count(
        len(cuts) + 1, f"Name the keys between your products, as in {example_cuts(case, feed.K)}."
    )
    separation = Separation(IdealFeed(relative_volatility(feed.K), case.feed, feed.q), cuts)
    brief = None
    if has_limits(case, separation.count):
        brief = task_for(case, mixture, DEFAULT_PURITY, range(MOST_PRODUCTS + 1))
    maker = _Columns(Flashes(case, mixture), separation, T, brief.product_flows if brief else None)
    columns = {}
    for done, split in enumerate(splits := splits_of(separation.count)):
        if progress:
            progress(done, len(splits))
        columns[split] = maker.column(split)
    if T is not None:
        separation = _coupled_at(columns[splits[0]].pressure or case.pressure, case, separation)
    held = {
        letter(place): (
            *(case.names[k] for k in each.own),
            *(f"some {case.names[k]}" for k in each.shared),
        )
        for place, each in enumerate(products_of(case, order))
    }
    warnings = [*common_warnings(case, mixture), *group_warnings(maker.warnings)]
    if case.stages or case.feed_stage:
        warnings.append("`stages` and `feed_stage` are not used: each column has stages to spare.")
    return replace(
        ranked(separation, columns, held, T), components=case.names, fluid=mixture.record,
        case=case, limits=brief.limit_texts if brief else {}, warnings=tuple(warnings),
    )  # fmt: skip


@dataclass(frozen=True, eq=False)
class _Columns:
    """`flows` are the products', where they need not be sharp."""

    fluids: Flashes
    separation: Separation
    cooling: float | None
    flows: Array | None
    warnings: list[tuple[str, str]] = field(default_factory=list)  # each with its split

    def column(self, split: Split) -> SplitColumn:
        whole = self.separation
        entry, fed = by_shortcut(whole, split), whole.fed_to(split)
        products, losses = whole.products if self.flows is None else self.flows, None
        top = products[split.first : split.cut + 1].sum(axis=0)
        bottom = products[split.cut + 1 : split.last + 1].sum(axis=0)
        if self.flows is not None:
            fed, (light, heavy) = top + bottom, whole.keys[split.cut]
            losses = float(bottom[light] / fed[light]), float(top[heavy] / fed[heavy])
        part = case_of_part(
            self.fluids.case,
            fed,
            whole.keys[split.cut],
            is_first=whole.is_first(split),
            is_top=split.cut == 0,
        )
        if self.cooling is not None:
            P, mark, reason = self._pressure(top, bottom, self.cooling, part.condenser == "partial")
            part = replace(part, pressure=P)
            entry = replace(entry, mark=mark, reason=reason)
        own_alpha = _at_its_own_alpha(entry, part)
        entry = replace(
            own_alpha if self.cooling else entry, V_own_alpha=own_alpha.V, pressure=part.pressure
        )
        try:
            column = solve_split(part, losses)
        except NoSolutionError as error:
            self.warnings.append((split.name, f"There is no rigorous column. {error.reason}"))
            found = azeotropes(self.fluids.mixture.fluid, part.pressure, *whole.keys[split.cut])
            if error.proven and any(each.splits for each in found):
                entry = replace(entry, V=None, V_own_alpha=None)  # the shortcut has no decanter
            is_critical = error.code == Code.CRITICAL
            return replace(
                entry,
                mark=entry.mark or ("critical" if is_critical else "no column"),
                reason=error.reason,
            )
        own = [*column.warnings, *filter(None, [entry.reason])]
        if part.pressure != self.fluids.case.pressure:
            known = common_warnings(self.fluids.case, self.fluids.mixture)
            own += [
                w
                for w in common_warnings(
                    replace(self.fluids.case, pressure=part.pressure), self.fluids.mixture
                )
                if w not in known
            ]
        self.warnings.extend((split.name, text) for text in own)
        return _with_column(entry, column, split)

    def _pressure(
        self, top: Array, bottom: Array, T: float, is_vapour: bool
    ) -> tuple[float, Mark | None, str | None]:
        """With any mark and its reason. A column that no pressure suits stays at the case's."""
        fluids, case = self.fluids, self.fluids.case
        if (P := fluids.condensing_pressure(top, T, float(is_vapour))) == inf:
            reason = (
                f"Its top, {fluids.describe(top)}, does not condense against the coolant at any "
                "pressure short of its critical region."
            )
            return case.pressure, "refrigeration", reason
        if P + case.pressure_drop > max(limit := fluids.pressure_limit(bottom), case.pressure):
            reason = (
                f"Its top would condense at {say_P(P, 3)}, but there its bottoms are near "
                f"their critical region, which starts at about {say_P(limit, 3)}."
            )
            return case.pressure, "critical", reason
        return P, None, None


def _coupled_at(P: float, case: Case, separation: Separation) -> Separation:
    """The same at the one pressure that coupled columns share, if the keys keep their order."""
    with suppress(NoSolutionError, KeyOrderError):
        feed = feed_of(case, mixture_of(case), P)
        if cuts_in_order(case, by_volatility(case, feed.K)) == separation.keys:
            return Separation(
                IdealFeed(relative_volatility(feed.K), case.feed, feed.q), separation.keys
            )
    return separation


def _at_its_own_alpha(entry: SplitColumn, part: Case) -> SplitColumn:
    ((light, heavy),) = part.cuts
    with suppress(NoSolutionError):
        feed = feed_of(part, mixture_of(part))
        if (alpha := float(feed.K[light] / feed.K[heavy])) > 1:
            alone = Separation(IdealFeed(feed.K, np.array(part.feed), feed.q), part.cuts)
            return replace(entry, V=entry.feed * alone.boilup(Split(0, 0, 1)), alpha=alpha)
    return replace(entry, V=None, alpha=None)


def _with_column(entry: SplitColumn, column: ColumnResult, split: Split) -> SplitColumn:
    case, rates = column.case, column.rates
    return replace(
        entry,
        V_rigorous=entry.feed * column.V_boilup,
        Q_reboiler=entry.feed * column.Q_reboiler,
        Q_condenser=entry.feed * column.Q_condenser,
        Q_reboiler_kW=rates.Q_reboiler_kW if rates else None,
        Q_condenser_kW=rates.Q_condenser_kW if rates else None,
        T_top=column.T_top,
        T_bottom=column.T_bottom,
        stages=column.stages,
        reflux_ratio=column.reflux_ratio,
        case=replace(
            case_as_solved(column), title=f"{case.title}, column {split.name}".lstrip(", ")
        ),
    )
