"""Checks that a case's parts form one flowsheet, and that its specs determine that flowsheet."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from vminlab.case.columns import TOP, Column
from vminlab.case.display import say_P
from vminlab.case.feeds import FeedStream
from vminlab.case.flowsheet import (
    column_named,
    column_of,
    freedoms_of,
    is_idle,
    outlets_of,
    products_in,
    spare_in,
    upstream_of,
)
from vminlab.case.keys import within
from vminlab.case.numerals import BASES
from vminlab.case.specs import COMPONENT_KINDS, PURITY_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import counted, listed, quote, some_of

if TYPE_CHECKING:
    from vminlab.case.model import Case

MAX_FREEDOM = 56  # the most degrees of freedom that the solver takes
_DEEP_VACUUM = 200.0  # Pa. "101.325 Pa" and "1.013 mbar" probably mean an atmosphere.
# Fractions whose sum is this far from 1 are neither rounded fractions nor free amounts.
_DOUBTFUL_SUM = (0.011, 0.101)
_PART_NEEDED = {
    "reflux_ratio": "condenser",
    "reflux": "condenser",
    "Q_condenser": "condenser",
    "boilup_ratio": "reboiler",
    "Q_reboiler": "reboiler",
}


def _conflict(message: str, column: Column | None = None) -> InputError:
    """Return the error for keys that conflict. Its message names the column, if it has a name."""
    error = InputError(message, Code.CONFLICT)
    return within(f"the column {quote(column.name)}", error) if column and column.name else error


def check_parts(case: Case) -> None:
    """Raise InputError if a column's part is on a wrong stage, or material has no way out."""
    _check_heat_exchange(case)
    if case.feed_stage == 1 and case.feed_entry == "above-stage" and case.is_plain:
        raise _conflict(
            "feed_stage = 1 has no stage above it for the feed's vapour. "
            'Feed on stage 2 or below, or use feed_entry = "on-stage".'
        )
    if case.stages:
        for column in case.columns:
            _check_stages(case, column)
    if case.is_plain:
        return
    if not case.stages or case.feed_stage == "best":
        raise InputError(
            "vminlab chooses the stages and the best feed stage only for a column with one feed "
            "and two products. Give `stages`, and a number as feed_stage.",
            Code.CONFLICT if case.stages else Code.MISSING,
        )
    _check_routes(case)
    for column in case.columns:
        _check_ends(case, column)
    has_side_duties = any(column.side_duties for column in case.columns)
    if case.feed_rate is None and (has_side_duties or any(each.duty for each in case.streams)):
        raise InputError(
            "The duty of a side exchanger or of a stream needs a `feed_rate`, to relate it to the "
            "flows. Add feed_rate.",
            Code.MISSING,
        )


def _check_heat_exchange(case: Case) -> None:
    if any(link.source == link.target for link in case.heat_links):
        raise _conflict(
            "A column's condenser is colder than its own reboiler, and cannot heat it. "
            "Link two columns, or use `heat_pumps`."
        )
    exchanges = case.heat_links + case.heat_pumps
    ends = [(each.source, "condenser", "reflux_ratio") for each in exchanges]
    ends += [(each.target, "reboiler", "boilup_ratio") for each in exchanges]
    for name, end, ratio in ends:
        column = column_named(case, name)
        is_missing = getattr(column, end) == "none" or is_idle(case, column, ratio)
        if is_missing or ends.count((name, end, ratio)) > 1:
            raise _conflict(
                f"Each heat link and heat pump needs a working {end} of its own.", column
            )


def _check_routes(case: Case) -> None:
    upstream = upstream_of(case, by_heat=False)
    owners = outlets_of(case)
    for column in case.columns:
        if not any(feed.column in upstream[column.name] for feed in case.feeds):
            raise _conflict("No feed reaches this column. Add a feed or a stream to it.", column)
        exits = [name for name in products_in(case) if column.name in upstream[owners[name].name]]
        if len(exits) < 2:
            raise _conflict(
                "What enters cannot leave as two products, because the streams run in a loop. "
                "Leave a stream out, so that its outlet becomes a product.",
                column,
            )


def _inlets(case: Case, column: Column) -> list[tuple[str, int]]:
    """Return a description and the stage of each feed and each stream that enters a column."""
    feeds = zip(case.feeds, case.feed_stages, strict=True)
    inlets = [
        ("The feed (feed_stage)", stage) for feed, stage in feeds if feed.column == column.name
    ]
    streams = (each for each in case.streams if each.target == column.name)
    return inlets + [(f"The stream from {quote(each.source)}", each.stage) for each in streams]


def _check_stages(case: Case, column: Column) -> None:
    places = [(f"The draw {quote(draw.name)}", draw.stage) for draw in column.side_draws]
    places += [("A side duty", duty.stage) for duty in column.side_duties]
    for what, stage in places + _inlets(case, column):
        if stage > column.stages:
            raise _conflict(
                f"{what} is on stage {stage}, below the last of {column.stages} stages. "
                "Move it up.",
                column,
            )
    highest = 1 if column.condenser == "total" else 2
    if (wall := column.wall) and not highest <= wall.first <= wall.last < column.stages:
        raise _conflict(
            f"The wall cannot run from stage {wall.first} to {wall.last}. It needs a stage "
            "below it and reflux above it, "
            f"so give {highest} ≤ first ≤ last ≤ {column.stages - 1}.",
            column,
        )


def _check_ends(case: Case, column: Column) -> None:
    taken = {(column.stages, "liquid"): "the bottoms"}
    if column.condenser != "total":
        taken[1, "vapour"] = "the top product"
    for draw in column.side_draws:
        if other := taken.get((draw.stage, draw.phase)):
            raise _conflict(
                f"The draw {quote(draw.name)} and {other} both take the {draw.phase} of stage "
                f"{draw.stage}. Move the draw to another stage.",
                column,
            )
        taken[draw.stage, draw.phase] = f"the draw {quote(draw.name)}"
    trays = column.tray_stages
    for duty in column.side_duties:
        if duty.stage not in trays:
            raise _conflict(
                f"Stage {duty.stage} is the condenser or the reboiler, which has a duty already. "
                "Move the side duty to a tray.",
                column,
            )
    fed = {stage for _, stage in _inlets(case, column)}
    top, bottom = trays.start, trays.stop - 1
    if (column.condenser == "none" or is_idle(case, column, "reflux_ratio")) and top not in fed:
        raise _conflict(
            f"With no reflux, the top stages are dry. Feed liquid on stage {top}.", column
        )
    if (column.reboiler == "none" or is_idle(case, column, "boilup_ratio")) and bottom not in fed:
        raise _conflict(f"With no boil-up, no vapour rises. Feed vapour on stage {bottom}.", column)


def check_specs(case: Case) -> None:
    """Raise InputError if specs are missing, repeat each other, or name a part that is absent."""
    check_spec_count(case)
    for spec in case.specs:
        if fault := _fault_of(case, spec, column_named(case, column_of(case, spec))):
            raise _conflict(f"The spec {spec.describe(case.names)} {fault}")
    products = products_in(case)
    flows = [spec for spec in case.specs if spec.kind in ("D", "flow") and spec.of in products]
    is_twice = any(one.sets_the_same_as(other) for one, other in combinations(case.specs, 2))
    if is_twice or len(flows) >= len(products):
        raise InputError(
            f"The specs {listed((spec.describe(case.names) for spec in case.specs), 'and')} set "
            "the same thing twice. Each spec must fix a different quantity, and one product's flow "
            "must be left free.",
            Code.DUPLICATE,
        )
    for basis in BASES:
        shares = [spec.value for spec in flows if spec.basis == basis]
        if sum(shares) > 1 or (sum(shares) == 1 and len(shares) > 1):
            raise _conflict(
                f"The specified products add up to {sum(shares):.4g} times the feed, which leaves "
                "nothing for the other products. Ask for smaller flows."
            )


def _fault_of(case: Case, spec: Spec, column: Column) -> str | None:
    """Say why a column cannot take a spec, as the end of a sentence."""
    if spec.kind in SPLIT_KINDS and not column.wall:
        return "needs a `wall`. Add one, or replace this spec."
    if (end := _PART_NEEDED.get(spec.kind)) and getattr(column, end) == "none":
        return f"needs a {end}, and this column has none. Replace the spec."
    if spec.stage is not None and not 1 <= spec.stage <= column.stages:
        return "names a stage that the column does not have. Give `stages`, and count from 1."
    if spec.kind == "reflux_ratio" and any(
        other.kind in ("D", "flow") and other.of == column.outlet(TOP) and other.value == 0
        for other in case.specs
    ):
        return "has no meaning without a top product. Specify a duty, a purity or the reflux flow."
    if spec.kind == "VT" and column is not case.column:
        return "can be given only for the column with the first feed. Give a ratio instead."
    if spec.components and not any(z for k, z in enumerate(case.feed) if k not in spec.components):
        return "adds up all the components of the feed. Leave one out."
    return None


def check_spec_count(case: Case) -> None:
    """Raise InputError unless the flowsheet, and each part of it, has the specs that it needs."""
    upstream = upstream_of(case)
    needed = sum(freedoms_of(case, column) for column in case.columns)
    splits = 2 * sum(column.wall is not None for column in case.columns)
    spare = spare_in(case, upstream)
    given = sum(not (splits and spec.kind in SPLIT_KINDS) for spec in case.specs)
    if given < needed or spare < 0:
        raise InputError(
            f"This case needs {counted(needed, 'specs')}, and has {given}. Give one spec for each "
            "condenser, each side draw, and each reboiler that no heat link heats. "
            "A wall allows two more. "
            f'A spec looks like reflux_ratio=2 or "recovery:{case.names[0]}=0.99", in `specs` or '
            "after --spec.",
            Code.SPEC_COUNT,
        )
    if needed + splits > MAX_FREEDOM:
        raise InputError(
            f"This flowsheet has over {MAX_FREEDOM} degrees of freedom. Solve it in parts.",
            Code.TOO_LARGE,
        )
    for names in upstream.values():
        if (excess := -spare_in(case, names)) > 0:
            raise InputError(
                f"The case has too many specs on {listed(map(quote, sorted(names)), 'and')}, which "
                f"no later column can affect. Move {excess} of them to a later column.",
                Code.SPEC_COUNT,
            )
    if spare and _sets_the_heat(case):
        raise InputError(
            "A wall's split that is left out is chosen for the least reboiler heat, but these "
            "specs set that heat. Give liquid_split and vapour_split, or specify purities.",
            Code.SPEC_COUNT,
        )


def _sets_the_heat(case: Case) -> bool:
    """Return whether the specs fix every reboiler duty or ask no purity, so no heat is saved."""
    asks_purity = any(spec.kind in (*COMPONENT_KINDS, "T") for spec in case.specs)
    heated = sum(column.reboiler != "none" for column in case.columns) - len(case.heat_links)
    return not asks_purity or heated <= sum(spec.kind == "Q_reboiler" for spec in case.specs)


def doubts_about(case: Case) -> Iterator[Caution]:
    """Yield a warning for each part of a valid case that may not be what the user meant."""
    for column in case.columns:
        covered = {k for each in column.efficiencies for k in range(each.first, each.last + 1)}
        if covered and (left := [str(k) for k in column.tray_stages if k not in covered]):
            owner = f" of {quote(column.name)}" if column.name else ""
            yield Caution(
                f"No section of `murphree` holds stage {some_of(left)}{owner}, so the efficiency "
                "there is 1.",
                Code.MISSING,
            )
    if case.nrtl and case.model not in ("NRTL", "auto"):
        yield Caution(
            f'`nrtl` is given, but the model is {case.model}. To use it, set model = "NRTL".',
            Code.IGNORED,
        )
    if case.pressure < _DEEP_VACUUM:
        yield Caution(
            f"The pressure is only {case.pressure:.3g} Pa. Check its unit and its decimal mark.",
            Code.OUT_OF_RANGE,
        )


def doubts_about_feed(case: Case, feed: FeedStream) -> Iterator[Caution]:
    """Yield a warning for each way in which a feed may have been mistyped."""
    total = math.fsum(feed.amounts)
    are_fractions = len(set(feed.amounts)) > 1 and max(feed.amounts) < 1
    if are_fractions and _DOUBTFUL_SUM[0] < abs(total - 1) < _DOUBTFUL_SUM[1]:
        yield Caution(
            f"The feed's fractions add up to {total:.4g}. They were scaled to add up to 1.",
            Code.DOUBTFUL_DATA,
        )
    has_mole_purity = any(s.kind in PURITY_KINDS and s.basis == "mole" for s in case.specs)
    if feed.basis != "mole" and has_mole_purity:
        yield Caution(
            f"The feed is by {feed.basis}, but a purity spec is a mole fraction. "
            f'If it is meant by {feed.basis}, give the spec its own basis = "{feed.basis}".',
            Code.AMBIGUOUS,
        )
    pressure = column_named(case, feed.column).pressure
    if feed.feed_pressure is not None and feed.feed_pressure < pressure:
        yield Caution(
            f"feed_pressure ({say_P(feed.feed_pressure)}) is below the column's pressure "
            f"({say_P(pressure)}), so the feed could not flow in. "
            "The work to raise it is not counted.",
            Code.CONFLICT,
        )
