"""What the pages of `arrangements`, `sequences` and `design` share: the winner, and its basis."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from vminlab.case.model import Case
from vminlab.report.document import PLAIN, Block, Page, Quantity, Series, Table
from vminlab.report.mixture import constants_table, model_blocks, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import listed
from vminlab.studies.heat_ranking import CRITERIA, ColumnSummary, HeatRanking, leader_by
from vminlab.synthesis.ranking import Criterion

SAVING = Quantity("%", "%", format="z.1f")  # results hold their savings in percent already
WHOLE = Quantity(format="d")
METHODS: dict[Criterion, str] = {
    "rigorous heat": "the heat of rigorous columns",
    "shortcut heat": "the shortcut's heat",
    "boil-up": "Underwood's boil-up",
}


def winner_sentence(study: HeatRanking, describe: Callable[[str], str]) -> str:
    """Say which scheme is best, by which criterion, and what it needs.

    `describe` gives a scheme's name in words.
    """
    need = study.entries[study.best].need(study.ranked_by) or 0.0
    amount = f"{need:.4g} mol per mole of feed"
    if study.case and study.ranked_by != "boil-up":
        amount = DisplayUnits(study.case).duty.text(need)
    return f"By {METHODS[study.ranked_by]}, the best is {describe(study.best)}, with {amount}."


def other_leaders(study: HeatRanking, describe: Callable[[str], str]) -> str:
    """Say which schemes tie with the winner, and which one another criterion would put first."""
    entries = {name: study.entries[name] for name in study.ranking}
    least = entries[study.best].need(study.ranked_by)
    methods: dict[str, list[str]] = {}
    for criterion in CRITERIA:
        leader = leader_by(criterion, entries)
        if leader and entries[leader].rank != 1:
            methods.setdefault(leader, []).append(METHODS[criterion])
    sentences = []
    if ties := [describe(name) for name in study.ranking[1:] if entries[name].rank == 1]:
        sentences.append(f"The first rank is shared with {listed(ties, 'and')}.")
    for leader, own in methods.items():
        sentence = f"By {listed(own, 'or')}, {describe(leader)} would be first"
        if least and (need := entries[leader].need(study.ranked_by)):
            what = "boil-up" if study.ranked_by == "boil-up" else "heat"
            sentence += f", but it needs {need / least - 1:.1%} more {what}"
        sentences.append(f"{sentence}.")
    return " ".join(sentences)


def products_sentence(limits: Mapping[str, Sequence[str]], purity: float) -> str:
    """State the products' purity limits or, if the case has none, their common purity."""
    if not limits:
        return f"Each product is {100 * purity:.10g} mol% pure."
    kept = [f"{name} has {listed(own, 'and')}" for name, own in limits.items() if own]
    return f"The products keep the case's limits: {'; '.join(kept)}."


def pressure_sentence(case: Case, T_cooling: float | None, subject: str) -> str:
    """Say at which pressure some columns run. `subject` names one of those columns."""
    units = DisplayUnits(case)
    if T_cooling is None:
        return f"{subject} runs at the case's pressure, {units.P.text(case.pressure, 4)}."
    return (
        f"{subject} runs at the least pressure at which its top condenses at "
        f"{units.T.text(T_cooling)}."
    )


def basis_paragraph(study: HeatRanking, subject: str, T_cooling: float | None = None) -> str:
    """State the purities and pressures of a ranking, and why `options` gives other heats."""
    if study.case is None:
        return ""
    pressures = pressure_sentence(study.case, T_cooling, subject)
    return (
        f"{products_sentence(study.limits, 1 - study.case.epsilon)} {pressures} The heat is the "
        "least, with stages to spare. `vminlab options` chooses the pressures and the stages for "
        "the least cost, so its heats differ."
    )


def ranking_page(study: HeatRanking, title: str, blocks: Sequence[Block]) -> Page:
    """Return the page of a ranking, with its mixture's model and constants after the blocks."""
    if not (study.case and study.fluid):
        return Page(f"{title} at constant relative volatility", blocks)
    constants = constants_table(study.fluid, study.case)
    return Page(title_of(study.case, title), [*blocks, *model_blocks(study.fluid), constants])


def series_of(
    records: Iterable[object], field: str, quantity: Quantity = PLAIN, name: str = ""
) -> Series:
    """Return a table's column of one field of some records. It is left out if it is empty."""
    values = [getattr(record, field, None) for record in records]
    return Series(name or field, values, quantity, optional=True)


def columns_table(
    title: str, case: Case, labels: Sequence[Series], columns: Sequence[ColumnSummary]
) -> Table:
    """Return the table of some rigorous columns. `labels` are its first columns."""
    units = DisplayUnits(case)
    figures = [
        series_of(columns, "pressure", units.P),
        series_of(columns, "stages", WHOLE),
        series_of(columns, "reflux_ratio"),
        series_of(columns, "Q_reboiler", units.duty),
        series_of(columns, "Q_condenser", units.duty),
        series_of(columns, "T_top", units.T),
        series_of(columns, "T_bottom", units.T),
    ]
    return Table(title, [*labels, *figures], detail=True)


def group_name(names: Sequence[str]) -> str:
    """Return a short name for a product that holds these components, lightest first."""
    return "+".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"
