"""The checks of a whole case: whether its parts make one flowsheet, and its specs fix that."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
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
from vminlab.result.wording import listed, quote, some_of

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
    """Return the error for keys that do not fit together, which names the column if it can."""
    error = InputError(message, Code.CONFLICT)
    return within(f"the column {quote(column.name)}", error) if column and column.name else error


def check_parts(case: Case) -> None:
    """Raise InputError unless every part is on a suitable stage, and all that enters can leave."""
    _check_heat_exchange(case)
    if len(case.feeds) == 1 and not case.is_flowsheet:
        _check_feed_stage(case.feeds[0], case.column)
    if case.is_plain:
        return
    if not case.column.stages:
        raise InputError(
            "Only a column with one feed and two products has a default height. Give `stages`.",
            Code.MISSING,
        )
    if case.feed_stage == "best":
        raise _conflict('feed_stage = "best" needs a column with one feed and two products.')
    _check_routes(case)
    for column in case.columns:
        _check_stages(case, column)
        _check_ends(case, column)
    has_side_duties = any(column.side_duties for column in case.columns)
    if case.feed_rate is None and (has_side_duties or any(each.duty for each in case.streams)):
        raise InputError(
            "The duty of a side exchanger or of a stream needs a `feed_rate`, to relate it to the "
            "flows. Add feed_rate.",
            Code.MISSING,
        )


def _check_feed_stage(feed: FeedStream, column: Column) -> None:
    stage = feed.feed_stage
    if isinstance(stage, int) and 0 < column.stages < stage:
        raise _conflict(
            f"feed_stage = {stage} is below the last of {column.stages} stages. "
            "Count from 1 at the top, or leave feed_stage out to feed in the middle."
        )
    if stage == 1 and column.condenser != "partial" and column.feed_entry == "above-stage":
        raise _conflict(
            "feed_stage = 1 has no stage above it for the feed's vapour. "
            'Feed on stage 2 or below, or use feed_entry = "on-stage".'
        )


def _check_heat_exchange(case: Case) -> None:
    if any(link.source == link.target for link in case.heat_links):
        raise _conflict(
            "A column's condenser is colder than its own reboiler, and cannot heat it. "
            "Link two columns, or use `heat_pumps`."
        )
    taken = set()
    for noun, exchanges in (("heat link", case.heat_links), ("heat pump", case.heat_pumps)):
        for each in exchanges:
            for name, end, ratio in (
                (each.source, "condenser", "reflux_ratio"),
                (each.target, "reboiler", "boilup_ratio"),
            ):
                column = column_named(case, name)
                if getattr(column, end) == "none" or is_idle(case, column, ratio):
                    raise _conflict(f"A {noun} needs a {end}, and there is none. Add one.", column)
                if (name, end) in taken:
                    raise _conflict(
                        f"The {end} is in two heat links or heat pumps. Keep one.", column
                    )
                taken.add((name, end))


def _check_routes(case: Case) -> None:
    upstream = upstream_of(case, by_heat=False)
    fed = {feed.column for feed in case.feeds}
    for name, sources in upstream.items():
        if not sources & fed:
            raise _conflict(
                f"Nothing enters the column {quote(name)}. Give it one of the `feeds`, or add a "
                "stream to it from a column that has a feed."
            )
    owners = outlets_of(case)
    products = products_in(case)
    for name in upstream:
        exits = [each for each in products if name in upstream[owners[each].name]]
        if len(exits) < 2:
            loop = listed((quote(other) for other in upstream if name in upstream[other]), "and")
            way_out = f"only one way out, {quote(exits[0])}" if exits else "no way out"
            raise _conflict(
                f"What enters {loop if name else 'the column'} has {way_out}, because the streams "
                "run in a loop. Leave a stream out, so that its outlet becomes a product."
            )


def _inlets(case: Case, column: Column) -> list[tuple[str, int]]:
    """Return a description and the stage of each feed and each stream that enters a column."""
    feeds = zip(case.feeds, case.feed_stages, strict=True)
    inlets = [("A feed", stage) for feed, stage in feeds if feed.column == column.name]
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
    """Raise InputError unless the specs are enough, differ, and are about parts that exist."""
    check_spec_count(case)
    specs = case.specs
    for spec in specs:
        _check_subject(case, spec, column_named(case, column_of(case, spec)))
    products = products_in(case)
    flows = [spec for spec in specs if spec.kind in ("D", "flow") and spec.of in products]
    is_twice = any(one.sets_the_same_as(other) for one, other in combinations(specs, 2))
    if is_twice or len(flows) >= len(products):
        raise InputError(
            f"The specs {_described(case, specs)} set the same thing twice. Each spec must fix a "
            "different quantity, and one product's flow must be left free.",
            Code.DUPLICATE,
        )
    for basis in BASES:
        drawn = [spec for spec in flows if spec.basis == basis]
        total = sum(spec.value for spec in drawn)
        if len(drawn) > 1 and total >= 1:
            raise _conflict(
                f"The flows {_described(case, drawn)} add up to the whole feed or more. "
                "Ask for smaller flows."
            )
        if total > 1:
            raise _conflict(
                f"{_described(case, drawn)} is not a fraction. Flows are per mole of feed, so give "
                "a value from 0 to 1."
            )


def _described(case: Case, specs: Collection[Spec]) -> str:
    return listed((spec.describe(case.names) for spec in specs), "and")


def _check_subject(case: Case, spec: Spec, column: Column) -> None:
    text = spec.describe(case.names)
    if spec.kind in SPLIT_KINDS and not column.wall:
        raise _conflict(f"{text} needs a `wall`. Add one, or replace this spec.")
    if (end := _PART_NEEDED.get(spec.kind)) and getattr(column, end) == "none":
        raise _conflict(f"{text} needs a {end}, and this column has none. Replace the spec.")
    if spec.stage is not None and not 1 <= spec.stage <= column.stages:
        raise _conflict(
            f"{text} names a stage that the column does not have. Give `stages`, and count from 1 "
            "at the top."
        )
    if spec.kind == "reflux_ratio" and any(
        other.kind in ("D", "flow") and other.of == column.outlet(TOP) and other.value == 0
        for other in case.specs
    ):
        raise _conflict(
            f"{text} is the reflux divided by the top product, but another spec leaves no top "
            "product. Specify the reflux's flow, a duty or a purity in its place."
        )
    if spec.kind == "VT" and column is not case.column:
        raise _conflict(
            f"{text} can be given only for the column with the first feed. Give a ratio instead."
        )
    if spec.components and not any(z for k, z in enumerate(case.feed) if k not in spec.components):
        raise _conflict(f"{text} adds up all the components of the feed. Leave one out.")


def check_spec_count(case: Case) -> None:
    """Raise InputError unless the flowsheet, and each part of it, has the specs that it needs."""
    count = len(case.specs)
    if case.is_plain and count != 2:
        flags = f'--spec "recovery:{case.names[0]}=0.99" --spec reflux_ratio=2'
        advice = {
            0: f"Give them in `specs`, or as flags: {flags}",
            1: "Add one, such as reflux_ratio=2.",
        }.get(count, "Keep two.")
        raise InputError(
            f"A column needs exactly two specs, and this case has {count}. {advice}",
            Code.SPEC_COUNT,
        )
    upstream = upstream_of(case)
    needed = sum(len(freedoms_of(case, column)) for column in case.columns)
    allowed = needed + 2 * sum(column.wall is not None for column in case.columns)
    counted = count
    if allowed > needed:
        counted = sum(spec.kind not in SPLIT_KINDS for spec in case.specs)
    if counted < needed or count > allowed:
        raise InputError(
            f"This {'flowsheet' if case.is_flowsheet else 'column'} needs "
            f"{_specs_needed(case, upstream)} "
            f"The case has {counted if counted < needed else count}.",
            Code.SPEC_COUNT,
        )
    if allowed > MAX_FREEDOM:
        raise InputError(
            f"This flowsheet has {allowed} degrees of freedom, and the limit is {MAX_FREEDOM}. "
            "Solve it in parts.",
            Code.TOO_LARGE,
        )
    for names in upstream.values():
        if (excess := -spare_in(case, names)) > 0:
            raise InputError(
                f"The case has too many specs on {listed(map(quote, sorted(names)), 'and')}, which "
                f"no later column can affect. That part can meet {_specs_needed(case, names)} "
                f"Move {excess} of its specs to a later column.",
                Code.SPEC_COUNT,
            )
    if count < allowed and _sets_the_heat(case):
        raise InputError(
            "A wall's split that is left out is chosen for the least reboiler heat, but these "
            "specs set that heat. Give liquid_split and vapour_split, or specify purities.",
            Code.SPEC_COUNT,
        )


def _sets_the_heat(case: Case) -> bool:
    """Return whether the specs leave no heat to save, as they fix each duty or ask no purity."""
    asks_purity = any(spec.kind in (*COMPONENT_KINDS, "T") for spec in case.specs)
    heated = sum(column.reboiler != "none" for column in case.columns) - len(case.heat_links)
    return not asks_purity or heated <= sum(spec.kind == "Q_reboiler" for spec in case.specs)


def _specs_needed(case: Case, names: Collection[str]) -> str:
    """Say how many specs the named columns need, and what each is for."""
    columns = [column for column in case.columns if column.name in names]
    reasons = []
    needed = 0
    for column in columns:
        parts = freedoms_of(case, column)
        needed += len(parts)
        if parts:
            reason = f"{'one each' if len(parts) > 1 else 'one'} for {listed(parts, 'and')}"
        else:
            reason = "it has no duty and no draw"
        reasons.append(
            f"{len(parts)} for {quote(column.name)} ({reason})" if column.name else reason
        )
    text = f"{needed} {'spec' if needed == 1 else 'specs'}: {listed(reasons, 'and')}."
    if case.heat_links:
        text += " A heat link sets the duty of the reboiler that it heats."
    if any(column.wall for column in columns):
        text += " The wall allows two more specs, such as its splits."
    return text


def doubts_about(case: Case) -> Iterator[Caution]:
    """Yield a warning for each part of a valid case that may not be what the user meant."""
    for column in case.columns:
        sections = column.efficiencies
        covered = {stage for each in sections for stage in range(each.first, each.last + 1)}
        if sections and (left := [str(k) for k in column.tray_stages if k not in covered]):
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
