"""The arrangements, ranked, with their pressures, their slack and the rigorous check."""

from collections.abc import Iterator, Sequence
from math import isnan

from vminlab.case.display import Units
from vminlab.report.blocks.arrangements_verdict import TITLES, product_names, verdict_on
from vminlab.report.blocks.products import limits_sentence
from vminlab.report.blocks.rigorous_schemes import rigorous_blocks
from vminlab.report.document import Cell, Heading, Page, Table, details, table_of
from vminlab.report.mixture import (
    component_table,
    constants_table,
    model_blocks,
    product_tables,
    title_of,
)
from vminlab.report.units import Series, Shown
from vminlab.result.wording import listed
from vminlab.studies.arrangements.result import Arrangement, Arrangements

Block = Table | str
Entries = dict[str, Arrangement]

FRAME_UNITS = Units(pressure="bar")
_NAME, _RANK = Heading("name"), Heading("rank", "d")
_ETA, _CASE = Heading("η [mol/mol]", ".4f", key="η"), Heading("case", "d")


def page(study: Arrangements) -> Page:
    blocks: list[Block] = [*verdict_on(study), *_brief(study)]
    blocks += model_blocks(study.fluid) if study.fluid else ()
    blocks += details(*_opening(study), *_ranking(study), *_pressures(study))
    blocks += details(*_prefractionators(study), *rigorous_blocks(study), *_further(study))
    blocks += [_sections(study), _everything(study)]
    if study.case and study.fluid:
        blocks.append(constants_table(study.fluid, study.case))
        return Page(title_of(study.case, "Arrangements"), blocks)
    return Page("Arrangements at constant relative volatility", blocks)


def _brief(study: Arrangements) -> Iterator[Block]:
    order = (*(study.ranking_rigorous or ()), *study.ranking)
    entries = {name: study.arrangements[name] for name in order}
    every, checks = entries.values(), [each.rigorous for each in entries.values()]
    columns: list[Series] = [
        (Heading("arrangement"), [f"{TITLES[name]} ({name})" for name in entries]),
        (Heading("boil-up", ".3f"), [each.V for each in every]),
        (Heading("saving [%]", "z.1f"), [each.saving for each in every]),
    ]
    if study.case:
        shown, pressures = Shown(study.case), [(each.rigorous or each).P_HP for each in every]
        heat = shown.duties("heat, about", [each.Q_shortcut for each in every], brief=True)[-1:]
        if study.ranking_rigorous:
            heat = shown.duties("rigorous heat", [e.Q_rigorous for e in every], brief=True)[-1:]
            heat.append(
                (Heading("its saving [%]", "z.1f"), [c.saving if c else None for c in checks])
            )
        columns += heat + [shown.series("high pressure", "P", pressures, "z.3g")] * any(pressures)
    yield table_of(f"For {listed(product_names(study), 'and')}, best first", columns)
    base = (
        "one column"
        if len(study.products) == 2
        else "the better of the direct and the indirect split"
    )
    yield (
        f"The boil-up is Underwood's, per mole of feed, and its saving is against {base}. With "
        "heat forward, the first column runs hotter, and its condenser is the second's reboiler. "
        "Backward is the reverse. `vminlab options` weighs the costs too."
    )
    if barred := [f"“{TITLES[name]}”" for name in study.contenders if name not in entries]:
        yield f"These cannot work here: {listed(barred, 'and')}."


def _opening(study: Arrangements) -> Iterator[Block]:
    text = f"Products {', '.join(study.products)}, sharp and liquid. q = {study.q:.4g}."
    if study.limits:
        text = (
            f"Liquid products, with q = {study.q:.4g} in the feed. {limits_sentence(study.limits)}"
        )
    alphas: list[tuple[Heading, Sequence[Cell]]] = [(Heading("α"), study.alpha.tolist())]
    if study.case and study.fluid:
        yield text
        yield component_table(study.case, study.letters, *alphas)
        yield from product_tables(study.case, study.letters)
        return
    if study.alpha_hp is not None:
        alphas = [(Heading("α LP"), alphas[0][1]), (Heading("α HP"), study.alpha_hp.tolist())]
    columns: list[Series] = [
        (Heading(""), study.letters),
        (Heading("feed [mol%]"), (100 * study.feed).tolist()),
        *alphas,
    ]
    yield text
    yield table_of("Feed", columns)


def _ranked(study: Arrangements) -> Entries:
    return {name: study.arrangements[name] for name in (*study.ranking, *study.contenders)}


def _figures(study: Arrangements, entries: Entries) -> list[Series]:
    every = entries.values()
    columns: list[Series] = [
        (Heading("V [mol/mol]", ".4f", key="V"), [e.V for e in every]),
        (Heading("saving [%]", "z.2f"), [e.saving for e in every]),
    ]
    if len(study.products) == 2:
        return [*columns, (Heading("share", ".3f"), [e.share for e in every])]
    return [
        *columns,
        (Heading("S_r", ".3f"), [e.entropy for e in every]),
        (Heading("V/V_rev", ".2f"), [e.V_over_reversible for e in every]),
    ]


def _ranking(study: Arrangements) -> Iterator[Block]:
    entries = _ranked(study)
    columns: list[Series] = [
        (_RANK, [e.rank for e in entries.values()]),
        (_NAME, list(entries)),
        (Heading("scheme"), [TITLES[name] for name in entries]),
    ]
    yield table_of("Ranking by the shortcut, per mole of feed", columns + _figures(study, entries))
    yield (
        "V is the boil-up that outside heat must raise. Forward schemes run the first column at "
        "the high pressure, and backward ones the second.\n"
    ) + (
        "The saving is against the single column. The share is what the first column takes: of "
        "the feed in FS, and of the light product in LSF and LSB."
        if len(study.products) == 2
        else "The saving is against the better of DS and IS. S_r is the entropy produced, over the "
        "entropy of mixing. V_rev is the boil-up of a reversible process over the same "
        "temperatures."
    )
    yield from (f"{name} is infeasible. {e.reason}" for name, e in entries.items() if e.reason)


def _utilities(shown: Shown, entries: Entries) -> list[Series]:
    every = entries.values()
    return [
        shown.series("P_HP", "P", [e.P_HP for e in every], "#.4g"),
        shown.series("approach", "dT", [e.approach for e in every]),
        shown.series("steam", "T", [e.T_steam for e in every]),
        shown.series("cooling", "T", [e.T_cooling for e in every]),
    ]


def _pressures(study: Arrangements) -> Iterator[Block]:
    if not study.case:
        return
    entries, shown = {n: e for n, e in _ranked(study).items() if e.V is not None}, Shown(study.case)
    columns: list[Series] = [(_NAME, list(entries)), *_utilities(shown, entries)]
    columns += shown.duties("heat, about", [e.Q_shortcut for e in entries.values()])[-1:]
    yield table_of("Pressures and utilities", columns)
    yield (
        "P_HP is the high pressure, and the approach is how much hotter its condenser is than the "
        "reboiler that it drives. Steam must be this hot, and the coolant this cold. The heat "
        "is from Underwood's flows and an energy balance over each column."
    )


def _prefractionators(study: Arrangements) -> Iterator[Block]:
    entries = {n: e for n, e in study.arrangements.items() if n in ("PF", "PB") and e.case}
    if not entries:
        return
    excess = [Heading(f"excess {name} [mol/mol]", ".4f") for name in ("C1", "C21", "C22")]
    rows: list[list[Cell]] = [
        [name, e.eta, e.case, " ".join(e.limiting), *(s.excess for s in e.sections.values())]
        for name, e in entries.items()
    ]
    yield Table(
        "The prefractionator schemes", [_NAME, _ETA, _CASE, Heading("limiting"), *excess], rows
    )
    yield (
        "C1 is the prefractionator, and η its distillate. C21 and C22 are the main column above "
        "and below its side draw. A limiting section sets V, and the others have an excess of "
        "vapour. The case, 1 to 5, numbers the ways in which they can limit."
    )
    yield "\n".join(_advice(name, entry) for name, entry in entries.items())


def _advice(name: str, entry: Arrangement) -> str:
    low, high = entry.eta_range or (0.0, 0.0)
    sentences = [
        f"With the excess vapour, you can {'; or '.join(entry.options)}."
        if entry.options
        else "All three sections are balanced.",
        f"Any η from {low:.4f} to {high:.4f} is as good." if high - low > 1e-4 else "",
        entry.note,
    ]
    return f"{name}: {' '.join(filter(None, sentences))}"


def _further(study: Arrangements) -> Iterator[Block]:
    entries = {n: entry for n, entry in study.arrangements.items() if n not in study.contenders}
    if feasible := {name: entry for name, entry in entries.items() if entry.V is not None}:
        columns = [(_NAME, list(feasible)), *_figures(study, feasible)]
        yield table_of("Further arrangements at one pressure", columns)
    lines = [f"{name}: {entry.note}" for name, entry in entries.items() if entry.note]
    for reason in dict.fromkeys(entry.reason for entry in entries.values() if entry.reason):
        names = [name for name, entry in entries.items() if entry.reason == reason]
        lines.append(f"{listed(names, 'and')} do{'es' * (len(names) == 1)} not apply. {reason}")
    if lines:
        yield "\n".join(lines)


def _sections(study: Arrangements) -> Table:
    every = {(n, part): s for n, e in _ranked(study).items() for part, s in e.sections.items()}
    pairs = (sorted(zip(study.letters, s.alpha.tolist(), strict=True)) for s in every.values())
    alphas = [
        ", ".join(f"{k} {value:.4g}" for k, value in own if not isnan(value)) for own in pairs
    ]
    columns: list[Series] = [
        (_NAME, [name for name, _ in every]),
        (Heading("section"), [part for _, part in every]),
        (Heading("α"), alphas),
        (Heading("least boil-up [mol/mol]", ".4f"), [s.V_min for s in every.values()]),
        (Heading("excess [mol/mol]", ".4f"), [s.excess for s in every.values()]),
    ]
    if study.case:
        shown = Shown(study.case)
        columns += [
            shown.series("P", "P", [s.pressure for s in every.values()], "#.4g"),
            shown.series("T_top", "T", [s.T_top for s in every.values()]),
            shown.series("T_bottom", "T", [s.T_bottom for s in every.values()]),
        ]
    return table_of("Sections", columns, detail=True)


def _everything(study: Arrangements) -> Table:
    """One row for each arrangement, for a spreadsheet: the ranked ones first, best on top."""
    entries = _ranked(study) | study.arrangements
    every = entries.values()
    columns: list[Series] = [
        (_NAME, list(entries)),
        (_RANK, [e.rank for e in every]),
        *_figures(study, entries),
    ]
    if len(study.products) == 3:
        columns += [(_ETA, [e.eta for e in every]), (_CASE, [e.case for e in every])]
    if study.case:
        columns += _utilities(Shown(study.case), entries)
        if study.ranking_rigorous is not None:
            columns += Shown(study.case).duties("Q", [e.Q_rigorous for e in every])
    columns.append((Heading("reason"), [e.reason for e in every]))
    return table_of("All arrangements", columns, main=True, detail=True)
