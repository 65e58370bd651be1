"""The sequences, ranked, and the columns that they are made of."""

from collections.abc import Iterable

from vminlab.report.blocks.products import group_name, limits_sentence, sequence_in_words
from vminlab.report.document import Heading, Page, Table, Verdict, details, table_of
from vminlab.report.mixture import constants_table, model_blocks, title_of
from vminlab.report.units import Series, Shown, per_mole
from vminlab.studies.sequences import Sequences

MOST_SHOWN = 14


def page(study: Sequences) -> Page:
    case, winners = study.case, dict.fromkeys(filter(None, (study.best_rigorous, study.best)))
    whole = [name for name in study.sequences if "/" not in name]
    leaders = {*study.ranking[:MOST_SHOWN], *(study.ranking_rigorous or ())[: MOST_SHOWN // 2]}
    shown = [name for name in study.sequences if name in leaders] + whole
    holds = [", ".join(names) for names in study.products.values()]
    answer, *more = study.verdict.split("\n")
    names = {letter: group_name(each) for letter, each in study.products.items()}
    for name in winners if case else ():
        answer = answer.replace(name, sequence_in_words(name, names), 1)
    key = ", ".join(
        f"{letter} is {each}"
        for letter, each in zip(study.products, holds, strict=True)
        if letter != each
    )
    blocks: list[Table | str] = [
        Verdict(answer),
        f"A sequence lists its columns, each as top/bottom{f': {key}' * bool(key)}.",
        _sequences(
            study,
            shown,
            "Sequences" if len(shown) == len(study.sequences) else "The best sequences",
        ),
        "V is the sum of their boil-ups by Underwood's equations, per mole of feed. Coupled, the "
        "columns exchange vapour and liquid, as side strippers and rectifiers do. Petlyuk is the "
        "least that any coupling can need.",
        *more,
        *(model_blocks(study.fluid) if study.fluid else ()),
        *details(
            _setting(study),
            table_of(
                "Products", [(Heading("product"), list(study.products)), (Heading("holds"), holds)]
            ),
            *(_columns(study, name.split(), f"The columns of {name}") for name in winners),
        ),
        _sequences(study, study.sequences, "All sequences", whole=True),
        _columns(study, study.splits, "All columns", whole=True),
    ]
    if case and study.fluid:
        return Page(title_of(case, "Sequences"), [*blocks, constants_table(study.fluid, case)])
    return Page("Sequences at constant relative volatility", blocks)


def _setting(study: Sequences) -> str:
    text = (
        f"Sharp splits, with q = {study.q:.4g} in the feed and saturated liquid between the "
        "columns."
    )
    if study.case and study.cooling:
        text += (
            " Each column runs at the least pressure at which its top condenses at "
            f"{Shown(study.case).text('T', study.cooling)}, with no vacuum that the case has not."
        )
    if study.limits:
        text += " The rigorous columns are only as sharp as the products ask. "
        text += limits_sentence(study.limits)
    return text


def _sequences(study: Sequences, names: Iterable[str], title: str, whole: bool = False) -> Table:
    every = [study.sequences[name] for name in names]
    columns: list[Series] = [
        (Heading("sequence"), list(names)),
        (Heading("rank", "d"), [each.rank for each in every]),
        (per_mole("V"), [each.V for each in every]),
        (per_mole("V coupled"), [each.V_coupled for each in every]),
    ]
    if study.case:
        heats = Shown(study.case).duties("heat", [each.Q_rigorous for each in every])
        columns += [
            (Heading("real rank", "d"), [each.rank_rigorous for each in every]),
            (per_mole("V rigorous"), [each.V_rigorous for each in every]),
            *heats[0 if whole else -1 :],
            *[(per_mole("V at each column's own α"), [each.V_own_alpha for each in every])] * whole,
        ]
    if any(each.marks for each in every):
        columns.append((Heading("marks"), [", ".join(each.marks) for each in every]))
    return table_of(title, columns, main=whole, detail=whole)


def _columns(study: Sequences, names: Iterable[str], title: str, whole: bool = False) -> Table:
    every = [study.splits[name] for name in names]
    columns: list[Series] = [
        (Heading("column"), list(names)),
        (Heading("α of keys"), [each.alpha for each in every]),
        (per_mole("V"), [each.V for each in every]),
    ]
    if study.case:
        shown = Shown(study.case)
        columns += [
            (per_mole("V rigorous"), [each.V_rigorous for each in every]),
            shown.series("P", "P", [each.pressure for each in every], "#.4g"),
            shown.series("condenser", "T", [each.T_top for each in every]),
            shown.series("reboiler", "T", [each.T_bottom for each in every]),
            shown.duties("condenser", [each.Q_condenser for each in every])[-1],
            shown.duties("reboiler", [each.Q_reboiler for each in every])[-1],
        ]
    if any(each.mark for each in every):
        columns.append((Heading("mark"), [each.mark for each in every]))
        columns += [(Heading("reason"), [each.reason for each in every])] * whole
    return table_of(title, columns, detail=whole)
