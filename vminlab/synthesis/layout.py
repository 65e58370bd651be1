"""From a scheme, its sections' lengths and its pressures, to the case of its flowsheet."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil
from typing import NamedTuple

from vminlab.case.columns import MAX_STAGES, Column, Condenser, SideDraw, Wall
from vminlab.case.connections import Transfer
from vminlab.case.feeds import FeedStream
from vminlab.case.model import Case
from vminlab.equipment.sizing import real_trays, tray_drop
from vminlab.errors import Code, NoSolutionError
from vminlab.synthesis import settings
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import FEED, UPPER, Draw, Inlet, Scheme, Section, Tower

BISECTIONS = 16  # which give a pressure to the five digits that it is rounded to


class Plan(NamedTuple):
    """The design variables of a scheme.

    Attributes:
        lengths: The stages in each of the scheme's sections. Both sides of a wall are equally
            long, so the two lengths of its feed side only place the feed.
        pressures: The top pressure of each column that is not a side column, in Pa.
        share: The fraction of a split feed that goes to the first column.
        drops: The pressure drop of each column, in Pa, in place of that of its trays.
    """

    lengths: tuple[int, ...]
    pressures: Mapping[str, float]
    share: float = 0.5
    drops: Mapping[str, float] | None = None

    def scaled(self, factor: float) -> "Plan":
        """Return the plan with `factor` times the stages in every section."""
        lengths = (max(ceil(factor * n), settings.MIN_SECTION_STAGES) for n in self.lengths)
        return self._replace(lengths=tuple(lengths))

    def with_pressures(self, pressures: Mapping[str, float]) -> "Plan":
        """Return the plan with new top pressures for the named columns."""
        return self._replace(pressures={**self.pressures, **pressures})


class Layout(NamedTuple):
    """A scheme's columns by name, and all the streams that enter them, including the feed."""

    columns: dict[str, Column]
    inlets: list[Transfer]

    def pressure_of(self, stream: str) -> float | None:
        """Return the pressure of a column's outlet, or None if the stream is not an outlet."""
        name, _, end = stream.rpartition(".")
        column = self.columns.get(name)
        if not column:
            return None
        stages = {"top": 1, "bottom": column.stages} | {d.name: d.stage for d in column.side_draws}
        return column.pressure_on(stages[end]) if end in stages else None


def lay_out(task: SeparationTask, scheme: Scheme, plan: Plan) -> Layout:
    """Return a scheme's columns. A column fed with vapour runs below that vapour's pressure."""
    layout = Layout({}, [])
    lengths = dict(zip(scheme.sections, plan.lengths, strict=True))
    for tower in scheme.towers:
        column, inlets = _stack(task, scheme, tower, lengths)
        layout.inlets.extend(inlets)
        P = plan.pressures.get(tower.name, 0.0)
        ceilings = [(_vapour_pressure(task, layout, each.source), each.stage) for each in inlets]
        if tower.beside is not None:
            P = layout.pressure_of(inlets[0].source) or P
            ceilings = [(P, inlets[0].stage)]
        if task.fixed_pressures:
            column = replace(column, pressure=P, pressure_drop=task.case.pressure_drop)
        else:
            ceiling = min(((P_in, stage) for P_in, stage in ceilings if P_in), default=None)
            column = _below_ceiling(task.case, column, P, plan, ceiling)
        layout.columns[tower.name] = column
    return layout


def _vapour_pressure(task: SeparationTask, layout: Layout, stream: str) -> float | None:
    """Return the pressure of a stream from upstream if it holds vapour, and otherwise None."""
    if stream == FEED:
        return task.feed_pressure if task.feed_has_vapour else None
    name, _, end = stream.rpartition(".")
    if end == "top" and name in layout.columns and layout.columns[name].condenser == "partial":
        return layout.pressure_of(stream)
    return None


def _below_ceiling(
    case: Case, column: Column, P: float, plan: Plan, ceiling: tuple[float, int] | None
) -> Column:
    """Return the column at the top pressure P, or lower if a stage would exceed its `ceiling`."""

    def at(top_pressure: float) -> Column:
        placed = at_pressure(case, column, top_pressure)
        return replace(placed, pressure_drop=plan.drops[column.name]) if plan.drops else placed

    if ceiling is None:
        return at(P)
    highest, stage = ceiling
    if at(P).pressure_on(stage) <= highest:
        return at(P)
    low, high = 0.0, P
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if at(middle).pressure_on(stage) > highest:
            high = middle
        else:
            low = middle
    if not low:
        raise NoSolutionError(
            f"The trays of {column.name or 'the column'} lose more pressure than its vapour feed "
            "has.",
            False,
            Code.COMPRESSION,
        )
    return at(low)


def at_pressure(case: Case, column: Column, P: float) -> Column:
    """Return the column at the top pressure P, with the pressure drop of its trays."""
    P = float(f"{P:.5g}")
    drop = real_trays(column.stages - 1, case.murphree, case.site) * tray_drop(case.site, P)
    if case.site.tray_pressure_drop is None:
        drop = case.pressure_drop or min(drop, settings.MAX_RELATIVE_DROP * P)
    return replace(column, pressure=P, pressure_drop=float(f"{drop:.4g}"))


def _stack(
    task: SeparationTask, scheme: Scheme, tower: Tower, lengths: Mapping[Section, int]
) -> tuple[Column, list[Transfer]]:
    """Number a tower's stages. Return it as a column without a pressure, and return its inlets."""
    stage = 0
    inlets: list[Transfer] = []
    draws: list[SideDraw] = []
    wall_ends: list[int] = []
    for item in tower.items:
        if isinstance(item, Section):
            stage += lengths[item]
        elif isinstance(item, Inlet):
            inlets.append(Transfer(item.stream, tower.name, max(stage, 1)))
        elif isinstance(item, Draw):
            draws.append(SideDraw(item.name, stage, item.phase))
        else:
            wall_ends.append(stage)
    if stage > MAX_STAGES:
        raise NoSolutionError(
            f"A column would need more than {MAX_STAGES:,} stages.", False, Code.TOO_FEW_STAGES
        )
    wall = None
    if tower.feed_side:
        wall = Wall(wall_ends[0] + 1, wall_ends[1])
        above, below = (lengths[section] for section in tower.sections[-2:])
        feed_stage = wall.first + round((wall.last - wall.first) * above / (above + below))
        feed_stage = min(max(feed_stage, wall.first + 1), wall.last - 1)
        inlets.append(Transfer(tower.feed_side.source, tower.name, feed_stage))
    condenser: Condenser = "none"
    if tower.has_condenser:
        condenser = "partial" if leaves_as_vapour(task, scheme, tower.ends[UPPER].top) else "total"
    column = Column(
        name=tower.name,
        stages=stage,
        pressure=0.0,
        condenser=condenser,
        reboiler="partial" if tower.has_reboiler else "none",
        murphree=task.case.murphree,
        feed_entry=task.case.feed_entry,
        wall=wall,
        side_draws=tuple(draws),
        tray_spacing=task.case.tray_spacing,
        decanter=task.has_decanters and tower.has_condenser,
    )
    return column, inlets


def leaves_as_vapour(task: SeparationTask, scheme: Scheme, top: str) -> bool:
    """Return whether a top stream leaves as vapour.

    The case's partial condenser applies to every top stream that holds the lightest product.
    """
    if scheme.passes_vapour and any(each.source == top for each in scheme.subcolumns):
        return True
    return task.case.condenser == "partial" and scheme.holds_lightest(top)


def flowsheet_case(task: SeparationTask, scheme: Scheme, plan: Plan) -> Case:
    """Return the case of a scheme's flowsheet, without specs."""
    case = task.case
    if task.is_existing:
        stages = sum(plan.lengths)
        return case.copy_with(
            specs=(),
            stages=stages,
            feed_stage=plan.lengths[0],
            pressure=plan.pressures[""],
            efficiencies=case.efficiencies if stages == case.stages else (),
        )
    layout = lay_out(task, scheme, plan)
    feed_inlets = [each for each in layout.inlets if each.source == FEED]
    shares = (plan.share, 1 - plan.share) if len(feed_inlets) > 1 else (1.0,)
    return case.copy_with(
        columns=tuple(layout.columns.values()),
        feeds=tuple(
            feed_into(task, layout.columns[inlet.target], inlet.stage, share)
            for inlet, share in zip(feed_inlets, shares, strict=True)
        ),
        streams=tuple(each for each in layout.inlets if each.source != FEED),
        heat_links=(scheme.link,) if scheme.link else (),
        heat_pumps=(scheme.pump,) if scheme.pump else (),
        specs=(),
        products=(),
    )


def feed_into(task: SeparationTask, column: Column, stage: int, share: float = 1.0) -> FeedStream:
    """Return a share of the feed, led to a stage with the enthalpy that it is supplied with.

    A liquid feed is pumped up if the column's pressure is higher.
    """
    case, P = task.case, task.feed_pressure
    rate = case.feed_rate if share == 1 else share * (case.feed_rate or 1.0)
    stream = replace(case.feeds[0], feed_rate=rate, feed_stage=stage, column=column.name)
    P_inlet = column.pressure if task.fixed_pressures else column.pressure_on(stage)
    if not case.feed_temperature and P_inlet == P:
        return stream
    is_pumped = P < column.pressure and not task.fixed_pressures
    return replace(
        stream,
        q=1.0,
        feed_temperature=task.feed_temperature,
        feed_pressure=None if is_pumped else P,
    )
