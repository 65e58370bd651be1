"""The arrangements, ranked, with their pressures, their slack and the rigorous check."""

from collections.abc import Iterator, Sequence
from math import isnan

from vminlab.case.wording import listed
from vminlab.report.arrangements_verdict import verdict_on
from vminlab.report.document import Cell, Heading, Page, Table
from vminlab.report.fluid_blocks import component_table, constants_table, model_sentence, title_of
from vminlab.report.product_blocks import product_tables
from vminlab.studies.arrangements.result import TEN, Arrangement, Arrangements

Block = Table | str

_TITLES = {
    "DS": "direct split",
    "IS": "indirect split",
    "P": "prefractionator",
    "Petlyuk": "thermally coupled",
    "DSF": "direct, forward",
    "DSB": "direct, backward",
    "ISF": "indirect, forward",
    "ISB": "indirect, backward",
    "PF": "prefractionator, forward",
    "PB": "prefractionator, backward",
}
_NAME, _RANK, _SAVING = Heading("name"), Heading("rank", "d"), Heading("saving [%]", "z.2f")
_FIGURES = (Heading("V", ".4f"), _SAVING, Heading("S_r", ".3f"), Heading("V/V_rev", ".2f"))
_P_HP, _APPROACH = Heading("P_HP [bar]", "#.4g"), Heading("approach [K]", ".1f")
_UTILITIES = (Heading("steam [K]", ".1f"), Heading("cooling [K]", ".1f"))
_ETA, _CASE = Heading("η", ".4f"), Heading("case", "d")
_HEAT = Heading("Q [kJ/mol]", ".2f")
_TEMPERATURES = (Heading("T_top [K]", ".1f"), Heading("T_bottom [K]", ".1f"))


def page(study: Arrangements) -> Page:
    blocks = [*_opening(study), *_ranking(study), *_pressures(study), *_prefractionators(study)]
    blocks += [*_rigorous(study), *_further(study), verdict_on(study)]
    blocks += [_sections(study), _everything(study)]
    if study.case and study.fluid:
        return Page(title_of(study.case, "Arrangements"), [*blocks, constants_table(study.fluid, study.case)])
    return Page("Arrangements at constant relative volatility", blocks)


def _opening(study: Arrangements) -> Iterator[Block]:
    text = f"Products {', '.join(study.products)}, sharp and liquid. q = {study.q:.4g}."
    alphas: list[tuple[Heading, Sequence[Cell]]] = [(Heading("α"), study.alpha.tolist())]
    if study.case and study.fluid:
        yield f"{text}\n{model_sentence(study.fluid)}"
        yield component_table(study.case, study.letters, *alphas)
        yield from product_tables(study.case, study.letters)
        return
    if study.alpha_hp is not None:
        alphas = [(Heading("α LP"), alphas[0][1]), (Heading("α HP"), study.alpha_hp.tolist())]
    columns = [(Heading(""), study.letters), (Heading("feed"), study.feed.tolist()), *alphas]
    yield text
    yield Table("Feed", [h for h, _ in columns], list(zip(*(c for _, c in columns), strict=True)))


def _ten(study: Arrangements) -> list[tuple[str, Arrangement]]:
    return [(name, study.arrangements[name]) for name in dict.fromkeys((*study.ranking, *TEN))]


def _figures(entry: Arrangement) -> list[Cell]:
    return [entry.V, entry.saving, entry.entropy, entry.V_over_reversible]


def _scaled(value: float | None, unit: float) -> float | None:
    return None if value is None else value / unit


def _ranking(study: Arrangements) -> Iterator[Block]:
    rows = [[e.rank, name, _TITLES[name], *_figures(e)] for name, e in _ten(study)]
    yield Table("Ranking, per mole of feed", [_RANK, _NAME, Heading("scheme"), *_FIGURES], rows)
    yield (
        "V is the boil-up, and the saving is against the better of DS and IS.\n"
        "S_r is the entropy produced, over the entropy of mixing.\n"
        "Forward schemes run the first column at high pressure, backward ones the second."
    )
    yield from (f"{name} is infeasible. {e.reason}" for name, e in _ten(study) if e.reason)


def _pressures(study: Arrangements) -> Iterator[Block]:
    if study.case:
        rows: list[list[Cell]] = [
            [name, _scaled(e.P_HP, 1e5), e.approach, e.T_steam, e.T_cooling]
            for name, e in _ten(study)
            if e.V is not None
        ]
        yield Table("Pressures and utilities", [_NAME, _P_HP, _APPROACH, *_UTILITIES], rows)


def _prefractionators(study: Arrangements) -> Iterator[Block]:
    entries = {name: e for name in ("PF", "PB") if (e := study.arrangements[name]).V is not None}
    if not entries:
        return
    excess = [Heading(f"excess {name}", ".4f") for name in ("C1", "C21", "C22")]
    rows: list[list[Cell]] = [
        [name, e.eta, e.case, " ".join(e.limiting), *(s.excess for s in e.sections.values())]
        for name, e in entries.items()
    ]
    headings = [_NAME, _ETA, _CASE, Heading("limiting"), *excess]
    yield Table("The prefractionator C1, and the main column's C21 over C22", headings, rows)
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


def _rigorous(study: Arrangements) -> Iterator[Block]:
    if study.ranking_rigorous is None:
        return
    order = dict.fromkeys((*study.ranking_rigorous, *study.ranking))
    checks = [(n, e, e.rigorous) for n in order if (e := study.arrangements[n]).rigorous]
    headings = [
        _NAME, _RANK, Heading("shortcut rank", "d"), _HEAT, _SAVING, _ETA, _P_HP,
        Heading("closure", ".0e"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [name, r.rank, e.rank, _scaled(e.Q_rigorous, 1e3), r.saving, r.eta, _scaled(r.P_HP, 1e5),
         r.closure]
        for name, e, r in checks
    ]  # fmt: skip
    yield Table("Rigorous columns, matched by heat", headings, rows)
    yield "Petlyuk's figure is the highest real peak, not a simulated coupled column."
    headings = [
        _NAME, Heading("section"), Heading("P [bar]", "#.4g"), Heading("stages", "d"),
        Heading("q", ".3f"), *(Heading(f"{what} [kJ/mol]", ".2f") for what in
        ("reboiler", "condenser", "excess")), *_TEMPERATURES,
    ]  # fmt: skip
    rows = [
        [name, part, s.pressure / 1e5, s.stages, s.q, s.Q_reboiler / 1e3, s.Q_condenser / 1e3,
         s.excess / 1e3, s.T_top, s.T_bottom]
        for name, _, r in checks
        for part, s in r.sections.items()
    ]  # fmt: skip
    yield Table("Rigorous sections", headings, rows, detail=True)


def _further(study: Arrangements) -> Iterator[Block]:
    entries = {name: entry for name, entry in study.arrangements.items() if name not in TEN}
    rows = [[name, *_figures(entry)] for name, entry in entries.items() if entry.V is not None]
    if rows:
        yield Table("Further arrangements at one pressure", [_NAME, *_FIGURES], rows)
    lines = [f"{name}: {entry.note}" for name, entry in entries.items() if entry.note]
    for reason in dict.fromkeys(entry.reason for entry in entries.values() if entry.reason):
        names = [name for name, entry in entries.items() if entry.reason == reason]
        lines.append(f"{listed(names, 'and')} do{'es' * (len(names) == 1)} not apply. {reason}")
    if lines:
        yield "\n".join(lines)


def _sections(study: Arrangements) -> Table:
    headings = [
        _NAME, Heading("section"), Heading("α"), Heading("V_min", ".4f"), Heading("excess", ".4f"),
        *((Heading("P [bar]", "#.4g"), *_TEMPERATURES) if study.case else ()),
    ]  # fmt: skip
    rows: list[list[Cell]] = []
    for name, entry in _ten(study):
        for part, s in entry.sections.items():
            pairs = sorted(zip(study.letters, s.alpha.tolist(), strict=True))
            alpha = ", ".join(
                f"{letter} {value:.4g}" for letter, value in pairs if not isnan(value)
            )
            real = [_scaled(s.pressure, 1e5), s.T_top, s.T_bottom] if study.case else []
            rows.append([name, part, alpha, s.V_min, s.excess, *real])
    return Table("Sections", headings, rows, detail=True)


def _everything(study: Arrangements) -> Table:
    """One row for each arrangement, for a spreadsheet: the ranked ones first, best on top."""
    real, checked = study.case is not None, study.ranking_rigorous is not None
    headings = [_NAME, _RANK, *_FIGURES, _ETA, _CASE]
    headings += [_P_HP, _APPROACH, *_UTILITIES] * real + [_HEAT] * checked + [Heading("reason")]
    rows = [
        [name, e.rank, *_figures(e), e.eta, e.case,
         *[_scaled(e.P_HP, 1e5), e.approach, e.T_steam, e.T_cooling] * real,
         *[_scaled(e.Q_rigorous, 1e3)] * checked, e.reason]
        for name, e in (dict(_ten(study)) | study.arrangements).items()
    ]  # fmt: skip
    return Table("All arrangements", headings, rows, main=True, detail=True)
