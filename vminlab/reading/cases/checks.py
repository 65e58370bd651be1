"""Whether a case's parts make one flowsheet, and whether its specs fix that."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import combinations

from vminlab.case.flowsheet import (
    column_of,
    columns_of,
    freedoms_of,
    is_idle,
    outlets_of,
    products_in,
    spare_in,
    upstream_of,
)
from vminlab.case.model import Case
from vminlab.case.shell import MAX_FREEDOM, TOP, Column
from vminlab.case.specs import COMPONENT_KINDS, PERCENT, SPLIT_KINDS, Spec
from vminlab.errors import InputError
from vminlab.result.wording import listed, quote

_NEEDS = {
    "reflux_ratio": "condenser", "reflux": "condenser", "Q_condenser": "condenser",
    "boilup_ratio": "reboiler", "Q_reboiler": "reboiler",
}  # fmt: skip


@contextmanager
def _within(column: Column) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        where = f"In the column {quote(column.name)}: " * bool(column.name)
        raise InputError(f"{where}{error}") from None


def check_parts(case: Case) -> None:
    """Raise unless every part lies on a stage that can take it, and all that enters can leave."""
    _check_heat(case)
    if case.is_plain:
        return
    if not (case.stages or case.columns):
        raise InputError("A shell with these parts has no default height. Give `stages`.")
    if case.feed_stage == "best":
        raise InputError('feed_stage = "best" is for a column with one feed and two products.')
    _check_routes(case)
    for column in columns_of(case):
        with _within(column):
            _check_stages(case, column)
            _check_ends(case, column)
    for what, is_there in (
        ("side_duties", any(column.side_duties for column in columns_of(case))),
        ("Streams' duties", any(each.duty for each in case.streams)),
    ):
        if is_there and case.feed_rate is None:
            raise InputError(f"{what} need a `feed_rate`, to relate them to the flows. Add one.")


def _check_heat(case: Case) -> None:
    columns, taken = {column.name: column for column in columns_of(case)}, set[tuple[str, str]]()
    for what, joins in (("heat link", case.heat_links), ("heat pump", case.heat_pumps)):
        for each in joins:
            if each.source == each.target and what == "heat link":
                raise InputError(
                    "A column's condenser is colder than its own reboiler, and cannot heat it. "
                    "Link two columns, or use `heat_pumps`."
                )
            for name, end, ratio in (
                (each.source, "condenser", "reflux_ratio"),
                (each.target, "reboiler", "boilup_ratio"),
            ):
                with _within(column := columns[name]):
                    if getattr(column, end) == "none" or is_idle(case, column, ratio):
                        raise InputError(f"A {what} needs a {end}, and there is none. Add one.")
                    if (name, end) in taken:
                        raise InputError(f"The {end} is in two heat links or heat pumps. Keep one.")
                taken.add((name, end))


def _check_routes(case: Case) -> None:
    owners, upstream = outlets_of(case), upstream_of(case, by_heat=False)
    fed, products = {each.column for each in case.feed_streams}, products_in(case)
    for name, sources in upstream.items():
        if not sources & fed:
            raise InputError(
                f"The column {quote(name)} has no feed. Give it one of `feeds`, or lead one of "
                "`streams` to it from a column that has."
            )
    for name in upstream:
        if len(ways := [each for each in products if name in upstream[owners[each].name]]) < 2:
            loop = [quote(other) for other in upstream if name in upstream[other]]
            raise InputError(
                f"What enters {listed(loop, 'and') if name else 'the column'} has "
                f"{f'only one way out, {quote(ways[0])}' if ways else 'no way out'}: the streams "
                "run in a loop. Leave a stream out, so that its outlet becomes a product."
            )


def _entering(case: Case, column: Column) -> list[tuple[str, int]]:
    feeds = [
        ("A feed", each.feed_stage) for each in case.feed_streams if each.column == column.name
    ]
    led = (each for each in case.streams if each.target == column.name)
    return feeds + [(f"The stream from {quote(each.source)}", each.stage) for each in led]


def _check_stages(case: Case, column: Column) -> None:
    places = [(f"The draw {quote(draw.name)}", draw.stage) for draw in column.side_draws]
    places += [("A side duty", duty.stage) for duty in column.side_duties]
    for what, stage in places + _entering(case, column):
        if stage > column.stages:
            raise InputError(
                f"{what} is on stage {stage}, below the last of {column.stages}. Move it up."
            )
    least = 1 + (column.condenser != "total")
    if (wall := column.wall) and not least <= wall.first <= wall.last < column.stages:
        raise InputError(
            f"The wall cannot run from stage {wall.first} to {wall.last}. It needs a stage "
            f"below it and reflux above it, so give {least} ≤ first ≤ last ≤ {column.stages - 1}."
        )


def _check_ends(case: Case, column: Column) -> None:
    stages, is_partial = column.stages, column.condenser == "partial"
    taken = {(stages, "liquid"): "the bottoms"}
    if column.condenser != "total":
        taken[1, "vapour"] = "the top product"
    for draw in column.side_draws:
        own = quote(draw.name)
        if (other := taken.setdefault((draw.stage, draw.phase), own)) != own:
            raise InputError(
                f"The draw {own} takes the same stream as {other}: the {draw.phase} of stage "
                f"{draw.stage}. Move it."
            )
    ends = [1] * is_partial + [stages] * (column.reboiler != "none")
    if clash := [duty.stage for duty in column.side_duties if duty.stage in ends]:
        raise InputError(f"Stage {clash[0]} has a duty already. Move the side duty to a tray.")
    fed = {stage for _, stage in _entering(case, column)}
    top, bottom = 1 + is_partial, stages - (column.reboiler != "none")
    if (column.condenser == "none" or is_idle(case, column, "reflux_ratio")) and top not in fed:
        raise InputError(f"With no reflux, the top stages are dry. Feed liquid on stage {top}.")
    if (column.reboiler == "none" or is_idle(case, column, "boilup_ratio")) and bottom not in fed:
        raise InputError(f"With no boil-up, no vapour rises. Feed vapour on stage {bottom}.")


def check_specs(case: Case) -> None:
    """Raise unless the specs are as many as are needed, differ, and are about parts that exist."""
    check_spec_count(case)
    specs, names, columns = case.specs, case.names, {c.name: c for c in columns_of(case)}
    for spec in specs:
        _check_subject(case, spec, columns[column_of(case, spec)])
    products = products_in(case)
    flows = [spec for spec in specs if spec.kind in ("D", "flow") and spec.of in products]
    is_twice = any(one.sets_the_same_as(other) for one, other in combinations(specs, 2))
    if is_twice or len(flows) >= len(products):
        raise InputError(
            f"The specs {listed((spec.describe(names) for spec in specs), 'and')} set the same "
            "thing twice. A column needs different specs, and one product's flow must be left free."
        )
    for basis in PERCENT:
        drawn = [spec for spec in flows if spec.basis == basis]
        total = sum(spec.value for spec in drawn)
        if total > 1 or (total == 1 and len(drawn) > 1):
            texts = listed((spec.describe(names) for spec in drawn), "and")
            raise InputError(
                f"The flows {texts} add up to the whole feed or more. Ask for less."
                if len(drawn) > 1
                else f"{texts} is not a fraction. Give a value from 0 to 1: "
                "flows are per mole of feed."
            )


def _check_subject(case: Case, spec: Spec, column: Column) -> None:
    text = spec.describe(case.names)
    if spec.kind in SPLIT_KINDS and not column.wall:
        raise InputError(f"{text} needs a `wall`. Add one, or replace this spec.")
    if (end := _NEEDS.get(spec.kind)) and getattr(column, end) == "none":
        raise InputError(f"{text} needs a {end}, and this shell has none. Replace the spec.")
    if spec.stage is not None and not 1 <= spec.stage <= column.stages:
        raise InputError(
            f"{text} names a stage that is not there. Give `stages`, and count from 1."
        )
    if spec.kind == "reflux_ratio" and any(
        other.kind in ("D", "flow") and other.of == column.outlet(TOP) and other.value == 0
        for other in case.specs
    ):
        raise InputError(
            f"{text} is the reflux over the top product, and another spec leaves no top product. "
            "Specify the reflux's flow, a duty or a purity in its place."
        )
    if spec.kind == "VT" and case.columns and column.name != case.feed_streams[0].column:
        raise InputError(f"{text} is for the column with the first feed. Give a ratio instead.")
    if spec.components and not sum(z for k, z in enumerate(case.feed) if k not in spec.components):
        raise InputError(f"{text} adds up the whole feed. Leave a component out.")


def check_spec_count(case: Case) -> None:
    """Raise unless the specs are as many as the flowsheet needs, and where they can be met."""
    columns, count = columns_of(case), len(case.specs)
    if case.is_plain and count != 2:
        flags = f'--spec "recovery:{case.names[0]}=0.99" --spec reflux_ratio=2'
        advice = f"Give them in `specs`, or as flags: {flags}", "Add one, such as reflux_ratio=2."
        raise InputError(
            f"A column needs exactly two specs, and this case has {count}. "
            + (*advice, "Keep two.")[min(count, 2)]
        )
    needed = sum(len(freedoms_of(case, column)) for column in columns)
    walls = sum(bool(column.wall) for column in columns)
    own = sum(spec.kind not in SPLIT_KINDS for spec in case.specs) if walls else count
    if own < needed or count > needed + 2 * walls:
        raise InputError(
            f"This {'flowsheet' if case.columns else 'shell'} needs "
            f"{_needs(case, upstream_of(case))} The case has {own if own < needed else count}."
        )
    if needed + 2 * walls > MAX_FREEDOM:
        raise InputError(
            f"This flowsheet has over {MAX_FREEDOM} draws and duties. Solve it in parts."
        )
    for names in upstream_of(case).values():
        if (spare := spare_in(case, names)) < 0:
            raise InputError(
                f"Nothing downstream can change {listed(map(quote, sorted(names)), 'and')}, which "
                f"can meet {_needs(case, names)} The case has {-spare} too many there. Move "
                f"{'it' if spare == -1 else 'them'} downstream."
            )
    separates = any(spec.kind in (*COMPONENT_KINDS, "T") for spec in case.specs)
    heated = sum(column.reboiler != "none" for column in columns) - len(case.heat_links)
    fixed = heated <= sum(spec.kind == "Q_reboiler" for spec in case.specs)
    if count < needed + 2 * walls and (fixed or not separates):
        raise InputError(
            "A split that is left out is chosen for the least reboiler heat, but these specs set "
            "that heat. Give liquid_split and vapour_split, or specify purities."
        )


def _needs(case: Case, names: Collection[str]) -> str:
    """How many specs these columns need, and what for."""
    columns = [column for column in columns_of(case) if column.name in names]
    whys, needed = [], 0
    for column in columns:
        needed += len(reasons := freedoms_of(case, column))
        why = f"one{' each' * (len(reasons) > 1)} for {listed(reasons, 'and')}" if reasons else ""
        why = why or "it has no duty and no draw"
        whys.append(f"{len(reasons)} for {quote(column.name)} ({why})" if column.name else why)
    links = " A heat link sets the reboiler that it heats." * bool(case.heat_links)
    splits = " The wall allows two more, such as its splits." * any(c.wall for c in columns)
    return f"{needed} spec{'s' * (needed != 1)}: {listed(whys, 'and')}.{links}{splits}"
