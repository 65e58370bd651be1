"""From a case to its result: its checks, its default stages, and its best feed stage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, log
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.impossible_specs import refuse_to_cross, with_azeotrope_notes
from vminlab.bridge.flowsheet.problem import problem_for
from vminlab.bridge.flowsheet.result import ColumnResult, Profile
from vminlab.bridge.flowsheet.shortcut import shortcut_for
from vminlab.bridge.flowsheet.stages import (
    STAGES_PER_NMIN,
    default_stages,
    feed_stage_range,
    least_stages,
    middle_stage,
    minimise_over,
)
from vminlab.bridge.flowsheet.state import State
from vminlab.bridge.flowsheet.strategy import Solved, solve_case
from vminlab.bridge.fluid.mixture import Mixture, feed_of, mixture_of
from vminlab.bridge.fluid.models import constant_alpha_fluid
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.flowsheet import column_named, column_of, columns_of, is_idle
from vminlab.case.model import MAX_COMPONENTS, MAX_STAGES, Case, Component
from vminlab.case.shell import TOP
from vminlab.case.specs import FLOW_KINDS, FRACTION_KINDS, NO_BOILUP, NO_REFLUX, RATIO_KINDS, Spec
from vminlab.errors import Code, InputError, NoSolutionError, TooFewStagesError, wrong_kind
from vminlab.ideal import IdealFeed
from vminlab.reading.cases.checks import check_parts, check_specs
from vminlab.result.arrays import Array
from vminlab.result.wording import listed

_WHEREVER_FED = (Code.TOO_FEW_STAGES, Code.CRITICAL, Code.NOT_CONDENSABLE)

FEWEST_PER_NMIN = 2.5


def solve_column(
    case: Case, *, flasher: Any = None, near: ColumnResult | None = None
) -> ColumnResult:
    """The case's columns, with its own mixture or with a thermo `flasher`."""
    require_case(case)
    if near is not None:
        _check_neighbour(case, near)
    mixture = mixture_of(case, flasher)
    try:
        return simulate(case, mixture, near)
    except NoSolutionError as error:
        raise with_azeotrope_notes(error, case, mixture) from None


def _check_neighbour(case: Case, near: object) -> None:
    if not isinstance(near, ColumnResult):
        raise wrong_kind(near, "a column as `near`", "Give what solve_column returned before.")
    if near.case.components != case.components:
        raise InputError(
            f"`near` is a column of {listed(near.components, 'and')}, and the case is of "
            f"{listed(case.names, 'and')}. Give a column of the same components in the same "
            "order, or leave `near` out."
        )


def require_case(case: object) -> None:
    if not isinstance(case, Case):
        raise wrong_kind(case, "a Case", "Make one with Case.from_dict({...}) or Case.load(path).")


def feed_case(case: Case) -> Case:
    """The case for a study of its feed, which lays out columns of its own."""
    require_case(case)
    if case.feeds[1:]:
        raise InputError(
            "This study is of one feed, and the case has several `feeds`. Give their mixture as "
            "`feed`, or solve the case as it stands with `vminlab column`."
        )
    if case.efficiencies or case.reflux_temperature or case.diameter:
        case = replace(case, efficiencies=(), reflux_temperature=None, diameter=None)
    if case.is_plain and not case.heat_pumps:
        return case
    note = "Only `column` uses a case's shell, so its parts, stages and specs are left out here."
    fed = {
        key: getattr(case.feed_streams[0], key)
        for key in ("q", "feed_temperature", "feed_pressure")
    }
    return replace(
        case, wall=None, side_draws=(), side_duties=(), stages=None, feed_stage=None, specs=(),
        decanter=False, reboiler="partial",
        condenser="total" if case.condenser == "total" else "partial",
        feeds=(), columns=(), streams=(), heat_links=(), heat_pumps=(),
        warnings=(*case.warnings, note), **fed,
    )  # fmt: skip


def simulate(
    case: Case, mixture: Mixture, near: ColumnResult | None = None, stages: int | None = None
) -> ColumnResult:
    """The case's columns with this mixture, started from those `near` to them.

    `stages` takes the place of 4·Nmin, for a case that names none.
    """
    _check_specs(case)
    start, own = near._state if near else None, case
    if not case.is_plain:
        return result_of(solve_case(case, mixture, start))
    if (specs := tuple(map(Spec.in_plain_terms, case.specs))) != case.specs:
        own = replace(case, specs=specs)
    if mixture.nonideal and all(spec.is_plain for spec in specs):
        refuse_to_cross(own, mixture)
    if case.stages is not None:
        return result_of(_with_stages(own, mixture, case.stages, start), case)
    usual, capped = default_stages(own, feed_of(own, mixture).K)
    # α may be far less elsewhere in the column than at the feed.
    try:
        solved = _with_stages(own, mixture, stages or usual, start)
        needed = 0.0 if stages else _hidden_nmin(solved, usual)
    except TooFewStagesError as error:
        if min(STAGES_PER_NMIN * (needed := error.needed), MAX_STAGES) <= max(
            stages or usual, needed
        ):
            raise
    if needed:
        solved = _with_stages(own, mixture, min(ceil(STAGES_PER_NMIN * needed), MAX_STAGES), start)
    column = result_of(solved, case)
    return replace(column, warnings=column.warnings + capped) if capped else column


def stages_at_total_reflux(case: Case, mixture: Mixture) -> float | None:
    """The least stages with which a plain case's own two specs can be met, if that is found."""
    try:
        stages = default_stages(case, feed_of(case, mixture).K)[0]
        case = replace(case, stages=stages, feed_stage=middle_stage(case, stages))
        problem = problem_for(case, mixture)
        return (
            least_stages(problem.network, shortcut) if (shortcut := shortcut_for(problem)) else None
        )
    except NoSolutionError:
        return None


def _hidden_nmin(solved: Solved, stages: int) -> float:
    """Nmin at total reflux, if the vapour is high because these stages are close to it. Or 0."""
    shortcut, found = solved.shortcut, solved.found
    if not (shortcut and shortcut.estimates and shortcut.fixes_the_keys) or stages == MAX_STAGES:
        return 0.0
    if shortcut.is_near_the_least_vapour(found):
        return 0.0
    needed = least_stages(found.network, shortcut) or 0.0
    return needed * (FEWEST_PER_NMIN * needed > stages)


def _with_stages(case: Case, mixture: Mixture, stages: int, near: State | None) -> Solved:
    if case.feed_stage == "best":
        return _at_best_feed_stage(case, mixture, stages)
    return _solved(case, mixture, stages, case.feed_stage or middle_stage(case, stages), near)


def _solved(
    case: Case, mixture: Mixture, stages: int, feed_stage: int, near: State | None = None
) -> Solved:
    _check_feed_stage(case, stages, feed_stage)
    if (
        case.stages != stages
        or case.feed_streams[0].feed_stage != feed_stage
        or case.feed_stage == "best"
    ):
        case = replace(case, stages=stages, feed_stage=feed_stage)
    return solve_case(case, mixture, near)


def _at_best_feed_stage(case: Case, mixture: Mixture, stages: int) -> Solved:
    """The least V_T or, where a spec sets the flows, the least mixed products."""
    tried: dict[int, Solved | NoSolutionError] = {}

    def cost(feed_stage: int) -> float:
        try:
            solved = tried[feed_stage] = _solved(case, mixture, stages, feed_stage)
        except NoSolutionError as error:
            if error.proven and error.code in _WHEREVER_FED:
                raise
            tried[feed_stage] = error
            return inf
        if not any(spec.kind in FLOW_KINDS for spec in case.specs):
            return log(solved.found.vapour())
        ports = solved.found.network.wiring.outlets.values()
        flows = np.maximum([solved.found.flows(port) for port in ports], 1e-300)
        return log(max(-(flows * np.log(flows / flows.sum(axis=1, keepdims=True))).sum(), 1e-300))

    best = tried[minimise_over(feed_stage_range(case, stages), middle_stage(case, stages), cost)]
    if isinstance(best, NoSolutionError):
        raise best
    return best


def _check_feed_stage(case: Case, stages: int, feed_stage: int) -> None:
    """With no reflux or no boil-up, the feed must enter at that end."""
    if NO_REFLUX not in case.specs and NO_BOILUP not in case.specs:
        return
    if not (allowed := feed_stage_range(case, stages)):
        raise InputError(
            f"{stages} stages do not suit a ratio of 0: the feed needs a stage of its own, and "
            "with neither reflux nor boil-up only that one works. Leave `stages` out."
        )
    if feed_stage not in allowed:
        lack = "reflux, the stages above the feed are dry"
        lack = lack if NO_REFLUX in case.specs else "boil-up, no vapour rises below the feed"
        raise InputError(f"With no {lack}. Give feed_stage = {allowed[0]}, or leave it out.")


def _check_specs(case: Case) -> None:
    if not (case.is_plain and len(case.specs) == 2):
        check_parts(case)
        check_specs(case)
    for column in columns_of(case) if case.decanter or case.columns else ():
        has_vent = column.decanter and column.condenser == "partial"
        if has_vent and is_idle(case, column, "reflux_ratio"):
            raise InputError(
                "With a reflux ratio of 0, a partial condenser makes no liquid for its decanter. "
                "Make the condenser total, or give it some reflux."
            )
    for spec in case.specs:
        if spec.components and not any(map(case.feed.__getitem__, spec.components)):
            text = spec.describe(case.names)
            raise InputError(f"{text} names a component that is not in the feed. Choose another.")
        if spec.kind in ("D", "flow") and not spec.value and _may_be_shut(case, spec):
            continue
        is_limit = spec.value == 0 or (
            spec.value == 1
            and spec.kind in FRACTION_KINDS
            and all(stream.source != spec.of for stream in case.streams)
        )
        if is_limit and spec.kind not in RATIO_KINDS:
            raise InputError(
                f"{spec.describe(case.names)} is a limit that no real column reaches. "
                f"Stay just short of it, as with {abs(spec.value - 0.001):g}.{_way_to_shut(spec)}"
            )


def _may_be_shut(case: Case, spec: Spec) -> bool:
    """Whether the spec is on a decanter's other layer, all of which may return as reflux."""
    column = column_named(case, column_of(case, spec))
    return column.decanter and column.condenser == "total" and spec.of == column.outlet(TOP)


def _way_to_shut(spec: Spec) -> str:
    if spec.kind in ("D", "flow") and not spec.value and str(spec.of).endswith(TOP):
        return " To draw off only a water layer, give a total condenser `decanter = true`."
    return ""


ANY_PRESSURE = 1e5


@dataclass(frozen=True, eq=False)
class IdealColumn:
    """Flows are per mole of feed. The profile's T and P have no physical meaning."""

    D: float
    VT: float
    recovery: Array
    stages: int
    feed_stage: int
    profile: Profile
    warnings: tuple[str, ...]


def constant_alpha_mixture(alpha: Array, P: float) -> Mixture:
    """A mixture that obeys Underwood's assumptions, for `simulate` at the pressure P."""
    return Mixture(constant_alpha_fluid(alpha, P), FluidRecord("constant α", (), {}))


def solve_ideal_column(
    alpha: ArrayLike,
    z: ArrayLike,
    q: float,
    specs: Sequence[Spec],
    stages: int | None = None,
    feed_stage: int | None = None,
) -> IdealColumn:
    """The column with constant α and molar flows, by default with 4·Nmin stages.

    >>> specs = [Spec("recovery", 0.95, 0), Spec("recovery", 0.05, 2)]
    >>> round(solve_ideal_column([4, 2, 1], [1, 1, 1], 1, specs).VT, 4)
    0.7
    """
    feed = IdealFeed(alpha, z, q)
    if len(feed.z) > MAX_COMPONENTS:
        raise InputError(f"A staged column takes {MAX_COMPONENTS} components at most. Group some.")
    if stages is not None and not 1 <= stages <= MAX_STAGES:
        raise InputError(f"stages = {stages} is out of range. Give 1 to {MAX_STAGES:,}.")
    if feed_stage is not None and not 1 <= feed_stage <= (stages or MAX_STAGES):
        raise InputError(f"feed_stage = {feed_stage} is not in the column. Give 1 to `stages`.")
    if any(spec.basis != "mole" for spec in specs):
        raise InputError("A constant-α column has no molar masses. Give purities by mole.")
    case = Case(
        components=tuple(Component(name, name) for name in feed.letters),
        feed=tuple(feed.z.tolist()),
        pressure=ANY_PRESSURE,
        q=feed.q,
        stages=stages,
        feed_stage=feed_stage,
        specs=tuple(specs),
    )
    found = simulate(case, constant_alpha_mixture(feed.alpha, ANY_PRESSURE))
    return IdealColumn(
        found.D, found.VT, found.recovery, found.stages, found.feed_stage, found.profile,
        found.warnings,
    )  # fmt: skip
