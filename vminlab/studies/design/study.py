"""The design: the least heat, the fewest stages near it, and a case that gives that column."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.impossible_specs import with_azeotrope_notes
from vminlab.bridge.flowsheet.ranges import with_ranges
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.bridge.fluid.mixture import Mixture, mixture_of
from vminlab.bridge.points.locate import group_warnings
from vminlab.case.model import MAX_STAGES, Case
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Separation
from vminlab.reading.numerals import parse_number
from vminlab.reading.spoken import in_its_units
from vminlab.result import Progress, require_progress
from vminlab.studies.column import rated
from vminlab.studies.design.base import condensing_at, simple_sequences
from vminlab.studies.design.fewest_stages import Shortening, balanced
from vminlab.studies.design.peaks import Peaks
from vminlab.studies.design.result import Design, cut_products
from vminlab.studies.design.verdict import highest_peak_claim
from vminlab.synthesis.azeotropes import check_azeotropes
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.rigorous import SchemeSolver, with_edge_ranges
from vminlab.synthesis.screen import at_least_heat
from vminlab.synthesis.second_liquid import second_liquid_of, with_decanters
from vminlab.synthesis.settings import GROWTH, MAX_HEAT_RISE
from vminlab.synthesis.specs import default_limit_warnings, limits_reached, solve_from_case
from vminlab.synthesis.task import SeparationTask, checked_purity, has_limits, task_for
from vminlab.synthesis.templates import KAIBEL, SIMPLE, WALL, Scheme, Step

SETTLED = 1e-3  # of the heat: what more stages would still save
STEPS = 4


@in_its_units
def design(
    case: Case,
    *,
    purity: float | str = 0.99,
    margin: float | str = 0.2,
    progress: Progress | None = None,
) -> Design:
    """Design one shell for the case's two, three or four products. `cuts` groups the components.

    The products keep the limits in `products`, or a binary's `specs`, or else each holds `purity`
    of its own components. The shell runs at the case's pressure, and is the shortest found whose
    heat is within `margin` of the least. The case's own stages play no part.
    """
    require_progress(progress)
    case, purity, margin = feed_case(case), checked_purity(purity), _checked_margin(margin)
    step, mixture = progress or (lambda done, total: None), mixture_of(case)
    brief = _brief(case, mixture, purity)
    case, mixture = replace(brief.case, cuts=case.cuts), brief.mixture
    count, shortcuts = len(brief.cuts), brief
    scheme = Scheme((Step((SIMPLE, WALL, KAIBEL)[count - 1], 0, tuple(range(count)), count),))
    flowsheets = SchemeSolver(at_least_heat(Estimate(shortcuts, scheme, {"": case.pressure})))
    step(0, STEPS)
    try:
        _require_room(flowsheets.estimate)
        first = flowsheets.solve()
    except NoSolutionError as error:
        advice = f"{error.reason} Ask for less, or group the products otherwise by `cuts`."
        raise with_azeotrope_notes(error.reworded(advice, False), case, mixture) from None
    # The kernel lets go of Python's lock, so the comparisons run beside the design.
    with ThreadPoolExecutor(2) as beside:
        T_cool = condensing_at(shortcuts, first.column.T_top)
        base = (
            beside.submit(copy_context().run, simple_sequences, shortcuts, T_cool)
            if count > 1
            else None
        )
        longer, is_settled = flowsheets.lengthen(balanced(flowsheets, first), SETTLED)
        ample = result_of(Solved(longer[-1].solution))
        if ample.Q_reboiler <= 0:
            raise NoSolutionError("This feed needs no heat at that purity. Raise it.", proven=False)
        step(1, STEPS)
        ideal = Separation(IdealFeed(brief.feed.K, brief.feed.z, brief.feed.q), brief.cuts)
        simple = Peaks(ample, replace(case, products=()), brief.cuts, ideal.feed)
        found = beside.submit(copy_context().run, simple.by_name)
        limit = max((1 + margin) * (1 - 2 * MAX_HEAT_RISE), 1) * ample.Q_reboiler
        within = next(each for each in longer if each.heat <= limit)
        best = Shortening(flowsheets, limit).shortest(longer[0], within)
        step(2, STEPS)
        edges = beside.submit(copy_context().run, flowsheets.solve_at_edges, best, restage=False)
        column = with_edge_ranges(
            rated(solve_from_case(flowsheets, best), mixture), *edges.result()
        )
        step(3, STEPS)
        Q_min, peaks = min(ample.Q_reboiler, column.Q_reboiler), found.result()
        sequences, left_out = base.result() if base else ({"A/B": Q_min}, [])
    limits = tuple(limits_reached(brief, column, flowsheets.products))
    return Design(
        components=case.names,
        shell=("plain", "dividing-wall", "Kaibel")[count - 1],
        stages=column.stages,
        Q_reboiler=column.Q_reboiler,
        Q_reboiler_range=column.Q_reboiler_range,
        Q_min=Q_min,
        saving=100 * (1 - Q_min / min(sequences.values())) if sequences else None,
        purity=purity,
        margin=margin,
        products=with_ranges(column, mixture).products,  # as `column` gives them for its case
        purities={
            name: float(each.x[[*product.own, *product.shared]].sum())
            for (name, each), product in zip(
                cut_products(column).items(), brief.products, strict=True
            )
        },
        limits=brief.limit_texts if has_limits(case, count + 1) else {},
        T_cooling=T_cool if count > 1 else None,
        Q_peak=_highest([peak.Q_reboiler for peak in peaks.values()]),
        Q_peak_ideal=_highest([peak.Q_ideal for peak in peaks.values()]),
        peaks=peaks,
        sequences=sequences,
        verdict=highest_peak_claim(Q_min, peaks, ideal),
        Q_reboiler_kW=column.rates.Q_reboiler_kW if column.rates else None,
        Q_condenser_kW=column.rates.Q_condenser_kW if column.rates else None,
        diameter=column.diameter,
        column=column,
        fluid=mixture.record,
        case=column.case,
        warnings=(
            *column.warnings,
            *default_limit_warnings(brief, limits),
            *_warnings(None if is_settled else ample, any(p.shared for p in brief.products)),
            *left_out,
            *group_warnings(each for each in simple.warnings if each[1] not in column.warnings),
        ),
    )


def _brief(case: Case, mixture: Mixture, purity: float) -> SeparationTask:
    """A second liquid is left to a decanter, unless it is one of only two products."""
    decanted = None
    if (second := second_liquid_of(case, mixture, purity)) and second.grades[1:]:
        case, decanted = second.dry, second.component
    brief = replace(
        task_for(case, mixture, purity, range(2, 5), "One shell", decanted), fixed_pressures=True
    )
    try:
        brief = with_decanters(brief)
    except NoSolutionError as error:
        raise error.reworded(
            f"{error.reason} `vminlab options` dries the feed first.", False
        ) from None
    return check_azeotropes(brief, purity, (case.pressure,))


def _require_room(estimate: Estimate) -> None:
    (stages,) = (column.stages for column in estimate.layout.columns.values())
    if GROWTH * stages > MAX_STAGES:
        raise NoSolutionError(
            f"The shell would take about {round(stages, -2):,} stages, and its least heat more "
            f"than the limit of {MAX_STAGES:,}.",
            False,
            Code.TOO_FEW_STAGES,
        )


def _checked_margin(margin: object) -> float:
    if not 0 <= (spare := parse_number(margin, "margin")) <= 5:
        raise InputError(
            f'margin cannot be {spare:g}. Give a share from 0 to 5, like 0.2 or "20 %".'
        )
    return spare


def _highest(heats: list[float | None]) -> float | None:
    return None if None in heats else max(heat or 0.0 for heat in heats)


def _warnings(unsettled: ColumnResult | None, shares: bool) -> Iterator[str]:
    if unsettled:
        yield (f"The heat still fell at {unsettled.stages} stages, so Q_min may be too high.")
    if shares:
        yield "A component between the keys of a cut counts toward the purity of both its products."
