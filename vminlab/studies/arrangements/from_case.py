"""The arrangements for a real mixture, with the pressures that their exchangers need."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.azeotrope import least_alpha
from vminlab.bridge.fluid.mixture import doubts, feed_of, mixture_of
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.bridge.points.locate import relative
from vminlab.case.model import Case
from vminlab.errors import InputError, NoSolutionError
from vminlab.ideal.arrangements.products import BOTTOM, TOP, Products
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.reading.units import in_si
from vminlab.result import Progress, require_progress
from vminlab.result.wording import listed
from vminlab.studies.arrangements.entries import coupled_entries, ranked, schemes_for
from vminlab.studies.arrangements.grouping import grouped
from vminlab.studies.arrangements.pressures import Plant
from vminlab.studies.arrangements.result import CONVENTIONAL, Arrangement, Arrangements
from vminlab.studies.arrangements.shortcut import real_entry

FALLING_ALPHA = 0.5  # of ln α at the feed
WIDE_BOILING = 100.0  # K from the top product to the bottom one
# The two-column scheme that makes the same cuts. For the other coupled ones, it is P.
_UNCOUPLED = {"side-stripper": "IS", "side-rectifier": "DS"}


def compare_arrangements(
    case: Case,
    *,
    approach: str | float = 10.0,
    hp: str | float | None = None,
    rigorous: bool = False,
    products: str | None = None,
    flasher: Any = None,
    progress: Progress | None = None,
) -> Arrangements:
    """Rank the arrangements for two or three sharp products. The case's pressure is the low one.

    Each double effect gets the high pressure at which its condenser is `approach` hotter than the
    reboiler that it drives, unless `hp` sets one for all. Each is text with a unit, like "10 K"
    and "6 bar", or a number in K and Pa. `rigorous` checks the ranking with rigorous columns. More
    than three components are grouped by the case's `cuts`, or by `products`, as in "AB,CD,E".
    A thermo `flasher` takes the place of the case's model.
    """
    case = feed_case(case)
    require_progress(progress)
    approach = in_si(approach, "temperature difference", "approach")
    hp = None if hp is None else _high_pressure(case, hp)
    mixture = mixture_of(case, flasher)
    # Each column finds its own keys, at its own pressure.
    plant = Plant(replace(case, cuts=()), mixture, approach, hp)
    real_feed = feed_of(case, mixture, case.pressure + case.pressure_drop / 2)
    feed = IdealFeed(relative(real_feed.K), case.feed, real_feed.q)
    parts = grouped(case, feed, products)
    entries = {
        name: real_entry(plant, scheme, feed, parts) for name, scheme in schemes_for(parts).items()
    }
    conventional = [entry for name, entry in entries.items() if name in CONVENTIONAL]
    if all(entry.V is None for entry in conventional):
        which = "Neither DS nor IS" if conventional[1:] else "No single column"
        raise NoSolutionError(f"{which} makes these products. {conventional[0].reason}")
    for name, entry in coupled_entries(feed, parts).items():
        twin = entries[_UNCOUPLED.get(name, "P")]
        if twin.V is None:
            entry = Arrangement(reason=twin.reason)
        elif entry.V is not None:
            entry = replace(entry, T_steam=twin.T_steam, T_cooling=twin.T_cooling)
            if name == "Petlyuk":  # its one reboiler boils the heaviest product
                H = plant.flash(parts.flows(BOTTOM), case.pressure + case.pressure_drop).H[:, 0]
                entry = replace(entry, Q_shortcut=(entry.V or 0) * float(H[VAPOUR] - H[LIQUID]))
        entries[name] = entry
    result = ranked(feed, parts, entries)
    warnings = [*doubts(case, mixture), *result.warnings, *_doubts(plant, feed, parts, entries)]
    if case.cuts and products is not None:
        warnings.append("`products` groups the components here, so `cuts` is not used.")
        case = plant.case
    if not rigorous:
        warnings += _reasons_to_check(plant, parts)
    result = replace(
        result,
        components=case.names,
        fluid=mixture.record,
        case=case,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    if not rigorous:
        return result
    from vminlab.studies.arrangements.rigorous import check_rigorously

    return check_rigorously(result, plant, real_feed.H, parts, progress)


def _high_pressure(case: Case, given: str | float) -> float:
    hp = in_si(given, "pressure", "hp")
    if hp <= case.pressure:
        raise InputError(
            f"The high pressure, {hp / 1e5:.4g} bar, is not above the case's "
            f"{case.pressure / 1e5:.4g} bar, which is the low one. Raise it, or leave it out."
        )
    return hp


def _reasons_to_check(plant: Plant, products: Products) -> Iterator[str]:
    advice = "Check the ranking with --rigorous."
    if plant.mixture.nonideal:
        yield f"α may change much along these columns, and the shortcut takes the feed's. {advice}"
    top, bottom = (
        plant.boiling_point(products.flows(k), plant.case.pressure)
        for k in (TOP, len(products.cuts))
    )
    if bottom - top > WIDE_BOILING:
        yield (
            f"The products boil from {top:.0f} to {bottom:.0f} K, so the sensible heat that the "
            f"shortcut leaves out is large. {advice}"
        )


def _doubts(
    plant: Plant, feed: IdealFeed, products: Products, entries: Mapping[str, Arrangement]
) -> Iterator[str]:
    case = plant.case
    high = {name: entry.P_HP for name, entry in entries.items() if entry.P_HP}
    if high:
        yield from doubts(replace(case, pressure=max(high.values())), plant.mixture)
    for stream in map(products.flows, range(len(products.names))):
        if case.pressure > plant.pressure_limit(stream):
            yield (
                f"{case.pressure / 1e5:.4g} bar is near the critical region of "
                f"{plant.describe(stream)}, where the shortcut's constant flows are far off."
            )
    for cut in products.cuts:
        light, heavy = products.keys(feed.alpha, cut, cut + 1)
        used = feed.alpha[light] / feed.alpha[heavy]
        least = least_alpha(plant.mixture.fluid, case.pressure, light, heavy)
        if least < used**FALLING_ALPHA:
            yield (
                f"α of {case.names[light]}/{case.names[heavy]} is {used:.3g} in the feed, but "
                f"{least:.3g} where the two are parted. The shortcut's vapour may be far too low."
            )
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
        f"{name} ({found:.1f} K)"
        for name in high
        if (found := entries[name].approach or 0.0) < plant.approach - 0.05
    ]
    if tight:
        yield f"The approach is below {plant.approach:g} K in {listed(tight, 'and')}."
    if case.condenser == "partial":
        yield "Arrangements are compared with liquid products, so the condenser is taken as total."
