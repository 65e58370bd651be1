"""Sequences of simple columns at their least heat, solved one column after another.

The 429 sequences for eight products consist of only 84 distinct splits. A mass balance shares out
the impurities that the products' limits allow. Each split then has its own two specs, so that it
can be solved once and used in every sequence that contains it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import log

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Stream, case_as_solved
from vminlab.bridge.fluid.mixture import (
    Mixture,
    common_warnings,
    feed_of,
    mixture_of,
    with_explicit_model,
)
from vminlab.bridge.points.sharp_column import MissingPoint, sharp_column
from vminlab.case.columns import BOTTOM, TOP
from vminlab.case.connections import Transfer
from vminlab.case.model import Case
from vminlab.case.pairs import KeyPair
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements.sequences import Split, SplitSequence
from vminlab.result.arrays import Array
from vminlab.synthesis import settings
from vminlab.synthesis.balance import ProductLimit, distributed, product_flows
from vminlab.synthesis.layout import feed_into
from vminlab.synthesis.task import SeparationTask, has_limits, liquid_temperature, task_for


@dataclass(frozen=True, eq=False)
class SimpleColumn:
    """One solved split.

    Attributes:
        result: The column, per mole of its own feed and with only the components of that feed.
        size: The column's feed, per mole of the whole feed.
        case: The case that gives `result` again.
        outlets: The top and the bottom stream, per mole of the whole feed and with all components.
        purities: Specs that give the same column as a part of a flowsheet.
    """

    result: ColumnResult
    size: float
    case: Case
    outlets: dict[str, Stream]
    purities: list[Spec]

    @property
    def Q_reboiler(self) -> float:
        """Return the reboiler's heat, in J per mole of the whole feed."""
        return self.size * self.result.Q_reboiler

    @property
    def V_boilup(self) -> float:
        """Return the boil-up, per mole of the whole feed."""
        return self.size * self.result.V_boilup


Outcome = SimpleColumn | NoSolutionError


@dataclass(frozen=True, eq=False)
class SimpleColumns:
    """Solves the splits of one task, and remembers them.

    Attributes:
        task: The feed and its products.
        pressures: The top pressure of each split, in Pa. The default is the case's pressure.
        passes_vapour: Whether a top stream that feeds another column leaves as vapour.
    """

    task: SeparationTask
    pressures: Mapping[Split, float] = field(default_factory=dict)
    passes_vapour: bool = False
    _known: dict[tuple[Split, float, bool], Outcome] = field(default_factory=dict, init=False)

    def outcomes(self, sequence: SplitSequence) -> dict[Split, Outcome]:
        """Return each split's column or error. Splits downstream of a failure are left out."""
        first = sequence[0]
        inflows: dict[tuple[int, int], Stream] = {}  # by their first and last product
        outcomes: dict[Split, Outcome] = {}
        for split in sequence:
            inflow = inflows.get((split.first, split.last))
            if inflow is None and split != first:
                continue
            column = outcomes[split] = self._outcome(split, inflow)
            if isinstance(column, SimpleColumn):
                inflows[split.first, split.cut] = column.outlets[TOP]
                inflows[split.cut + 1, split.last] = column.outlets[BOTTOM]
        return outcomes

    def solve(self, sequence: SplitSequence) -> dict[Split, SimpleColumn]:
        """Return the columns of a sequence. Raises NoSolutionError if one has no solution."""
        columns = {}
        for split, outcome in self.outcomes(sequence).items():
            if isinstance(outcome, NoSolutionError):
                raise outcome
            columns[split] = outcome
        return columns

    def whole_case(self, columns: Mapping[Split, SimpleColumn]) -> Case:
        """Return one case for all the columns of a sequence, which are named C1, C2 and so on."""
        first, *others = columns.values()
        if not others:
            return first.case
        shells, streams, specs = [], [], []
        sources: dict[tuple[int, int], str] = {}
        for number, (split, column) in enumerate(columns.items(), 1):
            shell = replace(column.case.column, name=f"C{number}")
            shells.append(shell)
            if source := sources.get((split.first, split.last)):
                streams.append(Transfer(source, shell.name, column.result.feed_stage))
            sources[split.first, split.cut] = shell.outlet(TOP)
            sources[split.cut + 1, split.last] = shell.outlet(BOTTOM)
            specs += [spec.in_column(shell.name) for spec in column.purities]
        feed = replace(first.case.feeds[0], column="C1")
        return first.case.copy_with(
            columns=tuple(shells), feeds=(feed,), streams=tuple(streams), specs=tuple(specs)
        )

    def _outcome(self, split: Split, inflow: Stream | None) -> Outcome:
        """Return a split's column or error, cached by the pressure and phase of its feed."""
        key = (split, inflow.P, inflow.vapour_fraction > 0) if inflow else (split, 0.0, False)
        if key not in self._known:
            try:
                self._known[key] = self._solve(split, inflow)
            except NoSolutionError as error:
                self._known[key] = error
        return self._known[key]

    def _solve(self, split: Split, inflow: Stream | None) -> SimpleColumn:
        size = inflow.flow if inflow else 1.0
        case = self._case_of(split, inflow)
        specs = recovery_specs(self.task, split, size * np.array(case.feed))
        mixture = self.task.mixture
        count = len(case.feed)
        kept = list(range(count))
        # A long column's work grows with the cube of its components, so absent ones are left out.
        if inflow and mixture.flasher is None and min(case.feed) < settings.ABSENT_FROM_SPLIT:
            keys = [spec.component for spec in specs]
            kept = [k for k in kept if case.feed[k] >= settings.ABSENT_FROM_SPLIT or k in keys]
            case = _with_only(case, kept)
            mixture = mixture_of(case)
        own = tuple(replace(spec, component=kept.index(spec.component or 0)) for spec in specs)
        case = case.copy_with(specs=own)
        found = sharp_column(case, mixture, feed_of(case, mixture), split.name)
        if isinstance(found, MissingPoint):
            reason = found.reason.replace("sharp point P_", "column ").replace("P_", "Column ")
            raise NoSolutionError(reason, found.proven, found.code)
        outlets = {}
        for end, stream in found.products.items():
            x = np.zeros(count)
            x[kept] = stream.x
            outlets[end] = replace(stream, flow=size * stream.flow, x=x)
        return SimpleColumn(found, size, case_as_solved(found), outlets, _purities(found, kept))

    def _case_of(self, split: Split, inflow: Stream | None) -> Case:
        """Return one column's case, without specs. Its feed keeps the enthalpy of `inflow`."""
        case = self.task.case
        P = self.pressures.get(split, case.pressure)
        is_vapour = has_vapour_top(case, split) or (self.passes_vapour and split.cut > split.first)
        feed = feed_into(self.task, replace(case.column, pressure=P), 1)
        case = case.copy_with(
            pressure=P,
            condenser="partial" if is_vapour else "total",
            stages=None,
            feed_stage=None,
            q=feed.q,
            feed_temperature=feed.feed_temperature,
            feed_pressure=feed.feed_pressure,
            cuts=(),
            products=(),
            warnings=(),
        )
        if inflow is None:
            return case
        is_saturated = inflow.P == P and not case.pressure_drop
        T = inflow.T
        if not inflow.vapour_fraction:
            T = liquid_temperature(self.task.mixture, inflow.T, inflow.P)
        return case.copy_with(
            feed=tuple(inflow.x.tolist()),
            feed_rate=case.feed_rate and case.feed_rate * inflow.flow,
            q=1 - inflow.vapour_fraction if is_saturated else 1.0,
            feed_temperature=None if is_saturated else T,
            feed_pressure=None if is_saturated else inflow.P,
        )


def has_vapour_top(case: Case, split: Split) -> bool:
    """Return whether a split has a partial condenser, as it may for the lightest product."""
    return case.condenser == "partial" and split.first == 0


def ends_of(task: SeparationTask, split: Split) -> tuple[Array, Array]:
    """Return the component flows of a split's top and bottom, by the task's mass balance."""
    flows = task.product_flows
    top = flows[split.first : split.cut + 1].sum(axis=0)
    bottom = flows[split.cut + 1 : split.last + 1].sum(axis=0)
    return top, bottom


def condensing_pressure(task: SeparationTask, split: Split, T: float) -> float:
    """Return the least pressure at which a split's top condenses at T, or infinity if none does."""
    top, _ = ends_of(task, split)
    return task.flashes.condensing_pressure(top, T, float(has_vapour_top(task.case, split)))


def recovery_specs(task: SeparationTask, split: Split, fed: Array) -> tuple[Spec, Spec]:
    """Return the two recoveries that leave the allowed impurities in the products of a cut."""
    top, bottom = task.product_flows[split.cut : split.cut + 2]
    K = task.feed.K
    light_key, heavy_key = task.cuts[split.cut]
    # The specs are on the main impurities, which are the keys unless a key is only a trace.
    light = int(np.argmax(bottom * (K[light_key] <= K)))
    heavy = int(np.argmax(top * (K[heavy_key] >= K)))
    light_loss = min(float(bottom[light] / fed[light]), settings.MAX_KEY_LOSS)
    heavy_loss = min(float(top[heavy] / fed[heavy]), settings.MAX_KEY_LOSS)
    least = settings.MIN_LOSS_RATIO * max(light_loss, heavy_loss)
    return (
        Spec("recovery", 1 - max(light_loss, least), light),
        Spec("recovery", max(heavy_loss, least), heavy),
    )


def _with_only(case: Case, kept: list[int]) -> Case:
    """Return a column's case with only the components at these positions, and the same model."""
    kij = case.kij
    if not isinstance(kij, str):
        kij = tuple(tuple(kij[i][j] for j in kept) for i in kept)
    nrtl = tuple(
        replace(pair, first=kept.index(pair.first), second=kept.index(pair.second))
        for pair in case.nrtl
        if pair.first in kept and pair.second in kept
    )
    total = sum(case.feed[k] for k in kept)
    return with_explicit_model(case).copy_with(
        components=tuple(case.components[k] for k in kept),
        feed=tuple(case.feed[k] / total for k in kept),
        kij=kij,
        nrtl=nrtl,
    )


def _purities(column: ColumnResult, kept: list[int]) -> list[Spec]:
    """Return a column's specs with each recovery as a purity, which needs no particular feed.

    `kept` holds the position of each of the column's components in the whole feed.
    """
    specs = []
    for spec in column.case.specs:
        k = spec.component
        if k is None:
            specs.append(spec)
        elif spec.value > settings.MAX_KEY_LOSS:
            specs.append(Spec("x_bottom", float(column.x_bottom[k]), kept[k]))
        else:
            specs.append(Spec("x_top", float(column.x_top[k]), kept[k]))
    return specs


def own_warnings(task: SeparationTask, column: ColumnResult) -> list[str]:
    """Return the warnings of a solved column, without those that the task's own case carries."""
    shared = common_warnings(task.case, task.mixture)
    return [warning for warning in column.warnings if warning not in shared]


def heat_task(
    case: Case,
    mixture: Mixture,
    purity: float,
    counts: range,
    maker: str,
    decanted: int | None = None,
) -> SeparationTask:
    """Return the task for a study that compares only heat, with columns at fixed pressures.

    The arguments are those of `task_for`.
    """

    def balance(
        dry: Case, K: Array, cuts: Sequence[KeyPair], limits: Sequence[ProductLimit]
    ) -> Array | None:
        if has_limits(case, len(cuts) + 1):
            return product_flows(dry, K, cuts, limits)
        return _flows_at_purity(purity, dry, K, cuts)

    return task_for(
        case, mixture, purity, counts, maker, decanted, fixed_pressures=True, balance=balance
    )


def _flows_at_purity(purity: float, case: Case, K: Array, cuts: Sequence[KeyPair]) -> Array:
    """Return the component flows of products that all have one purity.

    The result is nearly that of `balance.product_flows`, but needs no optimiser, whose import would
    take longer than a whole ranking of sequences. Fenske's stages are fewest if a product takes its
    impurity from its two neighbours in inverse proportion to ln α of the two cuts.
    """
    ln_light, ln_heavy = np.log(K)[np.array(cuts).T, None]
    position = (np.log(K) - ln_heavy) / (ln_light - ln_heavy)  # (cuts, components)
    is_light, is_heavy = position >= 1, position <= 0
    z = np.maximum(case.feed, 1e-40)
    difficulty = 1 / (ln_light - ln_heavy)[:, 0]
    # Each cut's share of what the product above it, and the product below it, may take or lose.
    above = difficulty / (difficulty + np.append(0, difficulty[:-1]))
    below = difficulty / (difficulty + np.append(difficulty[1:], 0))
    may_take = 1 - purity
    may_lose = 1 - settings.DEFAULT_MIN_RECOVERIES[0]
    logits = np.full((2, len(cuts), 1), log(purity / may_take))  # of the light and the heavy keys
    for _ in range(settings.PURITY_BALANCE_ROUNDS):
        flows = distributed(z, position, *logits)
        sizes = flows.sum(axis=1)
        upper, lower = above * sizes[:-1], below * sizes[1:]
        may_fall = np.minimum(may_take * lower, may_lose * upper)
        may_rise = np.minimum(may_take * upper, may_lose * lower)
        falling = (flows[1:] * is_light).sum(axis=1)
        rising = (flows[:-1] * is_heavy).sum(axis=1)
        step = np.log([falling / may_fall, rising / may_rise])[..., None]
        previous = logits
        logits = (logits + settings.PURITY_BALANCE_DAMPING * step).clip(0, settings.LOGIT_RANGE[1])
        if abs(logits - previous).max() < settings.PURITY_BALANCE_TOLERANCE:
            break
    return np.asarray(flows)
