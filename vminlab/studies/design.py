"""From a feed and a purity to one shell: a plain column, a dividing-wall column or Kaibel's."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.impossible_specs import with_azeotrope_notes
from vminlab.bridge.flowsheet.ranges import with_ranges
from vminlab.bridge.flowsheet.result import ColumnResult, Range, Stream
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.locate import group_warnings, underwood_point
from vminlab.case.columns import MAX_STAGES
from vminlab.case.display import in_its_units
from vminlab.case.model import Case
from vminlab.case.numerals import parse_number
from vminlab.equipment.sizing import with_sizes
from vminlab.equipment.utilities import reach_of, with_usual_utilities
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import (
    Separation,
    Split,
    sequence_name,
    sequences_of,
    splits_of,
)
from vminlab.result import Progress, Result, require_progress
from vminlab.studies.split_map import cut_products
from vminlab.synthesis import settings
from vminlab.synthesis.azeotropes import check_azeotropes
from vminlab.synthesis.fewest_stages import fewest_stages
from vminlab.synthesis.least_heat import estimate_at_pressure, ever_longer
from vminlab.synthesis.rigorous import STILL_FALLING, SchemeSolver, with_edge_ranges
from vminlab.synthesis.second_liquid import second_liquid_of, with_decanters
from vminlab.synthesis.simple_columns import (
    SimpleColumns,
    condensing_pressure,
    heat_task,
    own_warnings,
    recovery_specs,
)
from vminlab.synthesis.specs import default_limit_warnings, limits_reached, solve_from_case
from vminlab.synthesis.task import SeparationTask, checked_purity, has_limits
from vminlab.synthesis.templates import KAIBEL, SIMPLE, WALL, Scheme, Step, Template

ShellKind = Literal["plain", "dividing-wall", "Kaibel"]
SHELLS: dict[int, tuple[ShellKind, Template]] = {  # by the number of products
    2: ("plain", SIMPLE),
    3: ("dividing-wall", WALL),
    4: ("Kaibel", KAIBEL),
}
MAX_MARGIN = 5.0
PROGRESS_STEPS = 3
# The rule of the highest peak "holds" or "holds roughly" within these fractions of the heat.
RULE_HOLDS = 0.02
RULE_HOLDS_ROUGHLY = 0.1
WORTH_NAMING = 0.01  # of the heat: a smaller cause of the difference is not named


@dataclass(frozen=True)
class Peak:
    """A simple column that makes one of the shell's cuts, as sharply as the shell does.

    Attributes:
        keys: The names of the light and the heavy key.
        alpha: The keys' relative volatility in the feed.
        alpha_shell: The keys' relative volatility where the shell separates them.
        VT_ideal: Underwood's V_T, per mole of feed.
        Q_ideal: Underwood's boil-up, times the shell's heat per mole of boil-up, in J/mol.
        VT: The rigorous column's V_T.
        Q_reboiler: The rigorous column's heat, in J per mole of feed.
        Q_sensible: The heat that the shell's products below the cut hold beyond this column's
            bottom product.
    """

    keys: tuple[str, str]
    alpha: float
    alpha_shell: float
    VT_ideal: float | None = None
    Q_ideal: float | None = None
    VT: float | None = None
    Q_reboiler: float | None = None
    Q_sensible: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Design(Result):
    """The shortest shell found within a margin of its least heat. Heats are in J per mole of feed.

    Attributes:
        components: The components' names.
        shell: The kind of shell.
        stages: The number of equilibrium stages.
        Q_reboiler: The heat of this design.
        Q_reboiler_range: The 90% interval of that heat, from the uncertainty of the mixture's data.
        Q_min: The least heat of this kind of shell, with stages to spare.
        saving: The saving of `Q_min` against the best of `sequences`, in percent.
        purity: The purity that was asked for. It is not used if the case has `limits`.
        margin: The fraction of `Q_min` by which the heat may exceed it.
        products: Each product's stream.
        purities: The mole fraction of each product's own components in it.
        limits: Each product's limits, if the case has limits of its own.
        T_cooling: The temperature at which the tops of the simple columns condense, in K.
        Q_peak: The highest rigorous heat among the `peaks`.
        Q_peak_ideal: The highest ideal heat among the `peaks`.
        peaks: The peaks of the Vmin diagram, by the letters of their keys.
        sequences: The least heat of each sequence of simple columns, best first.
        verdict: How well the highest peak predicts `Q_min`, in words.
        Q_reboiler_kW: The reboiler's duty, if the case has a feed rate.
        Q_condenser_kW: The condenser's duty, if the case has a feed rate.
        diameter: The shell's diameter in m, if the case has a feed rate.
        column: The solved column.
        fluid: The thermodynamic model and its data.
        case: The whole case, for which `solve_column` gives `column`.
    """

    kind = "design"

    components: tuple[str, ...]
    shell: ShellKind
    stages: int
    Q_reboiler: float
    Q_reboiler_range: Range | None = None
    Q_min: float
    saving: float | None
    purity: float
    margin: float
    products: dict[str, Stream]
    purities: dict[str, float]
    limits: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    T_cooling: float | None = field(default=None, repr=False)
    Q_peak: float | None
    Q_peak_ideal: float | None
    peaks: dict[str, Peak]
    sequences: dict[str, float]
    verdict: str
    Q_reboiler_kW: float | None
    Q_condenser_kW: float | None
    diameter: float | None
    column: ColumnResult = field(repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)


@in_its_units
def design(
    case: Case,
    *,
    purity: float | str = 0.99,
    margin: float | str = 0.2,
    progress: Progress | None = None,
) -> Design:
    """Design the shortest single shell that makes the case's two, three or four products.

    Args:
        case: The feed. The shell runs at its pressure, and its `cuts` group the components into
            products. Its own stages are not used.
        purity: The least mole fraction of each product's own components in that product. Limits in
            the case's `products`, or a binary's `specs`, take its place.
        margin: The fraction by which the design's heat may exceed the least heat.
        progress: A function that is called with the steps done and the steps in all.
    """
    require_progress(progress)
    report = progress or (lambda done, total: None)
    case = feed_case(case)
    purity = checked_purity(purity)
    margin = _checked_margin(margin)
    task = _task(case, mixture_of(case), purity)
    count = len(task.products)
    shell, template = SHELLS[count]

    report(0, PROGRESS_STEPS)
    try:
        solver = _solver(task, Scheme((Step(template, 0, tuple(range(count - 1)), count - 1),)))
        trials, is_settled = ever_longer(solver)
    except NoSolutionError as error:
        advice = "Ask for less pure products, or group the components differently with `cuts`."
        advised = error.reworded(f"{error.reason} {advice}", False)
        raise with_azeotrope_notes(advised, task.case, task.mixture) from None
    ample = result_of(Solved(trials[-1].solution))
    if ample.Q_reboiler <= 0:
        raise NoSolutionError("This feed needs no heat at this purity. Raise the purity.", False)

    report(1, PROGRESS_STEPS)
    # The limit leaves room for the rounding of the specs in the design's case.
    limit = max((1 + margin) * (1 - 2 * settings.MAX_HEAT_RISE), 1) * ample.Q_reboiler
    long_enough = next(each for each in trials if each.heat <= limit)
    best = fewest_stages(solver, limit, trials[0], long_enough)
    column = with_sizes(solve_from_case(solver, best), task.mixture)
    column = with_edge_ranges(column, *solver.solve_at_edges(best, restage=False))
    Q_min = min(ample.Q_reboiler, column.Q_reboiler)

    report(2, PROGRESS_STEPS)
    notes: list[tuple[str, str]] = []
    ideal = Separation(IdealFeed(task.feed.K, task.feed.z, task.feed.q), task.cuts)
    peaks = _peaks(task, ideal.feed, ample, notes)
    T_cooling = None if shell == "plain" else _coolant_reach(task.case, ample.T_top)
    sequences = _sequences(task, T_cooling, notes) if T_cooling else {"A/B": Q_min}

    warnings = [*column.warnings]
    warnings += default_limit_warnings(task, limits_reached(task, column, solver.products))
    if not is_settled:
        warnings.append(STILL_FALLING)
    if any(product.shared for product in task.products):
        text = "A component between the keys of a cut counts toward the purity of both products."
        warnings.append(Caution(text, Code.AMBIGUOUS))
    warnings += group_warnings(each for each in notes if each[1] not in column.warnings)
    streams = zip(cut_products(column).items(), task.products, strict=True)
    return Design(
        components=case.names,
        shell=shell,
        stages=column.stages,
        Q_reboiler=column.Q_reboiler,
        Q_reboiler_range=column.Q_reboiler_range,
        Q_min=Q_min,
        saving=100 * (1 - Q_min / min(sequences.values())) if sequences else None,
        purity=purity,
        margin=margin,
        products=with_ranges(column, task.mixture).products,
        purities={name: float(s.x[[*p.own, *p.shared]].sum()) for (name, s), p in streams},
        limits=task.limit_texts if has_limits(task.case, count) else {},
        T_cooling=T_cooling,
        Q_peak=_highest([peak.Q_reboiler for peak in peaks.values()]),
        Q_peak_ideal=_highest([peak.Q_ideal for peak in peaks.values()]),
        peaks=peaks,
        sequences=sequences,
        verdict=_verdict(Q_min, peaks, ideal),
        Q_reboiler_kW=column.rates.Q_reboiler_kW if column.rates else None,
        Q_condenser_kW=column.rates.Q_condenser_kW if column.rates else None,
        diameter=column.diameter,
        column=column,
        fluid=task.mixture.record,
        case=column.case,
        warnings=tuple(warnings),
    )


def _checked_margin(margin: object) -> float:
    value = parse_number(margin, "margin")
    if not 0 <= value <= MAX_MARGIN:
        raise InputError(
            f"margin cannot be {value:g}. Give a fraction from 0 to {MAX_MARGIN:g}, such as 0.2 or "
            '"20 %".',
            Code.OUT_OF_RANGE,
        )
    return value


def _task(case: Case, mixture: Mixture, purity: float) -> SeparationTask:
    """Return the task. A second liquid is decanted, unless it is one of only two products."""
    decanted = None
    second = second_liquid_of(case, mixture, purity)
    if second and len(second.grades) > 1:
        case, decanted = second.dry, second.component
    task = heat_task(case, mixture, purity, range(2, 5), "One shell", decanted)
    try:
        task = with_decanters(task)
    except NoSolutionError as error:
        advice = "`vminlab options` can dry the feed first."
        raise error.reworded(f"{error.reason} {advice}", False) from None
    return check_azeotropes(task, purity, (case.pressure,))


def _solver(task: SeparationTask, scheme: Scheme) -> SchemeSolver:
    """Return the shell's solver. Raises NoSolutionError if the shell would be too long to solve."""
    estimate = estimate_at_pressure(task, scheme)
    (column,) = estimate.layout.columns.values()
    if settings.GROWTH * column.stages > MAX_STAGES:
        raise NoSolutionError(
            f"The shell would need about {round(column.stages, -2):,} stages, and finding its "
            f"least heat would need more than the limit of {MAX_STAGES:,}.",
            False,
            Code.TOO_FEW_STAGES,
        )
    return SchemeSolver(estimate)


def _coolant_reach(case: Case, T_top: float) -> float:
    """Return the temperature that the site's cheapest coolant reaches, or T_top if it is lower."""
    site = with_usual_utilities(case.site)
    coolants = site.offers("cooling")
    return min(T_top, reach_of(site, coolants[0])) if coolants else T_top


def _sequences(task: SeparationTask, T: float, notes: list[tuple[str, str]]) -> dict[str, float]:
    """Return each sequence's least heat, best first. A sequence that fails is added to `notes`.

    Each column runs at the least pressure at which its top condenses at T, up to the case's.
    """
    count = len(task.products)
    pressures = {
        split: min(condensing_pressure(task, split, T), task.case.pressure)
        for split in splits_of(count)
    }
    simple = SimpleColumns(task, pressures)
    heats = {}
    for splits in sequences_of(0, count - 1):
        name = sequence_name(splits)
        try:
            heats[name] = sum(each.Q_reboiler for each in simple.solve(splits).values())
        except NoSolutionError as error:
            notes.append((f"the sequence {name}", f"It is left out. {error.reason}"))
    return dict(sorted(heats.items(), key=lambda item: item[1]))


def _peaks(
    task: SeparationTask, feed: IdealFeed, shell: ColumnResult, notes: list[tuple[str, str]]
) -> dict[str, Peak]:
    """Return the peak at each of the shell's cuts. Their columns' warnings are added to `notes`."""
    streams = list(cut_products(shell).values())
    flows = np.array([each.flow * each.x for each in streams])
    task = replace(task, product_flows=flows)
    x, K = shell.profile.x, shell.profile.K
    peaks = {}
    for cut, (light, heavy) in enumerate(task.cuts):
        split = Split(0, cut, len(task.cuts))
        stage = int(np.minimum(x[:, light], x[:, heavy]).argmax())  # where both keys are plentiful
        peak = Peak(
            keys=(task.case.names[light], task.case.names[heavy]),
            alpha=float(feed.alpha[light] / feed.alpha[heavy]),
            alpha_shell=float(K[stage, light] / K[stage, heavy]),
        )
        specs = recovery_specs(task, split, flows.sum(axis=0))
        if point := underwood_point(task.case, feed, specs, flows[: cut + 1].sum(), shell.VT):
            heat = (point.VT - 1 + feed.q) * shell.Q_reboiler / shell.V_boilup
            peak = replace(peak, VT_ideal=point.VT, Q_ideal=heat)
        try:
            column = SimpleColumns(task).solve((split,))[split].result
        except NoSolutionError as error:
            texts = [f"It is left out. {error.reason}"]
        else:
            texts = own_warnings(task, column)
            sensible = sum(each.flow * (each.H - column.H_bottom) for each in streams[cut + 1 :])
            peak = replace(peak, VT=column.VT, Q_reboiler=column.Q_reboiler, Q_sensible=sensible)
        notes += [(f"the simple column {split.name}", text) for text in texts]
        peaks[feed.letters[light] + feed.letters[heavy]] = peak
    return peaks


def _highest(heats: list[float | None]) -> float | None:
    """Return the highest heat, or None if any is missing."""
    return None if None in heats else max(heat or 0.0 for heat in heats)


def _verdict(Q_min: float, peaks: Mapping[str, Peak], ideal: Separation) -> str:
    """Say how well the highest peak of the Vmin diagram predicts the shell's least heat."""
    highest = _highest([peak.Q_reboiler for peak in peaks.values()])
    if highest:
        sentences = [f"The least heat is {_compared(Q_min, highest)} the highest real peak."]
        if ideal.count == 3:
            sentences += _causes(Q_min, highest, peaks)
    else:
        lacking = ", ".join(f"P_{name}" for name, peak in peaks.items() if not peak.Q_reboiler)
        sentences = [f"The highest real peak is not known, because {lacking} was not solved."]
    if ideal.count == 4:
        sentences.append(
            "A Kaibel column cannot reach the highest peak, because its feed side must separate "
            "the two middle products sharply. By Underwood's equations, that takes "
            f"{ideal.kaibel() / ideal.petlyuk() - 1:.1%} more boil-up."
        )
    highest = _highest([peak.Q_ideal for peak in peaks.values()])
    if highest and highest > 0:
        sentences.append(f"The least heat is {_compared(Q_min, highest)} the highest ideal peak.")
    return " ".join(sentences)


def _compared(heat: float, peak: float) -> str:
    return f"{abs(heat / peak - 1):.1%} {'above' if heat > peak else 'below'}"


def _causes(Q_min: float, highest: float, peaks: Mapping[str, Peak]) -> list[str]:
    """Say whether a wall column needs only the highest peak, and what explains any difference."""
    gap = abs(Q_min / highest - 1)
    judgement = "holds roughly" if gap < RULE_HOLDS_ROUGHLY else "fails"
    if gap < RULE_HOLDS:
        judgement = "holds"
    sentences = [f"The rule that a wall column needs only that peak {judgement} for this mixture."]
    # The cut that limits needs the most heat once its products leave as the shell's products do.
    needs = {name: (p.Q_reboiler or 0.0) + (p.Q_sensible or 0.0) for name, p in peaks.items()}
    name = max(needs, key=needs.__getitem__)
    peak = peaks[name]
    sensible = needs[name] / highest - 1
    rest = (Q_min - needs[name]) / highest
    if abs(sensible) > WORTH_NAMING:
        sentences.append(
            f"Sensible heat accounts for {sensible:+.1%}, because the products below the cut of "
            f"P_{name} leave at their own boiling points, and not as one mixture."
        )
    if abs(rest) > WORTH_NAMING:
        sentences.append(
            f"Changes in α and in the molar flows along the shell account for {rest:+.1%}. α of "
            f"{'/'.join(peak.keys)} is {peak.alpha:.3g} in the feed, and {peak.alpha_shell:.3g} "
            "where the shell separates them."
        )
    return sentences
