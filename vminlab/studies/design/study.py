"""The design: the least heat, the fewest stages near it, and a case that gives that column."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.azeotropes import in_context
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.bridge.flowsheet.simulate import feed_case, require_case, simulate
from vminlab.bridge.flowsheet.solution import Solution
from vminlab.bridge.flowsheet.solve import Solved
from vminlab.bridge.fluid.mixture import Mixture, feed_of, mixture_of
from vminlab.bridge.points.cut_advice import example_cuts
from vminlab.bridge.points.locate import said_once
from vminlab.bridge.points.sharp_split import by_volatility
from vminlab.case.model import Case
from vminlab.case.products import cuts_in_order, products_of
from vminlab.case.specs import SPLIT_KINDS, Spec
from vminlab.equipment.sizing import cross_section, diameter_of
from vminlab.errors import Code, InputError, NoSolutionError, code_of
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Separation
from vminlab.reading.numerals import parse_number
from vminlab.result import Progress, require_progress
from vminlab.studies.design.fewest_stages import Search
from vminlab.studies.design.peaks import Rivals
from vminlab.studies.design.result import Design
from vminlab.studies.design.shells import NAMES, Shells, purity_specs
from vminlab.studies.design.verdict import highest_peak_claim

SAME_HEAT = 1e-4
STEPS = 4


def design(
    case: Case,
    *,
    purity: float | str = 0.99,
    margin: float | str = 0.2,
    progress: Progress | None = None,
) -> Design:
    """Design one shell for the case's two, three or four products. `cuts` groups the components.

    `purity` is the least mole fraction of each product's own components in it. The shell is the
    shortest found whose heat is within `margin` of the least. The case's own stages and specs
    play no part.
    """
    require_case(case)
    require_progress(progress)
    purity, margin = _checked(purity, margin)
    case = replace(feed_case(case), stages=None, feed_stage=None, specs=(), warnings=case.warnings)
    step, mixture = progress or (lambda done, total: None), mixture_of(case)
    feed = feed_of(case, mixture)
    order = by_volatility(case, feed.K)
    cuts, products = cuts_in_order(case, order), products_of(case, order)
    if len(products) not in NAMES:
        raise InputError(
            f"One shell makes two, three or four products, and this feed has {len(products)}. Name "
            f"the keys between your products, as in {example_cuts(case, feed.K)}, or use --cuts."
        )
    specs = purity_specs(case, products, purity)
    shells = Shells(replace(case, specs=specs), mixture, cuts, feed.K)
    step(0, STEPS)
    try:
        longer, is_settled = shells.ever_longer()
    except NoSolutionError as error:
        raise in_context(error, case, mixture) from None
    least = min(longer, key=lambda each: each.heat)
    ample = result_of(Solved(shells.polished(least)))
    if ample.Q_reboiler <= 0:
        raise NoSolutionError("This feed needs no heat at that purity. Raise it.", proven=False)
    step(1, STEPS)
    limit = max((1 + margin - SAME_HEAT) * ample.Q_reboiler, least.heat)
    best = Search(shells, limit).shortest(next(each for each in longer if each.heat <= limit))
    step(2, STEPS)
    column = _as_a_case(shells.polished(best), mixture)
    step(3, STEPS)
    ideal = Separation(IdealFeed(feed.K, feed.z, feed.q), cuts)
    rivals, Q_min = Rivals(ample, case, cuts, ideal.feed), min(ample.Q_reboiler, column.Q_reboiler)
    peaks, sequences = rivals.peaks(), rivals.sequences()
    if len(cuts) == 1:  # the shell is its own sequence
        sequences = {"A/B": Q_min}
    return Design(
        components=case.names,
        shell=("plain", "dividing-wall", "Kaibel")[len(cuts) - 1],
        stages=column.stages,
        Q_reboiler=column.Q_reboiler,
        Q_min=Q_min,
        saving=100 * (1 - Q_min / min(sequences.values())) if sequences else None,
        purity=purity,
        margin=margin,
        products=column.products,
        purities={
            s.of or "": float(column.products[s.of or ""].x[list(s.components)].sum())
            for s in specs
        },
        Q_peak=_highest([peak.Q_reboiler for peak in peaks.values()]),
        Q_peak_ideal=_highest([peak.Q_ideal for peak in peaks.values()]),
        peaks=peaks,
        sequences=sequences,
        verdict=highest_peak_claim(Q_min, peaks, ideal),
        Q_reboiler_kW=column.rates.Q_reboiler_kW if column.rates else None,
        Q_condenser_kW=column.rates.Q_condenser_kW if column.rates else None,
        diameter=_diameter(column, mixture),
        column=column,
        fluid=mixture.record,
        case=column.case,
        warnings=(
            *(text for text in column.warnings if code_of(text) != Code.MULTIPLE_STEADY_STATES),
            *_doubts(specs, purity, None if is_settled else ample, any(p.shared for p in products)),
            *said_once(each for each in rivals.warnings if each[1] not in column.warnings),
        ),
    )


def _checked(purity: object, margin: object) -> tuple[float, float]:
    pure, spare = parse_number(purity, "purity"), parse_number(margin, "margin")
    if not 0.5 < pure <= 1 - 1e-9:
        raise InputError(
            f"purity cannot be {pure:.12g}. Give a mole fraction above 0.5 and below 1, like "
            '0.99 or "99 %".'
        )
    if not 0 <= spare <= 5:
        raise InputError(
            f'margin cannot be {spare:g}. Give a share from 0 to 5, like 0.2 or "20 %".'
        )
    return pure, spare


def _diameter(column: ColumnResult, mixture: Mixture) -> float | None:
    case = column.case
    if not (case.feed_rate and all(each.molar_mass for each in case.components)):
        return None
    return diameter_of(
        case.feed_rate * cross_section(mixture, column.layouts[0], column.shells[""])
    )


def _highest(heats: list[float | None]) -> float | None:
    return None if None in heats else max(heat or 0.0 for heat in heats)


def _as_a_case(found: Solution, mixture: Mixture) -> ColumnResult:
    """The shell, solved again from its case alone. Purities are kept as specs if they fix it."""
    case = found.network.case

    def reached(spec: Spec, digits: int) -> Spec:
        return replace(spec, value=float(f"{found.value_of(spec):.{digits}g}"))

    splits = [Spec(kind, 0.5) for kind in SPLIT_KINDS if case.wall]
    flows = [
        Spec("reflux_ratio", 1.0),
        *(Spec("flow", 0.5, product=n) for n in found.network.products[:-1]),
    ]
    for specs in (
        (*case.specs, *(reached(spec, 4) for spec in splits)),
        (*case.specs, *(reached(spec, 8) for spec in splits)),
        tuple(reached(spec, 12) for spec in (*flows, *splits)),
    ):
        with suppress(NoSolutionError):
            column = simulate(replace(case, specs=specs), mixture)
            if column.Q_reboiler < (1 + SAME_HEAT) * found.heat:
                return column
    return result_of(Solved(found, 0, ("`column` may not find this shell again from its case.",)))


def _doubts(
    specs: tuple[Spec, ...], purity: float, unsettled: ColumnResult | None, shares: bool
) -> Iterator[str]:
    for spec in (spec for spec in specs if spec.value > purity):
        yield (
            f"The {spec.product} product is held at {spec.value:.10g}, because at {purity:.10g} it "
            "would take much of its scarce neighbour."
        )
    if unsettled:
        yield (f"The heat still fell at {unsettled.stages} stages, so Q_min may be too high.")
    if shares:
        yield "A component between the keys of a cut counts toward the purity of both its products."
