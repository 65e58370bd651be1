"""The papers' arrangements for a real mixture, ranked by their heat."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.azeotropes import least_alpha
from vminlab.bridge.fluid.mixture import common_warnings, feed_of, mixture_of
from vminlab.bridge.points.locate import group_warnings, relative_volatility
from vminlab.case.connections import HeatLink
from vminlab.case.cuts import spell_cut
from vminlab.case.display import in_its_units, say_dT, say_P
from vminlab.case.model import Case, for_flasher
from vminlab.case.pairs import KeyPair
from vminlab.case.units import in_si
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal.arrangements.double_effect import SCHEMES, PaperScheme, best_design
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
    contenders_for,
    coupled_entries,
    design_entry,
    ranked_arrangements,
    savings,
)
from vminlab.studies.heat_ranking import ColumnSummary, for_mixture, own_alpha
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.least_heat import (
    LeastHeat,
    estimate_at_pressure,
    least_heat,
    temperature_cross,
)
from vminlab.synthesis.rigorous import STILL_FALLING
from vminlab.synthesis.second_liquid import with_dry_cuts
from vminlab.synthesis.simple_columns import heat_task, own_warnings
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
    cuts = case.cuts if products is None else _cuts_by_letters(case, feed, products)
    task = heat_task(replace(case, cuts=cuts), mixture, 1 - case.epsilon, range(2, 4), "A scheme")
    grouped = _ideal_products(task, feed)

    entries, estimates = _by_shortcut(task, feed, grouped, P_hot)
    far_off = list(_shortcut_warnings(task, feed))
    warnings = [*_double_effect_warnings(task, entries), *far_off]
    if rigorous == "never" or not (rigorous or (far_off and flasher is None)):
        warnings += _unchecked_warnings(task, entries)
        return for_mixture(ranked_arrangements(feed, grouped, entries), case, task, warnings)

    warnings += _add_rigorous(entries, estimates, P_hot is not None, progress)
    study = ranked_arrangements(feed, grouped, entries)
    solved = tuple(name for name in study.ranking if entries[name].Q_rigorous is not None)
    return for_mixture(replace(study, ranking_rigorous=solved), case, task, warnings)


def _high_pressure(case: Case, given: str | float) -> float:
    P = in_si(given, "pressure", "hp")
    if case.pressure >= P:
        raise InputError(
            f"The high pressure, {say_P(P)}, is not above the case's pressure of "
            f"{say_P(case.pressure)}. Raise the high pressure, or leave it out.",
            Code.OUT_OF_RANGE,
        )
    return P


def _cuts_by_letters(case: Case, feed: IdealFeed, grouping: str) -> tuple[KeyPair, ...]:
    """Return the keys between the products that `grouping` names, as in "AB,C,D"."""
    try:
        products = products_of_feed(feed, grouping)
    except InputError as error:
        key = ", ".join(map(" is ".join, sorted(zip(feed.letters, case.names, strict=True))))
        raise InputError(f"{error} Here {key}.", error.code) from error
    return tuple(products.keys(feed.alpha, cut) for cut in products.cuts)


def _ideal_products(task: SeparationTask, feed: IdealFeed) -> Products:
    """Return the task's products for the papers' equations, which need neighbouring keys."""
    case = task.case
    for (light, heavy), product in zip(task.cuts, task.products, strict=False):
        if between := product.shared:
            raise InputError(
                f"{case.names[between[0]]} lies between the keys of a cut, but arrangements send "
                "each component to one product. Cut between neighbours, as in "
                f"{spell_cut(case, (light, between[0]))} or "
                f"{spell_cut(case, (between[-1], heavy))}.",
                Code.UNSUPPORTED,
            )
    letters = ("".join(feed.letters[k] for k in product.own) for product in task.products)
    return products_of_feed(feed, "/".join(letters))


def _scheme_named(name: str) -> Scheme:
    """Return the `Scheme` for an arrangement's name in the papers, such as "PF"."""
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
            heat = estimate.heat  # which raises if the scheme cannot run
            entry = entries.get(name, Arrangement())
            if name in SCHEMES:
                with suppress(NoSolutionError):  # the heat stands, even if no sharp split does
                    entry = _papers_entry(SCHEMES[name], task, feed, products, P_hot)
            entries[name] = _with_temperatures(replace(entry, Q_shortcut=heat), estimate, P_hot)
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
    """Raise NoSolutionError if a light key is not more volatile than its heavy key at the top."""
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


def _with_temperatures(entry: Arrangement, estimate: Estimate, P_hot: float | None) -> Arrangement:
    """Return an entry with the estimate's high pressure and utility temperatures."""
    towers = estimate.scheme.towers
    T_top = {each.name: estimate.leaving(each.ends[UPPER], UPPER)[0] for each in towers}
    T_bottom = {each.name: estimate.leaving(each.ends[LOWER], LOWER)[0] for each in towers}
    if link := estimate.scheme.link:
        approach = T_top[link.source] - T_bottom[link.target]
        if P_hot and approach < 0:
            return Arrangement(reason=temperature_cross(P_hot, approach).reason, approach=approach)
        entry = replace(entry, P_HP=estimate.plan.pressures[link.source], approach=approach)
    margin = estimate.task.case.site.approach
    return replace(
        entry,
        T_steam=max(T_bottom.values()) + margin,
        T_cooling=min(T_top.values()) - margin,
    )


def _papers_entry(
    scheme: PaperScheme,
    task: SeparationTask,
    feed: IdealFeed,
    products: Products,
    P_hot: float | None,
) -> Arrangement:
    """Return the papers' figures for sharp products, with α taken in each section's own feed.

    Without `P_hot`, the high pressure is the one that keeps the approach for the papers' split.
    """
    case, flashes = task.case, task.flashes
    pressures = dict.fromkeys(scheme.sections, case.pressure)
    alpha = dict.fromkeys(scheme.sections, feed.alpha)
    design = best_design(scheme, products, feed.q, alpha)
    gap = 0.0  # λ/R times the difference in 1/T across the heat link, which the second law counts
    for count in range(ALPHA_ROUNDS):
        if scheme.heat:
            hot, cold = (design.sections[label] for label in scheme.linked)
            T_cold = flashes.boiling_point(cold.bottom, case.pressure + case.pressure_drop)
            P = P_hot or flashes.pressure_at(hot.top, T_cold + case.site.approach)
            pressures |= dict.fromkeys(scheme.high, P)
            condensing = flashes.flash(hot.top, P)
            latent_heat = condensing.H[VAPOUR, 0] - condensing.H[LIQUID, 0]
            gap = max(float(latent_heat / GAS_CONSTANT * (1 / T_cold - 1 / condensing.T[0])), 0.0)
        for label, section in design.sections.items():
            K = own_alpha(flashes, section.feed, pressures[label], section.q)
            alpha[label] = K if count < UNDAMPED_ROUNDS else np.sqrt(K * alpha[label])
        previous = design
        design = best_design(scheme, products, feed.q, alpha)
        if abs(design.eta - previous.eta) < SAME_SPLIT:
            break
    entry = design_entry(products, design, gap)
    sections = {name: replace(s, pressure=pressures[name]) for name, s in entry.sections.items()}
    return replace(entry, sections=sections)


def _add_rigorous(
    entries: dict[str, Arrangement],
    estimates: Mapping[str, Estimate],
    is_hot_pressure_fixed: bool,
    progress: Progress | None,
) -> Iterable[str]:
    """Solve each estimate's scheme, add its figures to its entry, and return the warnings."""

    def solve(name: str) -> tuple[Arrangement, list[str]]:
        try:
            solved = least_heat(estimates[name], is_hot_pressure_fixed=is_hot_pressure_fixed)
        except NoSolutionError as error:
            text = f"There is no rigorous figure, so the scheme is ranked last. {error.reason}"
            entry = replace(entries[name], rigorous=Rigorous(reason=error.reason))
            return entry, [Caution(text, error.code)]
        task = estimates[name].task
        texts = [text for result, _ in solved.parts for text in own_warnings(task, result)]
        if not solved.is_settled:
            texts.append(STILL_FALLING)
        return _with_flowsheet(entries[name], name, solved), texts

    warnings = []
    names = list(estimates)
    for done, (entry, texts) in enumerate(in_threads(solve, names)):
        entries[names[done]] = entry
        warnings += [(names[done], text) for text in texts]
        if progress:
            progress(done + 1, len(names))
    for name, saving in savings("rigorous heat", entries).items():
        solved = entries[name].rigorous or Rigorous()
        entries[name] = replace(entries[name], rigorous=replace(solved, saving=saving))
    return group_warnings(warnings)


def _with_flowsheet(entry: Arrangement, name: str, solved: LeastHeat) -> Arrangement:
    """Return an entry with the figures of its rigorous columns."""
    columns: dict[str, ColumnSummary] = {}
    distillates = []
    heat = cooling = gained = 0.0
    for result, size in solved.parts:
        heat += size * result.Q_reboiler
        cooling += size * result.Q_condenser
        gained += size * (sum(s.flow * s.H for s in result.products.values()) - result.H_feed)
        streams = result.products | result.streams
        for layout in result.layouts:
            shell = result.shells[layout.name]
            top, *_, bottom = (streams[outlet] for outlet in layout.outlets)
            distillates.append(top.flow)
            columns[f"C{len(columns) + 1}"] = ColumnSummary(
                pressure=layout.pressure,
                stages=layout.stages,
                reflux_ratio=shell.reflux_ratio,
                Q_reboiler=size * shell.Q_reboiler,
                Q_condenser=size * shell.Q_condenser,
                T_top=top.T,
                T_bottom=bottom.T,
            )
    figures = Rigorous(
        case=solved.case,
        sections=columns,
        Q_cooling=cooling,
        closure=abs((heat - cooling - gained) / heat),
        eta=distillates[0] if name in ("P", "PF", "PB") else None,
        share=distillates[0] / sum(distillates) if name in ("FS", "LSF", "LSB") else None,
    )
    for link in solved.case.heat_links:
        hot, cold = columns[link.source], columns[link.target]
        approach = (hot.T_top or 0.0) - (cold.T_bottom or 0.0)
        figures = replace(figures, Q_shared=cold.Q_reboiler, P_HP=hot.pressure, approach=approach)
    return replace(entry, Q_rigorous=heat, rigorous=figures)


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
