"""The papers' arrangements for a real mixture, ranked by their heat."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf
from typing import Any, Literal

import numpy as np

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.azeotropes import least_alpha
from vminlab.bridge.fluid.mixture import common_warnings, feed_of, mixture_of
from vminlab.bridge.points.locate import group_warnings, relative_volatility
from vminlab.bridge.points.sharp_splits import by_volatility, example_cuts
from vminlab.case.connections import HeatLink
from vminlab.case.cuts import between, cuts_in_order, products_of, spell_cut
from vminlab.case.display import in_its_units, say_dT, say_P
from vminlab.case.model import Case, for_flasher
from vminlab.case.units import in_si
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal.arrangements.double_effect import SCHEMES, IdealDesign, PaperScheme, best_design
from vminlab.ideal.arrangements.products import Products, products_of_feed
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.kernel.conventions import GAS_CONSTANT, LIQUID, VAPOUR
from vminlab.parallel import in_threads
from vminlab.result import Progress, require_progress
from vminlab.result.wording import listed
from vminlab.studies.arrangements import (
    CONVENTIONAL,
    Arrangement,
    Arrangements,
    Rigorous,
    RigorousColumn,
    contenders_for,
    coupled_entries,
    design_entry,
    ranked_arrangements,
    savings,
)
from vminlab.studies.heat_ranking import needs_by, own_alpha, ranked, unused_key_warnings
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.least_heat import (
    LeastHeat,
    estimate_at_pressure,
    least_heat,
    link_temperatures,
    temperature_cross,
)
from vminlab.synthesis.second_liquid import with_dry_cuts
from vminlab.synthesis.simple_columns import heat_task
from vminlab.synthesis.task import SeparationTask, has_limits
from vminlab.synthesis.templates import (
    LOWER,
    PREFRACTIONATOR,
    SIMPLE,
    SPLIT_FEED,
    SPLIT_TOP,
    UPPER,
    WALL,
    Scheme,
    Step,
)

# The engine's steps for each kind of first column in the papers' schemes.
STEPS = {
    "direct": (Step(SIMPLE, 0, (0,), 2), Step(SIMPLE, 1, (1,), 2)),
    "indirect": (Step(SIMPLE, 0, (1,), 2), Step(SIMPLE, 0, (0,), 1)),
    "prefractionator": (Step(PREFRACTIONATOR, 0, (0, 1), 2),),
    "alone": (Step(SIMPLE, 0, (0,), 1),),
    "feed": (Step(SPLIT_FEED, 0, (0,), 1),),
    "light": (Step(SPLIT_TOP, 0, (0,), 1),),
}
LINKS = {"forward": HeatLink("C1", "C2"), "backward": HeatLink("C2", "C1"), None: None}

# The first column's split sets each section's α, and those α set the split again.
ALPHA_ROUNDS = 30  # most mixtures need three or four
UNDAMPED_ROUNDS = 5  # after these, the split may be jumping between two corners
SAME_SPLIT = 1e-7  # in the first column's distillate
FALLING_ALPHA = 0.5  # the shortcut is not trusted if ln α falls below this fraction of the feed's
APPROACH_TOLERANCE = 0.05  # K


@in_its_units
def compare_arrangements(
    case: Case,
    *,
    approach: str | float | None = None,
    hp: str | float | None = None,
    rigorous: bool | Literal["never"] = False,
    products: str | None = None,
    flasher: Any = None,
    progress: Progress | None = None,
) -> Arrangements:
    """Rank the arrangements for the case's two or three products by their heat.

    Args:
        case: The feed. Its pressure is the low pressure, and its `cuts` group the components into
            products. The products keep the limits in its `products` or a binary's `specs`, or else
            have the purity 1 − `epsilon`.
        approach: How much hotter a double effect's hot condenser is than the reboiler that it
            heats, such as "10 K" or a number in K. This sets each scheme's high pressure. The
            default is the case's `approach`.
        hp: One high pressure for all double effects, such as "6 bar" or a number in Pa.
        rigorous: Whether to solve and rank the schemes with rigorous columns. That is also done
            where the shortcut is known to be far off, unless this is "never".
        products: The letters of each product's components, as in "AB,CD,E", in place of `cuts`.
        flasher: A thermo flasher, in place of the case's model.
        progress: A function that is called with the steps done and the steps in all.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    if approach is not None:
        dT = in_si(approach, "temperature difference", "approach")
        case = replace(case, site=replace(case.site, approach=dT))
    P_hot = None if hp is None else _high_pressure(case, hp)
    mixture = mixture_of(case, flasher)
    if products is None:
        case = with_dry_cuts(case, mixture)
    elif case.cuts:
        note = Caution("`products` groups the components, so `cuts` is not used.", Code.IGNORED)
        case = replace(case, cuts=(), warnings=(*case.warnings, note))
    real_feed = feed_of(case, mixture)
    feed = IdealFeed(relative_volatility(real_feed.K), case.feed, real_feed.q)
    grouped = _grouped(case, feed, products)
    cuts = tuple(grouped.keys(feed.alpha, cut) for cut in grouped.cuts)
    task = heat_task(replace(case, cuts=cuts), mixture, 1 - case.epsilon, range(2, 4), "A scheme")

    entries, estimates = _by_shortcut(task, feed, grouped, P_hot)
    warnings = [*common_warnings(case, mixture), *_double_effect_warnings(task, entries)]
    far_off = list(_shortcut_warnings(task, feed))
    is_rigorous = rigorous != "never" and bool(rigorous or (far_off and flasher is None))
    if is_rigorous:
        solved, own_warnings = _by_rigorous_columns(estimates, P_hot is not None, progress)
        entries = _with_rigorous(entries, solved, task)
        warnings += [*own_warnings, *unused_key_warnings(case)]
    else:
        warnings += _unchecked_warnings(task, entries)
    study = ranked_arrangements(feed, grouped, entries)
    if is_rigorous:
        order = tuple(name for name in study.ranking if entries[name].Q_rigorous is not None)
        shortcut = needs_by("shortcut heat", {name: entries[name] for name in order})
        differs = tuple(sorted(shortcut, key=shortcut.__getitem__)) != order
        study = replace(study, ranking_rigorous=order, rankings_differ=differs)
    return replace(
        study,
        limits=task.limit_texts if has_limits(case, len(grouped.names)) else {},
        components=case.names,
        fluid=mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys((*warnings, *far_off, *study.warnings))),
    )


def _high_pressure(case: Case, given: str | float) -> float:
    P = in_si(given, "pressure", "hp")
    if case.pressure >= P:
        raise InputError(
            f"The high pressure, {say_P(P)}, is not above the case's pressure of "
            f"{say_P(case.pressure)}. Raise the high pressure, or leave it out.",
            Code.OUT_OF_RANGE,
        )
    return P


def _grouped(case: Case, feed: IdealFeed, grouping: str | None) -> Products:
    """Return the products that `grouping` names by their letters, or else those of the cuts."""
    if case.cuts:
        return products_of_feed(feed, _grouping_by_cuts(case, feed))
    try:
        return products_of_feed(feed, grouping)
    except InputError as error:
        order = by_volatility(case, feed.alpha)
        key = ", ".join(f"{feed.letters[k]} is {case.names[k]}" for k in order)
        advice = f"You can also name the keys, as in {example_cuts(case, feed.alpha)}."
        raise InputError(f"{error} Here {key}. {advice}", error.code) from error


def _grouping_by_cuts(case: Case, feed: IdealFeed) -> str:
    """Return the case's products by their letters, as in "AB/C/D"."""
    if len(case.cuts) > 2:
        cuts = listed((spell_cut(case, keys) for keys in case.cuts), "and")
        raise InputError(
            f"Arrangements make two or three products, but `cuts` makes {len(case.cuts) + 1}: "
            f"{cuts}. Give one or two cuts, or use `vminlab sequences`.",
            Code.UNSUPPORTED,
        )
    order = by_volatility(case, feed.alpha)
    for light, heavy in cuts_in_order(case, order):
        if shared := between((light, heavy), order):
            raise InputError(
                "Arrangements send each component to one product, but the cut "
                f"{spell_cut(case, (light, heavy))} has "
                f"{listed((case.names[k] for k in shared), 'and')} between its keys. Cut between "
                f"neighbours, as in {spell_cut(case, (light, shared[0]))} or "
                f"{spell_cut(case, (shared[-1], heavy))}.",
                Code.UNSUPPORTED,
            )
    products = products_of(case, order)
    return "/".join("".join(feed.letters[k] for k in product.own) for product in products)


def _scheme_named(name: str) -> Scheme:
    """Return the engine's scheme for one of the papers' names."""
    if name == "Petlyuk":
        return Scheme((Step(WALL, 0, (0, 1), 2),))
    scheme = SCHEMES[name]
    return Scheme(STEPS[scheme.first], LINKS[scheme.heat], passes_vapour=scheme.passes_vapour)


def _by_shortcut(
    task: SeparationTask, feed: IdealFeed, products: Products, P_hot: float | None
) -> tuple[dict[str, Arrangement], dict[str, Estimate]]:
    """Return every arrangement's entry, and the engine's estimate for those that can work."""
    entries = coupled_entries(feed, products)
    estimates = {}
    errors = {}
    for name in contenders_for(len(products.names)):
        try:
            estimate = estimate_at_pressure(task, _scheme_named(name), P_hot)
            if not has_limits(task.case, len(task.products)):
                _require_no_azeotrope(estimate)
            entry = entries.get(name) or _papers_entry(name, task, feed, products, P_hot)
            entries[name] = _with_shortcut(entry, estimate, P_hot)
        except NoSolutionError as error:
            entries[name] = Arrangement(reason=error.reason)
            errors[name] = error
        if entries[name].reason is None:
            estimates[name] = estimate
    if not any(name in estimates for name in CONVENTIONAL):
        cause = errors["DS" if "DS" in errors else "single"]
        advice = "For less pure products, give limits in `products`, or `specs` for a binary."
        raise cause.reworded(
            f"No simple columns make these products. {cause.reason} {advice}", False
        )
    if "Petlyuk" in errors:  # the further arrangements are variants of the Petlyuk column
        further = (name for name in entries if name not in contenders_for(3))
        entries |= dict.fromkeys(further, entries["Petlyuk"])
    saving = savings("shortcut heat", entries)
    entries = {name: replace(e, saving_shortcut=saving.get(name)) for name, e in entries.items()}
    return entries, estimates


def _require_no_azeotrope(estimate: Estimate) -> None:
    """Raise NoSolutionError if a column's keys change their order in the light key's product."""
    task = estimate.task
    for subcolumn in estimate.scheme.subcolumns:
        upper, lower = subcolumn.cuts
        light, heavy = task.cuts[upper][0], task.cuts[lower][1]
        P = estimate.plan.pressures[estimate.scheme.main_column_of[subcolumn]]
        ln_K = task.flashes.flash(task.product_flows[upper], P).ln_K[:, 0]
        if ln_K[light] <= ln_K[heavy]:
            names = task.case.names
            raise NoSolutionError(
                f"At {say_P(P, 3)}, {names[light]} is no more volatile than {names[heavy]} in a "
                f"product of {task.flashes.describe(task.product_flows[upper])}, so an azeotrope "
                "prevents a sharp split.",
                False,
                Code.AZEOTROPE,
            )


def _with_shortcut(entry: Arrangement, estimate: Estimate, P_hot: float | None) -> Arrangement:
    """Return an entry with the estimate's heat, high pressure and utility temperatures."""
    if link := estimate.scheme.link:
        T_condenser, T_reboiler = link_temperatures(estimate, link)
        approach = T_condenser - T_reboiler
        if P_hot and approach < 0:
            return Arrangement(reason=temperature_cross(P_hot, approach).reason, approach=approach)
        entry = replace(entry, P_HP=estimate.plan.pressures[link.source], approach=approach)
    towers = estimate.scheme.towers
    coldest = min(estimate.leaving(tower.ends[UPPER], UPPER)[0] for tower in towers)
    hottest = max(estimate.leaving(tower.ends[LOWER], LOWER)[0] for tower in towers)
    margin = estimate.task.case.site.approach
    return replace(
        entry, Q_shortcut=estimate.heat, T_steam=hottest + margin, T_cooling=coldest - margin
    )


def _papers_entry(
    name: str, task: SeparationTask, feed: IdealFeed, products: Products, P_hot: float | None
) -> Arrangement:
    """Return the papers' figures for a scheme of one or two columns, with sharp products.

    The entry is empty if sharp products would change their order of volatility in some column.
    """
    flashes = task.flashes
    try:
        design, pressures = _papers_design(SCHEMES[name], task, feed, products, P_hot)
        temperatures = {
            label: _temperatures(task, design, label, P) for label, P in pressures.items()
        }
    except NoSolutionError:
        return Arrangement()
    gap = 0.0  # λ/R times the difference in 1/T across the heat link, which the second law counts
    if design.scheme.heat:
        hot, cold = design.scheme.linked
        H = flashes.flash(design.sections[hot].top, pressures[hot]).H[:, 0]
        difference = 1 / temperatures[cold][LOWER] - 1 / temperatures[hot][UPPER]
        gap = max(float(H[VAPOUR] - H[LIQUID]) / GAS_CONSTANT * difference, 0.0)
    entry = design_entry(products, design, gap)
    sections = {}
    for label, section in entry.sections.items():
        T_top, T_bottom = temperatures[label]
        sections[label] = replace(
            section, pressure=pressures[label], T_top=T_top, T_bottom=T_bottom
        )
    return replace(entry, sections=sections)


def _papers_design(
    scheme: PaperScheme,
    task: SeparationTask,
    feed: IdealFeed,
    products: Products,
    P_hot: float | None,
) -> tuple[IdealDesign, dict[str, float]]:
    """Return the papers' design and each section's pressure, with α taken in each section's feed.

    Without `P_hot`, the high pressure is the one that keeps the approach for this design's split.
    """
    case, flashes = task.case, task.flashes
    pressures = dict.fromkeys(scheme.sections, case.pressure)
    alpha = dict.fromkeys(scheme.sections, feed.alpha)
    design = best_design(scheme, products, feed.q, alpha)
    for count in range(ALPHA_ROUNDS):
        if scheme.heat:
            hot, cold = scheme.linked
            T = _temperatures(task, design, cold, case.pressure)[LOWER] + case.site.approach
            P = P_hot or max(flashes.pressure_at(design.sections[hot].top, T), case.pressure)
            if P == inf:
                raise NoSolutionError("No pressure keeps the approach.", code=Code.CRITICAL)
            pressures |= dict.fromkeys(scheme.high, P)
        for label, section in design.sections.items():
            K = own_alpha(flashes, section.feed, pressures[label], section.q)
            alpha[label] = K if count < UNDAMPED_ROUNDS else np.sqrt(K * alpha[label])
        previous = design
        design = best_design(scheme, products, feed.q, alpha)
        if abs(design.eta - previous.eta) < SAME_SPLIT:
            break
    return design, pressures


def _temperatures(
    task: SeparationTask, design: IdealDesign, label: str, P: float
) -> tuple[float, float]:
    """Return the temperatures of a section's top and bottom product, for the top pressure P."""
    top, bottom = design.sections[label].top, design.sections[label].bottom
    P_top, P_bottom = P, P + task.case.pressure_drop
    if label in ("C21", "C22"):  # the two halves of the main column share the side product
        side = design.sections["C21"].bottom + design.sections["C22"].top
        if label == "C21":
            bottom, P_bottom = side, (P_top + P_bottom) / 2
        else:
            top, P_top = side, (P_top + P_bottom) / 2
    vapour = 1.0 if label == "C1" and design.scheme.passes_vapour else 0.0
    flashes = task.flashes
    return flashes.boiling_point(top, P_top, vapour), flashes.boiling_point(bottom, P_bottom)


def _by_rigorous_columns(
    estimates: Mapping[str, Estimate], is_hot_pressure_fixed: bool, progress: Progress | None
) -> tuple[dict[str, LeastHeat | NoSolutionError], list[str]]:
    """Return each scheme's rigorous flowsheet or its error, and the warnings about them."""

    def attempt(estimate: Estimate) -> LeastHeat | NoSolutionError:
        try:
            return least_heat(estimate, is_hot_pressure_fixed=is_hot_pressure_fixed)
        except NoSolutionError as error:
            return error

    solved = {}
    warnings: list[tuple[str, str]] = []
    outcomes = in_threads(attempt, list(estimates.values()))
    for done, name in enumerate(estimates):
        if progress:
            progress(done, len(estimates))
        outcome = solved[name] = next(outcomes)
        if isinstance(outcome, NoSolutionError):
            text = f"There is no rigorous figure, so it is ranked last. {outcome.reason}"
            warnings.append((name, Caution(text, outcome.code)))
        else:
            warnings += [(name, text) for text in outcome.warnings]
    return solved, list(group_warnings(warnings))


def _with_rigorous(
    entries: Mapping[str, Arrangement],
    solved: Mapping[str, LeastHeat | NoSolutionError],
    task: SeparationTask,
) -> dict[str, Arrangement]:
    """Return the entries with their rigorous heats and flowsheets."""
    heats = {
        name: replace(entries[name], Q_rigorous=outcome.Q_reboiler)
        for name, outcome in solved.items()
        if isinstance(outcome, LeastHeat)
    }
    saving = savings("rigorous heat", heats)
    ranking = ranked(heats)
    result = dict(entries)
    for name in contenders_for(len(task.products)):
        outcome = solved.get(name)
        if isinstance(outcome, LeastHeat):
            figures = _rigorous_figures(name, outcome, task)
            figures = replace(figures, saving=saving.get(name), rank=ranking[name].rank)
            result[name] = replace(heats[name], rigorous=figures)
        else:
            reason = outcome.reason if outcome else entries[name].reason
            result[name] = replace(entries[name], rigorous=Rigorous(reason=reason))
    return result


def _rigorous_figures(name: str, solved: LeastHeat, task: SeparationTask) -> Rigorous:
    """Return the figures of a scheme's rigorous flowsheet."""
    columns = {}
    for label, column in solved.columns.items():
        top, *side, bottom = column.outlets
        columns[label or "C1"] = RigorousColumn(
            pressure=top.P,
            stages=column.stages,
            reflux_ratio=column.reflux_ratio,
            Q_reboiler=column.Q_reboiler,
            Q_condenser=column.Q_condenser,
            T_top=top.T,
            T_bottom=bottom.T,
            top=top.flow * top.x,
            bottom=bottom.flow * bottom.x,
            side=side[0].flow * side[0].x if side else None,
        )
    figures = Rigorous(case=solved.case, sections=columns)
    cooling = sum(column.Q_condenser for column in solved.columns.values())
    for link in solved.case.heat_links:
        hot, cold = solved.columns[link.source], solved.columns[link.target]
        cooling -= cold.Q_reboiler
        approach = hot.outlets[0].T - cold.outlets[-1].T
        figures = replace(
            figures, Q_shared=cold.Q_reboiler, P_HP=hot.outlets[0].P, approach=approach
        )

    D, B = float(columns["C1"].top.sum()), float(columns["C1"].bottom.sum())
    if name in ("P", "PF", "PB"):
        figures = replace(figures, eta=D)
    elif name == "FS":
        figures = replace(figures, share=D + B)
    elif name in ("LSF", "LSB"):
        figures = replace(figures, share=D / (D + float(columns["C2"].top.sum())))
    # The products are flashed again, so that this check owes nothing to the columns' enthalpies.
    leaving = 0.0
    for stream in solved.products:
        H = task.flashes.flash(stream.x, stream.P, stream.vapour_fraction).H[:, 0]
        leaving += stream.flow * float(H[VAPOUR if stream.vapour_fraction else LIQUID])
    closure = abs((solved.H_feed + solved.Q_reboiler - cooling - leaving) / solved.Q_reboiler)
    return replace(figures, Q_cooling=cooling, closure=closure)


def _shortcut_warnings(task: SeparationTask, feed: IdealFeed) -> Iterator[str]:
    """Yield the reasons why the shortcut's ranking may be far off for this mixture."""
    case = task.case
    for flows in task.product_flows:
        if case.pressure > task.flashes.pressure_limit(flows):
            yield Caution(
                f"{say_P(case.pressure)} is near the critical region of "
                f"{task.flashes.describe(flows)}, where the shortcut's constant flows are far off.",
                Code.CRITICAL,
            )
    if has_limits(case, len(task.products)):  # such products may stop short of the smallest α
        return
    for light, heavy in task.cuts:
        in_feed = feed.alpha[light] / feed.alpha[heavy]
        least = least_alpha(task.mixture.fluid, case.pressure, light, heavy)
        if least < in_feed**FALLING_ALPHA:
            yield Caution(
                f"α of {case.names[light]}/{case.names[heavy]} is {in_feed:.3g} in the feed, but "
                f"falls to {least:.3g} along the column. The shortcut's heat may be far too low.",
                Code.AZEOTROPE,
            )


def _unchecked_warnings(task: SeparationTask, entries: Mapping[str, Arrangement]) -> Iterator[str]:
    """Yield the warnings for a ranking by the shortcut alone."""
    if high := [entry.P_HP for entry in entries.values() if entry.P_HP]:
        yield from common_warnings(task.case.copy_with(pressure=max(high)), task.mixture)
    if task.mixture.nonideal:
        yield Caution(
            "α may change much along these columns, which the shortcut follows only roughly. "
            "Check the ranking with --rigorous.",
            Code.EXTRAPOLATION,
        )


def _double_effect_warnings(
    task: SeparationTask, entries: Mapping[str, Arrangement]
) -> Iterator[str]:
    """Yield the warnings that concern the double effects' high pressures."""
    case = task.case
    high = {name: entry.P_HP for name, entry in entries.items() if entry.P_HP}
    forward = [
        n for n, P in high.items() if SCHEMES[n].heat == "forward" and task.feed_pressure < P
    ]
    compressed = forward if task.feed_has_vapour else []
    if case.condenser == "partial":  # these two pass the first column's top vapour to a hot column
        compressed += [name for name in ("ISB", "PB") if name in high]
    if compressed:
        yield Caution(
            f"In {listed(compressed, 'and')}, vapour must be compressed to enter the hot column. "
            "The work for that is not counted.",
            Code.COMPRESSION,
        )
    approaches = {name: entries[name].approach or 0.0 for name in high}
    least = case.site.approach - APPROACH_TOLERANCE
    if tight := [f"{name} ({say_dT(dT)})" for name, dT in approaches.items() if dT < least]:
        yield Caution(
            f"The approach is below {say_dT(case.site.approach)} in {listed(tight, 'and')}.",
            Code.TEMPERATURE_CROSS,
        )
