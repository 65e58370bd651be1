"""From a case to its shell: the nodes, and what enters each."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vminlab.bridge.column.shell.layout import ABOVE, BELOW, DRAW_SIDE, FEED_SIDE, Shell
from vminlab.bridge.fluid.feed import Feed, feed_at_enthalpy, feed_at_q
from vminlab.bridge.fluid.flash import enthalpy_at, flash_at
from vminlab.bridge.fluid.mixture import ABSENT, Mixture, feed_of
from vminlab.case.model import Case
from vminlab.case.shell import FeedStream
from vminlab.errors import NoSolutionError
from vminlab.result.arrays import Array


def build_shell(case: Case, mixture: Mixture) -> Shell:
    """The shell of a case that has `stages`."""
    stages, wall, C = case.stages or 0, case.wall, len(case.feed)
    stage = np.arange(case.condenser != "total", stages + 1)
    zone = np.full(len(stage), ABOVE)
    if wall:
        stage = np.repeat(stage, 1 + ((stage >= wall.first) & (stage <= wall.last)))
        zone = np.where(stage < wall.first, ABOVE, BELOW)
        zone[(stage >= wall.first) & (stage <= wall.last)] = [FEED_SIDE, DRAW_SIDE] * (
            wall.last - wall.first + 1
        )
    n, murphree = len(stage), np.full(len(stage), case.murphree)
    murphree[[0] * (case.condenser != "none") + [-1] * (case.reboiler != "none")] = 1.0
    P = case.pressure + np.maximum(stage - 1, 0) * (case.pressure_drop / max(stages - 1, 1))
    entering = np.zeros((n, C + 2))  # component flows, heat, and vapour

    def node(number: int, elsewhere: int) -> int:
        return int(((stage == number) & (zone != elsewhere)).argmax())

    feed = None
    for stream in case.feed_streams:
        at = node(stream.feed_stage, DRAW_SIDE)
        whole, rising, feed = _entering(case, mixture, stream, float(P[at]))
        share = stream.feed_rate / (case.feed_rate or 1.0)
        rising *= at > 0
        entering[at] += share * (whole - rising)
        entering[node(stream.feed_stage - 1, DRAW_SIDE)] += share * rising
    if case.feeds or feed is None:
        feed = _mixed(case, mixture, float(entering[:, C].sum()))
    for each in case.side_duties:
        duty = each.duty / (case.feed_rate or 1.0)
        entering[node(each.stage, FEED_SIDE), C:] += duty, duty / feed.latent_heat
    marked = np.asarray(entering.any(axis=1))
    others = [draw.stage for draw in case.side_draws] + [duty.stage for duty in case.side_duties]
    others += [spec.stage for spec in case.specs if spec.stage]
    marked[[0, -1, *(node(number, FEED_SIDE) for number in others)]] = True
    inflow, heat, vaporised = np.maximum(entering[:, :C], 0), entering[:, C], entering[:, C + 1]
    return Shell(
        case, mixture.fluid, feed, zone, stage, P, inflow, heat, vaporised, murphree, marked
    )


def _entering(
    case: Case, mixture: Mixture, stream: FeedStream, P: float
) -> tuple[Array, Array, Feed | None]:
    """A mole of one feed, and the part that joins the stage above: flows, heat and vapour."""
    rises, T = case.feed_entry == "above-stage", stream.feed_temperature
    try:
        feed = feed_of(replace(case, **vars(stream)), mixture, P)
    except NoSolutionError:
        if T is None or not case.feeds:
            raise
        # A gas or a solvent on its own need have no two phases at this pressure.
        z = np.maximum(stream.feed, ABSENT)
        H = enthalpy_at(mixture.fluid, T, stream.feed_pressure or P, z)
        whole = np.array([*z, H, flash_at(mixture.fluid, T, P, z).vapour])
        return whole, whole * (rises and whole[-1] == 1), None
    flows, heat = feed.vapour_part()
    rising = np.array([*flows, heat, max(1 - feed.q, 0)])
    return np.array([*feed.z, feed.H, 1 - feed.q]), rising * rises, feed


def _mixed(case: Case, mixture: Mixture, H: float) -> Feed:
    """All the feeds together. It gives only the first estimates, and the letters."""
    z = np.maximum(case.feed, ABSENT)
    with suppress(NoSolutionError):
        return feed_at_enthalpy(mixture.fluid, case.pressure, z, H)
    return replace(feed_at_q(mixture.fluid, case.pressure, z, 0.0), H=H)
