"""A shell's wall, draws and duties from their keys, and the checks that they make one column."""

from itertools import combinations

from vminlab.case.model import Case
from vminlab.case.shell import MAX_DRAWS, SideDraw, SideDuty, Wall
from vminlab.case.specs import COMPONENT_KINDS, NO_BOILUP, NO_REFLUX, SPLIT_KINDS
from vminlab.errors import InputError
from vminlab.reading.cases.schema import DrawKeys, DutyKeys, Keys, WallKeys, one_or_several
from vminlab.reading.cases.specs import ENDS
from vminlab.result.wording import listed, quote, squeeze

_NEEDS = {
    "reflux_ratio": "condenser", "Q_condenser": "condenser",
    "boilup_ratio": "reboiler", "Q_reboiler": "reboiler",
}  # fmt: skip


def read_wall(value: object) -> Wall | None:
    if value is None:
        return None
    keys = WallKeys.check(_as_table(value, WallKeys), " of the wall")
    return Wall(keys.first, keys.last)


def read_draws(value: object) -> tuple[SideDraw, ...]:
    draws, taken = [], set(" ".join([*ENDS, *ENDS.values(), "feed"]).split())
    for entry in one_or_several(value, "side_draws"):
        keys = DrawKeys.check(_as_table(entry, DrawKeys), " of a side draw")
        name = keys.name.strip()
        if not squeeze(name) or squeeze(name) in taken or set(name) & set(":=") or len(name) > 40:
            raise InputError(
                f"A side draw cannot be called {quote(name)}. Give each a short name of its own, "
                "other than top, bottom and feed, and without : or =."
            )
        taken.add(squeeze(name))
        draws.append(SideDraw(name, keys.stage, keys.phase))
    if len(draws) > MAX_DRAWS:
        raise InputError(f"side_draws lists {len(draws)}, and the limit is {MAX_DRAWS}.")
    return tuple(draws)


def read_duties(value: object) -> tuple[SideDuty, ...]:
    tables = (_as_table(entry, DutyKeys) for entry in one_or_several(value, "side_duties"))
    checked = (DutyKeys.check(table, " of a side duty") for table in tables)
    return tuple(SideDuty(keys.stage, keys.duty) for keys in checked)


def _as_table(entry: object, keys: type[Keys]) -> object:
    """A flag gives a table's values in order, with colons between them."""
    if isinstance(entry, str) and 0 < entry.count(":") < len(keys.model_fields):
        return dict(zip(keys.model_fields, entry.split(":"), strict=False))
    return entry


def check_shell(case: Case) -> None:
    """Raise unless every part lies on a stage that can take it."""
    if case.is_plain:
        return
    if (stages := case.stages) is None:
        raise InputError("A shell with these parts has no default height. Give `stages`.")
    if case.feed_stage == "best":
        raise InputError('feed_stage = "best" is for a column with one feed and two products.')
    places = [(f"The draw {quote(draw.name)}", draw.stage) for draw in case.side_draws]
    places += [("A side duty", duty.stage) for duty in case.side_duties]
    places += [("A feed", feed.feed_stage) for feed in case.feeds]
    for what, stage in places:
        if stage > stages:
            raise InputError(f"{what} is on stage {stage}, below the last of {stages}. Move it up.")
    _check_ends(case, stages)
    if wall := case.wall:
        least = 1 + (case.condenser != "total")
        if not least <= wall.first <= wall.last < stages:
            raise InputError(
                f"The wall cannot run from stage {wall.first} to {wall.last}. It needs a stage "
                f"below it and reflux above it, so give {least} ≤ first ≤ last ≤ {stages - 1}."
            )
    if case.side_duties and case.feed_rate is None:
        raise InputError("side_duties need a `feed_rate`, to relate them to the flows. Add one.")


def _check_ends(case: Case, stages: int) -> None:
    taken = {(stages, "liquid"): "the bottoms"}
    if case.condenser != "total":
        taken[1, "vapour"] = "the top product"
    for draw in case.side_draws:
        own = quote(draw.name)
        if (other := taken.setdefault((draw.stage, draw.phase), own)) != own:
            raise InputError(
                f"The draw {own} takes the same stream as {other}: the {draw.phase} of stage "
                f"{draw.stage}. Move it."
            )
    ends = [1] * (case.condenser == "partial") + [stages] * (case.reboiler != "none")
    if clash := [duty.stage for duty in case.side_duties if duty.stage in ends]:
        raise InputError(f"Stage {clash[0]} has a duty already. Move the side duty to a tray.")
    if case.condenser == "partial" and any(feed.feed_stage == 1 for feed in case.feeds):
        raise InputError("feed_stage = 1 is the partial condenser. Feed on stage 2 or below.")
    fed = {feed.feed_stage for feed in case.feed_streams}
    top, bottom = 1 + (case.condenser == "partial"), stages - (case.reboiler != "none")
    if (case.condenser == "none" or NO_REFLUX in case.specs) and top not in fed:
        raise InputError(f"With no reflux, the top stages are dry. Feed liquid on stage {top}.")
    if (case.reboiler == "none" or NO_BOILUP in case.specs) and bottom not in fed:
        raise InputError(f"With no boil-up, no vapour rises. Feed vapour on stage {bottom}.")


def check_specs(case: Case) -> None:
    """Raise unless the specs differ, and are about parts that the shell has."""
    specs, names = case.specs, case.names
    for spec in specs:
        text = spec.describe(names)
        if spec.kind in SPLIT_KINDS and not case.wall:
            raise InputError(f"{text} needs a `wall`. Add one, or replace this spec.")
        if (end := _NEEDS.get(spec.kind)) and getattr(case, end) == "none":
            raise InputError(f"{text} needs a {end}, and this shell has none. Replace the spec.")
        if spec.stage is not None and not 1 <= spec.stage <= (case.stages or 0):
            raise InputError(
                f"{text} names a stage that is not there. Give `stages`, and count from 1."
            )
        if spec.components and not sum(
            z for k, z in enumerate(case.feed) if k not in spec.components
        ):
            raise InputError(f"{text} adds up the whole feed. Leave a component out.")
    flows = [spec for spec in specs if spec.kind in ("D", "flow")]
    is_twice = any(one.sets_the_same_as(other) for one, other in combinations(specs, 2))
    if is_twice or len(flows) > 1 + len(case.side_draws):
        raise InputError(
            f"The specs {listed((spec.describe(names) for spec in specs), 'and')} set the same "
            "thing twice. A column needs different specs, and one product's flow must be left free."
        )
    for basis in ("mole", "mass"):
        drawn = [spec for spec in flows if spec.basis == basis]
        if len(drawn) > 1 and sum(spec.value for spec in drawn) >= 1:
            raise InputError(
                f"The flows {listed((spec.describe(names) for spec in drawn), 'and')} add up to "
                "the whole feed or more. Ask for less."
            )


def check_spec_count(case: Case) -> None:
    """Raise unless the specs are as many as the shell needs."""
    reasons = [f"its {end}" for end in ("condenser", "reboiler") if getattr(case, end) != "none"]
    reasons += [f"the draw {quote(draw.name)}" for draw in case.side_draws]
    needed, count = len(reasons), len(case.specs)
    own = sum(spec.kind not in SPLIT_KINDS for spec in case.specs) if case.wall else count
    if case.is_plain and count != needed:
        advice = (
            f'Give them in `specs`, or as flags: --spec "recovery:{case.names[0]}=0.99" --spec '
            "reflux_ratio=2"
        )
        advice = (
            advice
            if not count
            else "Add one, such as reflux_ratio=2."
            if count == 1
            else "Keep two."
        )
        raise InputError(f"A column needs exactly two specs, and this case has {count}. {advice}")
    if own < needed or count > needed + 2 * bool(case.wall):
        why = f"one for {listed(reasons, 'and')}" if reasons else "it has no duty and no draw"
        why = why.replace("one for", "one each for") if needed > 1 else why
        splits = " The wall allows two more, such as its splits." * bool(case.wall)
        raise InputError(
            f"This shell needs {needed} spec{'s' * (needed != 1)}: {why}.{splits} "
            f"The case has {own if own < needed else count}."
        )
    separates = any(spec.kind in (*COMPONENT_KINDS, "T") for spec in case.specs)
    fixed = case.reboiler == "none" or any(spec.kind == "Q_reboiler" for spec in case.specs)
    if case.wall and count < needed + 2 and (fixed or not separates):
        raise InputError(
            "A split that is left out is chosen for the least reboiler heat, but these specs set "
            "that heat. Give liquid_split and vapour_split, or specify purities."
        )
