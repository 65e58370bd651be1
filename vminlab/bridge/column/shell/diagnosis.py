"""Why no shell meets the specs. Each cause is checked before it is named."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vminlab.bridge.column.plain.diagnosis import EXTREME, STARVED
from vminlab.bridge.column.plain.growth import HOLDUP
from vminlab.bridge.column.plain.steady import Work, WorkLimitError
from vminlab.bridge.column.plain.total_reflux import FLOODED
from vminlab.bridge.column.shell.goals import goals_of, weights
from vminlab.bridge.column.shell.layout import Shell
from vminlab.bridge.column.shell.solver import started_up
from vminlab.bridge.column.shell.start import estimates
from vminlab.bridge.column.shell.steady import SteadyShell, settle
from vminlab.bridge.fluid.protocol import LIQUID, VAPOUR
from vminlab.case.specs import PURITY_KINDS, SPLIT_KINDS, Spec
from vminlab.errors import NoSolutionError, TooFewStagesError

ALL_OF_IT = 0.99  # of a stage's liquid or vapour


def refuse_the_unbalanced(shell: Shell, specs: tuple[Spec, ...]) -> None:
    """Raise if no products at all could meet the specs: they are linear in the products' flows."""
    from scipy.optimize import linprog

    z, count = shell.feed.z, len(shell.products)
    rows, sums = list(np.tile(np.eye(len(z)), count)), [1.0] * len(z)  # by each recovery
    for spec in (spec for spec in specs if spec.of):
        weight, own = (each * z for each in weights(shell, spec))
        row, is_purity = np.zeros((count, len(z))), spec.kind in PURITY_KINDS
        row[shell.products.index(str(spec.of))] = own - spec.value * weight * is_purity
        scale = abs(row).max()
        rows.append(row.ravel() / scale)
        sums.append(0.0 if is_purity else spec.value * own.sum() / scale)
    # The most that the least product can be. With none of a product, any purity of it would hold.
    least = np.hstack((-np.kron(np.eye(count), z), np.ones((count, 1))))
    equal = np.hstack((rows, np.zeros((len(rows), 1))))
    best = linprog([0] * (count * len(z)) + [-1], least, np.zeros(count), equal, sums)
    if best.status == 2 or (best.status == 0 and best.fun > -1e-12):
        raise NoSolutionError(
            "The specs break the mass balance: no products that add up to the feed can meet them. "
            "Check each product's flow and purity against what the feed holds."
        )


def dead_end(shell: Shell, closest: SteadyShell | None, work: Work) -> NoSolutionError:
    """The error after a search, with the nearest shell that it passed."""
    if closest is None:
        return NoSolutionError(
            "No shell converged, even at other specs, and no cause was found. To see what this "
            "feed can do, try fewer stages, with the products' flows and a reflux ratio as specs.",
            proven=False,
        )
    goals = goals_of(shell, closest.specs)
    gaps = [
        abs(level - goal.level) for level, goal in zip(closest.outcome.levels, goals, strict=False)
    ]
    worst = closest.specs[int(np.argmax(gaps))]
    figures = ", ".join(_figure(closest, spec) for spec in closest.specs)
    reached = (
        f"The closest specs reached are {figures}; {worst.subject(shell.case.names)} is the "
        "furthest off."
    )
    if cause := _starved(closest):
        return NoSolutionError(f"{cause} {reached}", proven=False)
    if times := _times_longer(closest, work):
        advice = f"With {times} times the stages in every section all are met, so raise `stages`."
        return TooFewStagesError(f"{reached} {advice}", proven=False, needed=times * shell.size / 4)
    kinds = {spec.kind for spec in closest.specs}
    if kinds & set(SPLIT_KINDS) and kinds & set(PURITY_KINDS):
        advice = (
            "A purity is often out of reach at the wrong splits. Leave them out to have them "
            "chosen."
        )
    elif np.exp(closest.ln_flow[-1, VAPOUR]).sum() > FLOODED:
        advice = "That is almost at total reflux. Ask for less."
    else:
        advice = "No cause was found. Ask for specs nearer to these."
    return NoSolutionError(f"{reached} {advice}", proven=False)


def _times_longer(closest: SteadyShell, work: Work) -> int | None:
    """How many times its stages a shell that meets the specs has, if a few times are enough."""
    found, start = closest, estimates(closest.shell, closest.specs, 1)[0]
    with suppress(WorkLimitError):
        for times in (2, 4):
            shell = found.shell
            longer = shell.take(np.repeat(np.arange(shell.size), 2 - shell.marked))
            moved = settle(work, longer, closest.specs, found.restaged(longer), 60, HOLDUP)
            if not (moved and moved.met):  # from total reflux, Newton may not find its way back
                moved = started_up(longer, closest.specs, start, work, eager=False) or moved
            if moved is None or moved.met:
                return times if moved else None
            found = moved
    return None


def _starved(found: SteadyShell) -> str | None:
    shell, given = found.shell, {spec.kind for spec in found.specs}
    for draw in shell.case.side_draws:
        stream = shell.wiring.streams[draw.name]
        if found.shares[stream.link] > ALL_OF_IT:
            reaching = float(np.exp(found.ln_flow[stream.node, stream.phase]).sum())
            more = "reflux" if stream.phase == LIQUID else "boil-up"
            return (
                f"The draw {draw.name!r} would take more {draw.phase} than reaches stage "
                f"{draw.stage}, which is about {reaching:.3g} per mole of feed. Draw less, or "
                f"allow more {more}."
            )
    for ratio, flow, is_there in (
        (Spec("reflux_ratio", 1.0), "reflux", shell.refluxed),
        (Spec("boilup_ratio", 1.0), "boil-up", shell.reboiled),
    ):
        if is_there and ratio.kind not in given and found.reached(ratio) < STARVED:
            return f"The specs need negative {flow}. Ask for a sharper split or for more vapour."
    return None


def _figure(found: SteadyShell, spec: Spec) -> str:
    value, names = found.reached(spec), found.shell.case.names
    if value < min(EXTREME, spec.value):
        return f"{spec.subject(names)} of almost 0"
    return replace(spec, value=value).describe(names)
