"""The arrangements for a real mixture, with the pressures that their exchangers need."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.azeotropes import least_alpha
from vminlab.bridge.fluid.mixture import common_warnings, feed_of, mixture_of
from vminlab.bridge.points.locate import relative_volatility
from vminlab.case.model import Case, for_flasher
from vminlab.errors import InputError, NoSolutionError
from vminlab.ideal.arrangements.products import TOP, Products
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.reading.spoken import in_its_units, say_dT, say_P, say_T
from vminlab.reading.units import in_si
from vminlab.result import Progress, require_progress
from vminlab.result.wording import listed
from vminlab.studies.arrangements.entries import coupled_entries, ranked, schemes_for
from vminlab.studies.arrangements.grouping import grouped
from vminlab.studies.arrangements.pressures import Plant
from vminlab.studies.arrangements.result import (
    CONVENTIONAL,
    FOR_TWO,
    TEN,
    Arrangement,
    Arrangements,
)
from vminlab.studies.arrangements.shortcut import real_entry
from vminlab.studies.arrangements.templates import entry_within_limits, shortcuts_for, with_heat
from vminlab.synthesis.second_liquid import with_dry_cuts
from vminlab.synthesis.task import Flashes, has_limits

FALLING_ALPHA = 0.5  # of ln α at the feed
WIDE_BOILING = 100.0  # K from the top product to the bottom one
# The two-column scheme that makes the same cuts. For the other coupled ones, it is P.
_UNCOUPLED = {"side-stripper": "IS", "side-rectifier": "DS"}


@in_its_units
def compare_arrangements(
    case: Case,
    *,
    approach: str | float = 10.0,
    hp: str | float | None = None,
    rigorous: bool | Literal["never"] = False,
    products: str | None = None,
    flasher: Any = None,
    progress: Progress | None = None,
) -> Arrangements:
    """Rank the arrangements for two or three products. The case's pressure is the low one.

    The products are sharp, unless the case has `products` with limits, or a binary's `specs`.
    Each double effect gets the high pressure at which its condenser is `approach` hotter than the
    reboiler that it drives, unless `hp` sets one for all. Each is text with a unit, like "10 K"
    and "6 bar", or a number in K and Pa. `rigorous` checks the ranking with rigorous columns, which
    happens anyway near the critical region, and where α falls much along a column, unless
    `rigorous` is "never". More than three components are grouped by the case's `cuts`, or
    by `products`, as in "AB,CD,E". A thermo `flasher` takes the place of the case's model.
    """
    case = for_flasher(feed_case(case), flasher)
    require_progress(progress)
    approach = in_si(approach, "temperature difference", "approach")
    hp = None if hp is None else _high_pressure(case, hp)
    mixture = mixture_of(case, flasher)
    if products is None:
        case = with_dry_cuts(case, mixture)
    plant = Plant(Flashes(case, mixture), approach, hp)
    real_feed = feed_of(case, mixture, case.pressure + case.pressure_drop / 2)
    feed = IdealFeed(relative_volatility(real_feed.K), case.feed, real_feed.q)
    parts = grouped(case, feed, products)
    shortcuts, is_sharp = (
        shortcuts_for(case, mixture, parts, feed.alpha, approach),
        not has_limits(case, len(parts.names)),
    )
    contenders = TEN if parts.cuts[1:] else FOR_TWO
    if is_sharp:
        entries = _sharp_entries(plant, feed, parts)
        for name in (name for name in contenders if entries[name].V is not None):
            entries[name] = with_heat(entries[name], name, parts, shortcuts)
    else:
        entries = {name: entry_within_limits(name, parts, shortcuts, hp) for name in contenders}
    conventional = [entry for name, entry in entries.items() if name in CONVENTIONAL]
    if all(entry.V is None for entry in conventional):
        which = "Neither DS nor IS" if conventional[1:] else "No single column"
        advice = " For less pure products, give `products`, or for two of them `specs`." * is_sharp
        raise NoSolutionError(
            f"{which} makes these products. {conventional[0].reason}{advice}", False
        )
    result = ranked(feed, parts, entries)
    far_off = list(_beyond_the_shortcut(plant, feed, parts, is_sharp))
    rigorous = rigorous != "never" and bool(rigorous or (far_off and flasher is None))
    warnings = [
        *common_warnings(case, mixture),
        *result.warnings,
        *far_off,
        *_warnings(plant, feed, parts, entries),
    ]
    if case.cuts and products is not None:
        warnings.append("`products` groups the components here, so `cuts` is not used.")
        case = replace(case, cuts=())
    if not rigorous:
        warnings += _reasons_to_check(plant, parts)
    result = replace(
        result,
        limits={} if is_sharp else shortcuts.limit_texts,
        components=case.names,
        fluid=mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    if not rigorous:
        return result
    from vminlab.studies.arrangements.rigorous import check_rigorously

    return check_rigorously(result, parts, shortcuts, hp, progress)


def _sharp_entries(plant: Plant, feed: IdealFeed, parts: Products) -> dict[str, Arrangement]:
    """By the papers' equations."""
    entries = {
        name: real_entry(plant, scheme, feed, parts) for name, scheme in schemes_for(parts).items()
    }
    for name, entry in coupled_entries(feed, parts).items():
        twin = entries[_UNCOUPLED.get(name, "P")]
        if twin.V is None:
            entry = Arrangement(reason=twin.reason)
        elif entry.V is not None:
            entry = replace(entry, T_steam=twin.T_steam, T_cooling=twin.T_cooling)
        entries[name] = entry
    return entries


def _high_pressure(case: Case, given: str | float) -> float:
    hp = in_si(given, "pressure", "hp")
    if hp <= case.pressure:
        raise InputError(
            f"The high pressure, {say_P(hp)}, is not above the case's "
            f"{say_P(case.pressure)}, which is the low one. Raise it, or leave it out."
        )
    return hp


def _reasons_to_check(plant: Plant, products: Products) -> Iterator[str]:
    advice = "Check the ranking with --rigorous."
    if plant.fluids.mixture.nonideal:
        yield f"α may change much along these columns, and the shortcut takes the feed's. {advice}"
    top, bottom = (
        plant.boiling_point(products.flows(k), plant.case.pressure)
        for k in (TOP, len(products.cuts))
    )
    if bottom - top > WIDE_BOILING:
        yield (
            f"The products boil from {say_T(top, 0)} to {say_T(bottom, 0)}, so the sensible heat "
            f"that the shortcut's V leaves out is large. {advice}"
        )


def _beyond_the_shortcut(
    plant: Plant, feed: IdealFeed, products: Products, is_sharp: bool
) -> Iterator[str]:
    """Why its ranking would be wrong, so that rigorous columns must make it."""
    case = plant.case
    for stream in map(products.flows, range(len(products.names))):
        if case.pressure > plant.fluids.pressure_limit(stream):
            yield (
                f"{say_P(case.pressure)} is near the critical region of "
                f"{plant.fluids.describe(stream)}, where the shortcut's constant flows are far off."
            )
    for cut in products.cuts if is_sharp else ():
        light, heavy = products.keys(feed.alpha, cut, cut + 1)
        used = feed.alpha[light] / feed.alpha[heavy]
        least = least_alpha(plant.fluids.mixture.fluid, case.pressure, light, heavy)
        if least < used**FALLING_ALPHA:
            yield (
                f"α of {case.names[light]}/{case.names[heavy]} is {used:.3g} in the feed, but "
                f"{least:.3g} where the two are parted. The shortcut's vapour may be far too low."
            )


def _warnings(
    plant: Plant,
    feed: IdealFeed,
    products: Products,
    entries: Mapping[str, Arrangement],
) -> Iterator[str]:
    case = plant.case
    high = {name: entry.P_HP for name, entry in entries.items() if entry.P_HP}
    if high:
        yield from common_warnings(replace(case, pressure=max(high.values())), plant.fluids.mixture)
    supplied = case.feed_pressure or case.pressure
    forward = [
        n for n, P in high.items() if schemes_for(products)[n].heat == "forward" and supplied < P
    ]
    if forward and feed.q < 1 - 1e-6:
        yield (
            f"The feed holds vapour, which {listed(forward, 'and')} would have to compress to the "
            "high pressure. That work is not counted."
        )
    tight = [
        f"{name} ({say_dT(found)})"
        for name in high
        if (found := entries[name].approach or 0.0) < plant.approach - 0.05
    ]
    if tight:
        yield f"The approach is below {say_dT(plant.approach)} in {listed(tight, 'and')}."
    if case.condenser == "partial":
        yield "Arrangements are compared with liquid products, so the condenser is taken as total."
