"""The ranked arrangements again, as rigorous flowsheets with stages to spare."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from vminlab.bridge.flowsheet.assemble import result_of
from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.bridge.flowsheet.strategy import Solved
from vminlab.bridge.fluid.feed import feed_at_enthalpy
from vminlab.bridge.fluid.mixture import ABSENT, common_warnings
from vminlab.bridge.points.locate import group_warnings
from vminlab.case.shell import BOTTOM, TOP, HeatLink
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements import multi_effect
from vminlab.ideal.arrangements.multi_effect import case_of, excess_of, supply_lines
from vminlab.ideal.arrangements.products import Products
from vminlab.ideal.arrangements.two_products import share_of
from vminlab.kernel.conventions import LIQUID
from vminlab.parallel import in_threads
from vminlab.result import Progress
from vminlab.result.wording import listed
from vminlab.studies.arrangements.entries import ranks, savings
from vminlab.studies.arrangements.result import Arrangements, Rigorous, RigorousSection
from vminlab.studies.arrangements.shortcut import too_cold
from vminlab.studies.arrangements.templates import estimate_of, theory_of
from vminlab.synthesis.estimate import Estimate
from vminlab.synthesis.rigorous import SchemeSolver
from vminlab.synthesis.task import SeparationTask
from vminlab.synthesis.templates import THREE_COLUMNS, Scheme, outlet
from vminlab.synthesis.tuning import PatternSearch, share_moves

CLOSURE = 1e-6  # of the heat supplied
SETTLED = 1e-3  # of the heat: what more stages would still save
BALANCED = 5e-3  # a section with a smaller share of excess heat is limiting
APPROACH_TOLERANCE = 0.01  # K
PRESSURE_ROUNDS = 8
Sections = dict[str, RigorousSection]


def check_rigorously(
    shortcut: Arrangements,
    products: Products,
    shortcuts: SeparationTask,
    hp: float | None,
    progress: Progress | None,
) -> Arrangements:
    """The shortcut's result with the rigorous figures beside it."""
    brief, warnings, own = shortcuts, list(shortcut.warnings), list[tuple[str, str]]()
    checks, heat = {}, {}

    def solved(name: str) -> tuple[Estimate, ColumnResult, bool] | NoSolutionError | None:
        if (entry := shortcut.arrangements[name]).V is None:
            return None
        try:
            estimate = estimate_of(name, products, shortcuts, entry.P_HP)
            return estimate, *_ample(estimate, hp)
        except NoSolutionError as error:
            return error

    flowsheets = in_threads(solved, shortcut.contenders, is_worth_it=True)
    for done, name in enumerate(shortcut.contenders):
        if progress:
            progress(done, len(shortcut.contenders))
        if (found := next(flowsheets)) is None:
            checks[name] = Rigorous(reason=shortcut.arrangements[name].reason)
            continue
        try:
            if isinstance(found, NoSolutionError):
                raise found
            (estimate, column, is_settled), theory = found, theory_of(name, products)
            sections = _sections(estimate, column, theory)
            heat[name], checks[name] = _account(brief, column, sections, theory, products)
        except NoSolutionError as error:
            checks[name] = Rigorous(reason=str(error))
            warnings.append(f"{name} has no rigorous figure. {error}")
        else:
            warnings += _warnings(name, checks[name], is_settled)
            shared = common_warnings(column.case, brief.mixture)
            own += [(name, text) for text in column.warnings if text not in shared]
    if brief.case.stages or brief.case.feed_stage:
        warnings.append("`stages` and `feed_stage` are not used: each column has stages to spare.")
    saving, rank = savings(heat), ranks(heat)
    entries = dict(shortcut.arrangements)
    for name, check in checks.items():
        check = replace(check, saving=saving.get(name), rank=rank.get(name))
        entries[name] = replace(entries[name], Q_rigorous=heat.get(name), rigorous=check)
    places = [(entries[name].rank or 0, place) for name, place in rank.items()]
    return replace(
        shortcut,
        arrangements=entries,
        ranking_rigorous=tuple(rank),
        rankings_differ=any((a - b) * (c - d) < 0 for (a, c), (b, d) in combinations(places, 2)),
        warnings=tuple(dict.fromkeys((*warnings, *group_warnings(own)))),
    )


def _ample(estimate: Estimate, hp: float | None) -> tuple[ColumnResult, bool]:
    """The flowsheet, and whether more stages would save nothing.

    With no share to balance, a heat link is left out, so that each column shows its own need.
    """
    brief, scheme, link = estimate.task, estimate.scheme, estimate.scheme.link
    if not scheme.has_share:
        scheme = replace(scheme, link=None)
        estimate = replace(estimate, scheme=scheme, pressures=estimate.plan.pressures)
    flowsheets = SchemeSolver(estimate)
    trial = flowsheets.solve(ample=True)
    if moves := list(share_moves(scheme)):
        tuner = PatternSearch(flowsheets, lambda each: each.heat, moves)
        trial = tuner.minimise(trial, (0.3, 0.1, 0.03, 0.01, 0.003))
    (*_, trial), is_settled = flowsheets.lengthen(trial, SETTLED)
    for _ in range(PRESSURE_ROUNDS if link and not hp else 0):
        assert link
        top, T = _exchanger(trial.column, link)
        if abs(top.T - T - brief.case.site.approach) < APPROACH_TOLERANCE:
            break
        P = brief.flashes.pressure_at(top.x, T + brief.case.site.approach)
        plan = trial.plan._replace(pressures={**trial.plan.pressures, link.source: P})
        trial = flowsheets.resolve(plan, trial) or trial
    if link and hp and (gap := _exchanger(trial.column, link))[0].T < gap[1]:
        raise NoSolutionError(too_cold(hp, gap[0].T - gap[1]))
    return result_of(Solved(trial.solution)), is_settled


def _exchanger(column: ColumnResult, link: HeatLink) -> tuple[Stream, float]:
    """The hot column's top, and the temperature of the reboiler that it drives."""
    streams = column.products | column.streams
    return streams[outlet(link.source, TOP)], streams[outlet(link.target, BOTTOM)].T


def _sections(estimate: Estimate, column: ColumnResult, theory: multi_effect.Scheme) -> Sections:
    sections = dict(zip(theory.sections, _as_run(estimate.task, column), strict=True))
    if theory.first != "prefractionator":
        return sections
    # The same products from three separate columns show what each section needs for itself.
    step = estimate.scheme.steps[0]._replace(template=THREE_COLUMNS)
    P = [each.pressure for each in sections.values()]
    apart = Estimate(
        estimate.task,
        Scheme((step,)),
        dict(zip(("C1", "C2", "C3"), P, strict=True)),
        estimate.share,
    )
    flowsheets = SchemeSolver(apart, specs=(Spec("flow", column.D, product="C1.top"),))
    try:
        shells = flowsheets.lengthen(flowsheets.solve(ample=True), BALANCED)[0][-1].column.shells
    except NoSolutionError:  # the scheme's own heat stands, with its sections as they run
        return sections
    least = {
        name: (s.Q_reboiler, s.Q_condenser)
        for name, s in zip(sections, shells.values(), strict=True)
    }
    return {
        name: _without(sections[name], spare)
        for name, spare in excess_of(theory, least, BALANCED).items()
    }


def _as_run(brief: SeparationTask, result: ColumnResult) -> Iterator[RigorousSection]:
    """One for each feed of each column. A main column is parted at its draw, by a heat balance."""
    case, streams = result.case, result.products | result.streams
    for column in result.layouts:
        shell, outlets = result.shells[column.name], [streams[name] for name in column.outlets]
        fed = [
            (feed.stage, feed)
            for feed, given in zip(result.feeds, case.feed_streams, strict=True)
            if given.column == column.name
        ]
        fed += [
            (each.stage, streams[each.source])
            for each in case.streams
            if each.target == column.name
        ]
        ends = [each.flow * each.x for each in outlets]
        halves = [
            (
                outlets[0],
                outlets[-1],
                ends[0],
                ends[-1],
                shell.Q_condenser,
                shell.Q_reboiler,
                column.stages,
            )
        ]
        if fed[1:]:
            (top, side, bottom), (upper, lower) = outlets, (each.flow * each.x for _, each in fed)
            across = (
                shell.Q_condenser
                + top.flow * (top.H - side.H)
                + upper.sum() * (side.H - fed[0][1].H)
            )
            halves = [
                (top, side, ends[0], upper - ends[0], shell.Q_condenser, across, side.stage),
                (
                    side,
                    bottom,
                    lower - ends[2],
                    ends[2],
                    across,
                    shell.Q_reboiler,
                    column.stages - side.stage,
                ),
            ]
        for (stage, feed), (above, below, d, b, cooled, heated, stages) in zip(
            fed, halves, strict=True
        ):
            P, is_top = column.pressure_on(stage), above is outlets[0]
            q = feed_at_enthalpy(brief.mixture.fluid, P, feed.x.clip(min=ABSENT), feed.H, feed.T).q
            yield RigorousSection(
                above.P, stages, q, heated, cooled, 0.0, above.T, below.T, d, b,
                shell.reflux_ratio if is_top else None, stage - (0 if is_top else above.stage),
                ends[1] if column.wall else None,
            )  # fmt: skip


def _without(section: RigorousSection, excess: float) -> RigorousSection:
    R, Q = section.reflux_ratio, section.Q_condenser
    return replace(
        section, Q_reboiler=section.Q_reboiler - excess, Q_condenser=Q - excess,
        reflux_ratio=R and (1 + R) * (1 - excess / Q) - 1,
    )  # fmt: skip


def _account(
    brief: SeparationTask,
    column: ColumnResult,
    sections: Sections,
    theory: multi_effect.Scheme,
    products: Products,
) -> tuple[float, Rigorous]:
    """The heat from outside, and where it goes."""
    duties = {name: (each.Q_reboiler, each.Q_condenser) for name, each in sections.items()}
    heat, excess = max(supply_lines(theory, duties)), excess_of(theory, duties, CLOSURE)
    cooling = sum(duties[chain[-1]][1] + excess[chain[-1]] for chain in theory.chains)
    # What leaves is flashed anew, so that the closure owes nothing to the columns' own enthalpies.
    leaving = sum(
        each.flow * float(brief.flashes.flash(each.x, each.P).H[LIQUID, 0])
        for each in column.products.values()
    )
    first, has_eta, is_linked = sections["C1"], "C21" in sections, bool(theory.heat)
    is_shared_out = is_linked and len(products.names) == 2
    return heat, Rigorous(
        Q_cooling=cooling,
        Q_shared=duties[theory.driven][0] + excess[theory.driven] if is_linked else None,
        share=share_of(theory, products, first.top, first.bottom) if is_shared_out else None,
        closure=abs(column.H_feed + heat - cooling - leaving) / abs(heat),
        eta=column.D if has_eta else None,
        case=case_of(excess) if has_eta and is_linked else None,
        P_HP=sections[theory.high[-1]].pressure if is_linked else None,
        approach=sections[theory.high[-1]].T_top - sections[theory.driven].T_bottom
        if is_linked
        else None,
        sections={name: replace(each, excess=excess[name]) for name, each in sections.items()},
    )


def _warnings(name: str, check: Rigorous, is_settled: bool) -> Iterator[str]:
    if not is_settled:
        yield f"In {name}, the heat still fell at the most stages tried, so a little less may do."
    if (check.closure or 0.0) > 10 * CLOSURE:
        yield f"{name}'s energy balance is off by {check.closure:.1e} of its heat."
    if idle := [k for k, s in check.sections.items() if min(s.Q_reboiler, s.Q_condenser) <= 0]:
        yield f"In {name}, an exchanger of {listed(idle, 'and')} runs backwards."
