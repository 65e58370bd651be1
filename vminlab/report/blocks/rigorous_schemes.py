"""The arrangements by rigorous columns: their ranking, and each one's columns."""

from collections.abc import Iterator

from vminlab.report.document import Heading, Table, table_of
from vminlab.report.units import Series, Shown
from vminlab.studies.arrangements.result import Arrangements, Rigorous, RigorousSection


def rigorous_blocks(study: Arrangements) -> Iterator[Table | str]:
    if study.ranking_rigorous is None or study.case is None:
        return
    shown, order = Shown(study.case), (*study.ranking_rigorous, *study.ranking)
    checks = {name: check for name in order if (check := study.arrangements[name].rigorous)}
    entries, every = [study.arrangements[name] for name in checks], checks.values()
    split: Series = Heading("η [mol/mol]", ".4f"), [r.eta for r in every]
    if len(study.products) == 2:
        split = Heading("share", ".3f"), [r.share for r in every]
    columns: list[Series] = [
        (Heading("name"), list(checks)),
        (Heading("rank", "d"), [r.rank for r in every]),
        (Heading("shortcut rank", "d"), [e.rank for e in entries]),
        shown.duties("heat", [e.Q_rigorous for e in entries])[-1],
        (Heading("saving [%]", "z.2f"), [r.saving for r in every]),
        shown.duties("shared exchanger", [r.Q_shared for r in every])[-1],
        split,
        shown.series("P_HP", "P", [r.P_HP for r in every], "#.4g"),
    ]
    yield table_of("Rigorous columns, matched by heat", columns)
    yield _columns(shown, checks)
    yield (
        "Each column has stages to spare. One that gets more heat than it needs returns that "
        "excess as reflux, which these duties and ratios include."
        + " C21 and C22 are one shell: the vapour from C22 heats C21."
        * (len(study.products) == 3)
    )


def _columns(shown: Shown, checks: dict[str, Rigorous]) -> Table:
    named = {(name, part): s for name, r in checks.items() for part, s in r.sections.items()}
    every = named.values()
    columns: list[Series] = [
        (Heading("name"), [name for name, _ in named]),
        (Heading("column"), [part for _, part in named]),
        shown.series("P", "P", [s.pressure for s in every], "#.4g"),
        (Heading("stages", "d"), [s.stages for s in every]),
        (Heading("reflux ratio", ".3f"), list(map(_reflux_as_run, every))),
        shown.duties("reboiler", [s.Q_reboiler + s.excess for s in every])[-1],
        shown.duties("condenser", [s.Q_condenser + s.excess for s in every])[-1],
        shown.series("T_top", "T", [s.T_top for s in every]),
        shown.series("T_bottom", "T", [s.T_bottom for s in every]),
    ]
    return table_of("Each scheme's columns", columns)


def _reflux_as_run(section: RigorousSection) -> float | None:
    if section.reflux_ratio is None or section.Q_condenser <= 0:
        return section.reflux_ratio
    return (1 + section.reflux_ratio) * (1 + section.excess / section.Q_condenser) - 1
