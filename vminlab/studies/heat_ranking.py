"""What `arrangements` and `sequences` share: one kind of result, and one rule for the ranking."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import TypeVar

import numpy as np

from vminlab.bridge.fluid.mixture import common_warnings
from vminlab.case.model import Case
from vminlab.errors import Caution, Code, InputError
from vminlab.result.arrays import Array
from vminlab.result.wording import quote, some_of
from vminlab.synthesis.ranking import Criterion, Ranking
from vminlab.synthesis.task import Flashes, SeparationTask, has_limits

# A scheme is ranked by the first of these for which it has a figure.
CRITERIA: tuple[Criterion, ...] = ("rigorous heat", "shortcut heat", "boil-up")
TIE = 1e-9  # two figures share a rank if they differ by less than this fraction


@dataclass(frozen=True, kw_only=True, eq=False)
class RankedScheme:
    """The figures by which a scheme is ranked, per mole of feed.

    Attributes:
        V: The boil-up from outside heat, by the papers' equations for sharp products.
        Q_shortcut: The heat from outside in J/mol, by Underwood's flows and an energy balance.
        Q_rigorous: The heat from outside in J/mol, by rigorous columns with stages to spare.
        rank: The place in the result's `ranking`, from 1. Schemes that tie share a rank.
    """

    V: float | None = None
    Q_shortcut: float | None = None
    Q_rigorous: float | None = None
    rank: int | None = None

    def need(self, criterion: Criterion) -> float | None:
        """Return the scheme's heat or boil-up by this criterion, or None if it has no figure."""
        if criterion == "rigorous heat":
            return self.Q_rigorous
        return self.Q_shortcut if criterion == "shortcut heat" else self.V


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnSummary:
    """One rigorous column of a scheme, with duties in J per mole of the scheme's feed.

    `pressure` is at the top, in Pa. `T_top` and `T_bottom` are those of the two products, in K.
    """

    pressure: float | None = None
    stages: int | None = None
    reflux_ratio: float | None = None
    Q_reboiler: float | None = None
    Q_condenser: float | None = None
    T_top: float | None = None
    T_bottom: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class HeatRanking(Ranking):
    """Schemes for one feed, ranked by their heat, or by their boil-up if only α is given.

    Attributes:
        feed: The feed's mole fractions.
        q: The feed's liquid fraction.
        alpha: The relative volatilities in the feed, at the case's pressure.
        ranking_rigorous: The schemes that were solved rigorously, best first. None if no scheme was
            tried.
        limits: Each product's limits, if the case has limits of its own.
    """

    feed: Array
    q: float
    alpha: Array
    ranking_rigorous: tuple[str, ...] | None = None
    limits: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)

    @property
    def entries(self) -> Mapping[str, RankedScheme]:
        """Return every scheme by its name, whether it is ranked or not."""
        raise NotImplementedError


Study = TypeVar("Study", bound=HeatRanking)
Scheme = TypeVar("Scheme", bound=RankedScheme)


def ranked(schemes: Mapping[str, Scheme]) -> dict[str, Scheme]:
    """Return the schemes that have a figure, best first, each with its rank.

    Schemes with a rigorous heat come first, then those with only the shortcut's heat, and then
    those with only a boil-up. Schemes that tie keep their order.

    >>> schemes = {"DS": RankedScheme(V=2.0), "PF": RankedScheme(V=1.0), "PB": RankedScheme(V=1.0)}
    >>> {name: each.rank for name, each in ranked(schemes).items()}
    {'PF': 1, 'PB': 1, 'DS': 3}
    """
    ranks: dict[str, int] = {}
    for criterion in CRITERIA:
        needs = needs_by(criterion, {n: each for n, each in schemes.items() if n not in ranks})
        rank, leading = 0, -inf
        for name in sorted(needs, key=needs.__getitem__):
            if needs[name] - TIE * abs(needs[name]) > leading:
                rank, leading = len(ranks) + 1, needs[name]
            ranks[name] = rank
    names = sorted((name for name in schemes if name in ranks), key=ranks.__getitem__)
    return {name: replace(schemes[name], rank=ranks[name]) for name in names}


def criterion_of(scheme: RankedScheme) -> Criterion:
    """Return the criterion by which a scheme is ranked."""
    return next(each for each in CRITERIA if scheme.need(each) is not None)


def needs_by(criterion: Criterion, schemes: Mapping[str, RankedScheme]) -> dict[str, float]:
    """Return the heat or the boil-up of each scheme that has a figure by this criterion."""
    needs = {name: scheme.need(criterion) for name, scheme in schemes.items()}
    return {name: need for name, need in needs.items() if need is not None}


def leader_by(criterion: Criterion, schemes: Mapping[str, RankedScheme]) -> str | None:
    """Return the name of the scheme that needs the least by this criterion, if any has a figure."""
    needs = needs_by(criterion, schemes)
    least = min(needs.values(), default=0.0)
    return next((name for name, need in needs.items() if need <= least + TIE * abs(least)), None)


def own_alpha(flashes: Flashes, flows: Array, P_top: float, q: float) -> Array:
    """Return the K-values in one column's own feed, which give that column's α.

    They are taken half way down the column. A subcooled feed is taken at its bubble point, and a
    superheated feed at its dew point.
    """
    P = P_top + flashes.case.pressure_drop / 2
    return np.exp(flashes.flash(flows, P, 1 - min(max(q, 0.0), 1.0)).ln_K[:, 0])


def for_mixture(study: Study, case: Case, task: SeparationTask, warnings: Iterable[str]) -> Study:
    """Return a ranking with the case and the model that it was made for, and further warnings."""
    warnings = [*common_warnings(case, task.mixture), *warnings, *study.warnings]
    if study.ranking_rigorous is not None and (case.stages or case.feed_stage):
        text = "`stages` and `feed_stage` are not used, because each column has stages to spare."
        warnings.append(Caution(text, Code.IGNORED))
    return replace(
        study,
        limits=task.limit_texts if has_limits(case, len(task.products)) else {},
        components=case.names,
        fluid=task.mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def solved_name(name: object, solved: Sequence[str]) -> str:
    """Return which of the `solved` schemes the user named, in any letter case and spacing."""
    if not solved:
        raise InputError(
            "This result has no rigorous columns, so it has no cases. Study a mixture in place of "
            "α alone. For arrangements, also ask for rigorous columns.",
            Code.UNSUPPORTED,
        )
    typed = "".join(str(name).upper().split())
    for known in solved:
        if "".join(known.upper().split()) == typed:
            return known
    raise InputError(
        f"There is no case for {quote(name)}. Choose from {some_of(solved, 12)}.", Code.UNKNOWN_NAME
    )
