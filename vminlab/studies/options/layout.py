"""From a scheme, its sections' lengths and its pressures, to the case of its flowsheet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from vminlab.case.model import MAX_STAGES, Case
from vminlab.case.shell import (
    SHELL_FIELDS,
    Column,
    FeedStream,
    SideDraw,
    Transfer,
    Wall,
)
from vminlab.equipment.sizing import real_trays, tray_drop
from vminlab.errors import Code, NoSolutionError
from vminlab.studies.options.brief import Brief
from vminlab.studies.options.templates import FEED, In, Out, Scheme, Section, Tower

FEWEST = 2  # stages in a section, so that no two of a column's parts share one
MOST_DROP = 0.5  # of the top pressure, over a column with the usual trays


class Plan(NamedTuple):
    """The stages in each of a scheme's sections, and the top pressure of each main column.

    A wall's feed side is as long as its other side, so its two lengths only place the feed.
    `drops` take the place of the trays' own, by column.
    """

    lengths: tuple[int, ...]
    pressures: Mapping[str, float]
    share: float = 0.5
    drops: Mapping[str, float] | None = None


class Laid(NamedTuple):
    """`inlets` are all that enter a column, with the feed among them."""

    columns: dict[str, Column]
    inlets: list[Transfer]

    def pressure_of(self, stream: str) -> float | None:
        """An outlet's."""
        name, _, part = stream.rpartition(".")
        if not (column := self.columns.get(name)):
            return None
        stages = {"top": 1, "bottom": column.stages} | {d.name: d.stage for d in column.side_draws}
        return column.pressure_on(stages[part]) if part in stages else None


def laid_out(brief: Brief, scheme: Scheme, plan: Plan) -> Laid:
    """A column that is fed vapour runs at no more than that vapour's pressure."""
    laid, lengths = Laid({}, []), dict(zip(scheme.sections, plan.lengths, strict=True))
    for tower in scheme.towers:
        column, inlets = _stacked(brief, scheme, tower, lengths)
        laid.inlets.extend(inlets)
        P = plan.pressures.get(tower.name, 0.0)
        limits = [(each.stage, _vapour_pressure(brief, laid, each.source)) for each in inlets]
        if tower.beside is not None:
            P = laid.pressure_of(inlets[0].source) or P
            limits = [(inlets[0].stage, P)]
        limit, stage = min(((P_in, stage) for stage, P_in in limits if P_in), default=(0.0, 0))
        if stage and not brief.as_given and _at(brief, column, P, plan).pressure_on(stage) > limit:
            low = 0.0
            for _ in range(16):
                is_high = (
                    _at(brief, column, middle := (low + P) / 2, plan).pressure_on(stage) > limit
                )
                low, P = (low, middle) if is_high else (middle, P)
            P = low
        if P <= 0:
            raise NoSolutionError(
                f"The trays of {column.name or 'the column'} lose more pressure than its vapour "
                "feed has.",
                False,
                Code.COMPRESSION,
            )
        laid.columns[tower.name] = _at(brief, column, P, plan)
    return laid


def _vapour_pressure(brief: Brief, laid: Laid, stream: str) -> float | None:
    """That of a stream from upstream, if it holds vapour."""
    if stream == FEED:
        return brief.supply[1] if brief.holds_vapour else None
    name, _, part = stream.rpartition(".")
    is_vapour = part == "top" and name in laid.columns and laid.columns[name].condenser == "partial"
    return laid.pressure_of(stream) if is_vapour else None


def _at(brief: Brief, column: Column, P: float, plan: Plan) -> Column:
    if brief.as_given:
        return replace(column, pressure=P, pressure_drop=brief.case.pressure_drop)
    column = at_pressure(brief.case, column, P)
    return replace(column, pressure_drop=plan.drops[column.name]) if plan.drops else column


def at_pressure(case: Case, column: Column, P: float) -> Column:
    """The column at that top pressure, with the pressure drop of its trays."""
    P = float(f"{P:.5g}")
    drop = real_trays(column.stages - 1, case.murphree, case.site) * tray_drop(case.site, P)
    if case.site.tray_pressure_drop is None:
        drop = case.pressure_drop or min(drop, MOST_DROP * P)
    return replace(column, pressure=P, pressure_drop=float(f"{drop:.4g}"))


def _stacked(
    brief: Brief, scheme: Scheme, tower: Tower, lengths: Mapping[Section, int]
) -> tuple[Column, list[Transfer]]:
    stage, inlets, draws, ends = 0, list[Transfer](), list[SideDraw](), list[int]()
    for item in tower.items:
        if isinstance(item, Section):
            stage += lengths[item]
        elif isinstance(item, In):
            inlets.append(Transfer(item.stream, tower.name, max(stage, 1)))
        elif isinstance(item, Out):
            draws.append(SideDraw(item.name, stage, item.phase))
        else:
            ends.append(stage)
    if stage > MAX_STAGES:
        raise NoSolutionError(f"It takes over {MAX_STAGES:,} stages.", False, Code.TOO_FEW_STAGES)
    wall = Wall(ends[0] + 1, ends[1]) if ends else None
    if wall:
        *_, above, below = tower.sections
        place = (wall.last - wall.first) * lengths[above] / (lengths[above] + lengths[below])
        fed = min(max(wall.first + round(place), wall.first + 1), wall.last - 1)
        inlets.append(Transfer(above.part.source, tower.name, fed))
    case, top = brief.case, tower.sections[0].part.top
    is_vapour = leaves_as_vapour(brief, scheme, top)
    return Column(
        tower.name, stage, 0.0, 0.0,
        "none" if tower.lacks == "condenser" else "partial" if is_vapour else "total",
        "none" if tower.lacks == "reboiler" else "partial",
        case.murphree, case.feed_entry, wall, tuple(draws), tray_spacing=case.tray_spacing,
        decanter=brief.decants and tower.lacks != "condenser",
    ), inlets  # fmt: skip


def leaves_as_vapour(brief: Brief, scheme: Scheme, top: str) -> bool:
    """The case's partial condenser is for every top that holds the lightest product."""
    if scheme.passes_vapour and any(part.source == top for part in scheme.parts):
        return True
    return brief.case.condenser == "partial" and has_the_lightest(scheme, top)


def has_the_lightest(scheme: Scheme, stream: str) -> bool:
    if stream in scheme.holds:
        return scheme.holds[stream][0] == 0
    sources = [part.source for part in scheme.parts if part.top == stream]
    return any(source == FEED or has_the_lightest(scheme, source) for source in sources)


def case_of(brief: Brief, scheme: Scheme, plan: Plan) -> Case:
    """The flowsheet, with no specs yet. A liquid feed is pumped up where it must be."""
    if brief.stands:
        case, stages = brief.case, sum(plan.lengths)
        return replace(
            case, specs=(), stages=stages, feed_stage=plan.lengths[0], pressure=plan.pressures[""],
            efficiencies=case.efficiencies * (stages == case.stages),
        )  # fmt: skip
    laid = laid_out(brief, scheme, plan)
    case, columns = brief.case, tuple(laid.columns.values())
    fed = [each for each in laid.inlets if each.source == FEED]
    shares = (plan.share, 1 - plan.share) if fed[1:] else (1.0,)
    feeds = [
        feed_into(brief, laid.columns[inlet.target], inlet.stage, share)
        for inlet, share in zip(fed, shares, strict=True)
    ]
    case = replace(case, specs=(), products=(), heat_pumps=(scheme.pump,) if scheme.pump else ())
    if (only := columns[0]).name == "":
        state = {key: getattr(feeds[0], key) for key in ("q", "feed_temperature", "feed_pressure")}
        own = {key: getattr(only, key) for key in ("stages", *SHELL_FIELDS)}
        return replace(case, feed_stage=feeds[0].feed_stage, **own, **state)
    streams = [each for each in laid.inlets if each.source != FEED]
    flowsheet = as_flowsheet(case, columns, feeds, streams)
    return replace(flowsheet, heat_links=(scheme.link,) if scheme.link else ())


def as_flowsheet(
    case: Case, columns: Sequence[Column], feeds: Sequence[FeedStream], streams: Sequence[Transfer]
) -> Case:
    """The case with these parts, in place of its own column, its feed's state and its products."""
    plain = Column("", 0, next(each.pressure for each in columns if each.name == feeds[0].column))
    return replace(
        case,
        q=1.0,
        feed_temperature=None,
        feed_pressure=None,
        stages=None,
        feed_stage=None,
        products=(),
        feeds=tuple(feeds),
        columns=tuple(columns),
        streams=tuple(streams),
        **{key: getattr(plain, key) for key in SHELL_FIELDS},
    )


def feed_into(brief: Brief, column: Column, stage: int, share: float = 1.0) -> FeedStream:
    """That share of the feed, with the enthalpy that it is supplied with."""
    case, (T, P) = brief.case, brief.supply
    rate = share * (case.feed_rate or 1.0)
    stream = FeedStream(case.feed, rate, stage, case.q, column=column.name)
    if case.feed_temperature or column.pressure_on(1 if brief.as_given else stage) != P:
        is_pumped = P < column.pressure and not brief.as_given
        return replace(stream, q=1.0, feed_temperature=T, feed_pressure=None if is_pumped else P)
    return stream
