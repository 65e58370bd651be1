"""The page of `vminlab arrangements`: the ranking, the pressures, and the papers' analysis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isnan

from vminlab.case.model import Case
from vminlab.ideal.arrangements.double_effect import SCHEMES
from vminlab.report import arrangement_plots
from vminlab.report.arrangement_plots import TITLES
from vminlab.report.document import (
    PER_FEED,
    PERCENTAGE,
    Block,
    Page,
    Series,
    Table,
    Verdict,
    details,
)
from vminlab.report.heat_ranking import (
    SAVING,
    basis_paragraph,
    boilup_series,
    columns_table,
    group_name,
    other_leaders,
    winner_sentence,
)
from vminlab.report.mixture import (
    component_table,
    constants_table,
    model_blocks,
    product_tables,
    title_of,
)
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import listed
from vminlab.studies.arrangements import CONVENTIONAL, Arrangement, Arrangements, Rigorous

RESULT = Arrangements
VIEWS = arrangement_plots.VIEWS

HOW_IT_WORKS = {
    "direct": "Its first column takes {top} overhead, and its second separates the rest.",
    "indirect": "Its first column takes off {bottom}, and its second separates the rest.",
    "prefractionator": "Its first column separates {top} from {bottom}, and its second makes all "
    "three products.",
    "alone": "",
    "feed": "Its two columns share the feed, and each makes both products.",
    "light": "Its first column takes some {top} overhead, and its second separates the rest.",
}


def page(study: Arrangements) -> Page:
    """Return the page of a ranking of arrangements."""
    case = study.case
    answer = winner_sentence(study, _in_words), _saving_sentence(study), _how_it_works(study)
    blocks: list[Block] = [
        Verdict(" ".join(filter(None, answer))),
        other_leaders(study, _in_words),
        basis_paragraph(study, "Except for a double effect's hot column, each column"),
        *_ranking(study),
        *(model_blocks(study.fluid) if study.fluid else ()),
        *details(
            *_feed(study),
            *_utilities(study),
            *_rigorous_columns(study),
            *_papers_figures(study),
            *_prefractionators(study),
            _sections(study),
            _all_figures(study),
        ),
    ]
    if case and study.fluid:
        return Page(title_of(case, "Arrangements"), [*blocks, constants_table(study.fluid, case)])
    return Page("Arrangements at constant relative volatility", blocks)


def _in_words(name: str) -> str:
    return f"“{TITLES[name]}” ({name})"


def _product_names(study: Arrangements) -> list[str]:
    """Return the products by their components' names, or else by their letters."""
    if not study.components:
        return list(study.products)
    names = dict(zip(study.letters, study.components, strict=True))
    letters = (re.findall(r"[A-Z]\d?", product) for product in study.products)
    return [group_name([names[letter] for letter in own]) for own in letters]


def _saving_sentence(study: Arrangements) -> str:
    """Compare the winner with the best conventional scheme, by the measure of the ranking."""
    base = next((name for name in study.ranking if name in CONVENTIONAL), study.best)
    if study.arrangements[base].rank == 1:
        return "No other arrangement saves anything."
    least, usual = (study.arrangements[name].need(study.ranked_by) for name in (study.best, base))
    if not (least and usual):
        return ""
    return f"That is {1 - least / usual:.1%} less than for {_in_words(base)}."


def _how_it_works(study: Arrangements) -> str:
    if study.best not in SCHEMES:
        return "One shell with a dividing wall makes all three products."
    scheme = SCHEMES[study.best]
    top, *_, bottom = _product_names(study)
    text = HOW_IT_WORKS[scheme.first].format(top=top, bottom=bottom)
    if scheme.heat is None:
        return text
    entry = study.arrangements[study.best]
    P_HP = (entry.rigorous or entry).P_HP
    at = DisplayUnits(study.case).P.text(P_HP, 4) if study.case and P_HP else "a higher pressure"
    hot, cold = ("first", "second") if scheme.heat == "forward" else ("second", "first")
    return f"{text} The {hot} column runs at {at}, so that its condenser can boil the {cold}."


def _ranking(study: Arrangements) -> Iterator[Block]:
    """Yield the main table, whose heat, saving and pressure come from the same calculation."""
    names = study.ranking
    entries = [study.arrangements[name] for name in names]
    series = [Series("arrangement", [f"{TITLES[name]} ({name})" for name in names])]
    if study.case and study.ranking_rigorous:
        units = DisplayUnits(study.case)
        solved = [entry.rigorous or Rigorous() for entry in entries]
        series += [
            Series("rigorous heat", [entry.Q_rigorous for entry in entries], units.duty),
            Series("saving", [each.saving for each in solved], SAVING),
            Series("P_HP", [each.P_HP for each in solved], units.P, "z.3g", optional=True),
            boilup_series(study, names),
        ]
    elif study.case:
        units = DisplayUnits(study.case)
        series += [
            Series("shortcut heat", [entry.Q_shortcut for entry in entries], units.duty),
            Series("saving", [entry.saving_shortcut for entry in entries], SAVING, optional=True),
            Series("P_HP", [entry.P_HP for entry in entries], units.P, "z.3g", optional=True),
            boilup_series(study, names),
        ]
    else:
        series += [
            boilup_series(study, names),
            Series("saving", [entry.saving for entry in entries], SAVING),
        ]
    yield Table(f"For {listed(_product_names(study), 'and')}, best first", series)

    key = [
        "With heat forward, the first column's condenser boils the second column. With heat "
        "backward, the second column boils the first."
    ]
    if study.case:
        key.append(
            "P_HP is the hot column's pressure. The boil-up is from the papers' equations for "
            "sharp products, and leaves out the heat that warms a feed."
        )
    if len(study.products) == 3:
        key.append(
            "The saving is against the better of DS and IS. IS passes vapour to its second "
            "column, whereas AB/C A/B of `vminlab sequences` passes liquid."
        )
    yield " ".join(key)
    if barred := [name for name in study.contenders if name not in names]:
        yield f"These cannot work here: {listed(map(_in_words, barred), 'and')}."
        yield from details(*(f"{name}: {study.arrangements[name].reason}" for name in barred))


def _feed(study: Arrangements) -> Iterator[Block]:
    yield f"The products are {listed(study.products, 'and')}. The feed has q = {study.q:.4g}."
    if study.case:
        yield component_table(study.case, study.letters, Series("α", study.alpha))
        yield from product_tables(study.case, study.letters)
        return
    series = [Series("", study.letters), Series("feed", study.feed, PERCENTAGE, ".4g")]
    if study.alpha_hp is None:
        series.append(Series("α", study.alpha))
    else:
        series += [Series("α LP", study.alpha), Series("α HP", study.alpha_hp)]
    yield Table("Feed", series)


def _shortcut_series(case: Case, entries: Sequence[Arrangement]) -> list[Series]:
    units = DisplayUnits(case)
    return [
        Series("heat", [each.Q_shortcut for each in entries], units.heat, key="Q_shortcut"),
        Series("saving", [each.saving_shortcut for each in entries], SAVING, key="saving_shortcut"),
        Series("P_HP", [each.P_HP for each in entries], units.P, "#.4g", key="P_HP_shortcut"),
        Series("approach", [each.approach for each in entries], units.dT, key="approach_shortcut"),
        Series("steam", [each.T_steam for each in entries], units.T, key="T_steam_shortcut"),
        Series("coolant", [each.T_cooling for each in entries], units.T, key="T_cooling_shortcut"),
    ]


def _utilities(study: Arrangements) -> Iterator[Block]:
    if not study.case:
        return
    entries = [study.arrangements[name] for name in study.ranking]
    series = [Series("name", study.ranking), *_shortcut_series(study.case, entries)]
    yield Table("Pressures and utilities, by the shortcut", series)
    yield (
        "The shortcut's heat is from Underwood's flows and an energy balance over each column. The "
        "approach is how much hotter the hot column's condenser is than the reboiler that it "
        "heats. The steam must be at least this hot, and the coolant at least this cold."
    )


def _rigorous_columns(study: Arrangements) -> Iterator[Block]:
    if not (study.case and study.ranking_rigorous):
        return
    columns = [
        (name, label, column)
        for name in study.ranking_rigorous
        for label, column in (study.arrangements[name].rigorous or Rigorous()).sections.items()
    ]
    labels = [
        Series("name", [name for name, _, _ in columns]),
        Series("column", [label for _, label, _ in columns]),
    ]
    yield columns_table("The rigorous columns", study.case, labels, [each for *_, each in columns])


def _papers_series(entries: Sequence[Arrangement]) -> list[Series]:
    return [
        Series("V", [each.V for each in entries], PER_FEED),
        Series("saving in V", [each.saving for each in entries], SAVING, "z.2f", key="saving_V"),
        Series("share", [each.share for each in entries], format=".3f", optional=True),
        Series("S_r", [each.entropy for each in entries], format=".3f", optional=True),
        Series("V/V_rev", [e.V_over_reversible for e in entries], format=".2f", optional=True),
    ]


def _papers_figures(study: Arrangements) -> Iterator[Block]:
    """Yield the boil-up and the second-law figures of every arrangement, ranked or not."""
    entries = {name: each for name, each in study.arrangements.items() if each.V is not None}
    series = [Series("name", list(entries)), *_papers_series(list(entries.values()))]
    yield Table("By the papers' equations", series)
    key = "V is the boil-up that outside heat must raise, per mole of feed. "
    if len(study.products) == 2:
        key += "The share is the first column's part of the feed in FS, or of the light product."
    else:
        key += (
            "S_r is the entropy produced, divided by the entropy of mixing. V_rev is the boil-up "
            "of a reversible process between the same temperatures."
        )
    yield key
    further = {n: each for n, each in study.arrangements.items() if n not in study.contenders}
    lines = [f"{name}: {each.note}" for name, each in further.items() if each.note]
    for reason in dict.fromkeys(each.reason for each in further.values() if each.reason):
        names = [name for name, each in further.items() if each.reason == reason]
        lines.append(f"There is no figure for {listed(names, 'or')}. {reason}")
    yield "\n".join(lines)


def _prefractionators(study: Arrangements) -> Iterator[Block]:
    entries = {name: each for name, each in study.arrangements.items() if each.case}
    if not entries:
        return
    every = entries.values()
    series = [
        Series("name", list(entries)),
        Series("η", [each.eta for each in every], PER_FEED),
        Series("case", [each.case for each in every], format="d"),
        Series("limiting", [" ".join(each.limiting) for each in every]),
    ]
    for section in ("C1", "C21", "C22"):
        excess = [each.sections[section].excess for each in every]
        series.append(Series(f"excess {section}", excess, PER_FEED))
    yield Table("The prefractionator schemes", series)
    yield (
        "C1 is the prefractionator, and η is its distillate. C21 and C22 are the main column above "
        "and below its side draw. A limiting section sets V, and the other sections have excess "
        "vapour. The case, from 1 to 5, tells which sections limit."
    )
    yield "\n".join(f"{name}: {_advice(each)}" for name, each in entries.items())


def _advice(entry: Arrangement) -> str:
    """Say what a prefractionator scheme can do with its excess vapour."""
    sentences = ["All three sections are balanced."]
    if entry.options:
        sentences = [f"With the excess vapour, you can {'; or '.join(entry.options)}."]
    low, high = entry.eta_range or (0.0, 0.0)
    if round(low, 4) < round(high, 4):
        sentences.append(f"Any η from {low:.4f} to {high:.4f} is equally good.")
    if entry.note:
        sentences.append(entry.note)
    return " ".join(sentences)


def _sections(study: Arrangements) -> Table:
    sections = {
        (name, label): section
        for name in study.ranking
        for label, section in study.arrangements[name].sections.items()
    }
    every = sections.values()
    alphas = []
    for section in every:
        pairs = sorted(zip(study.letters, section.alpha.tolist(), strict=True))
        alphas.append(", ".join(f"{k} {alpha:.4g}" for k, alpha in pairs if not isnan(alpha)))
    series = [
        Series("name", [name for name, _ in sections]),
        Series("section", [label for _, label in sections]),
        Series("α", alphas),
        Series("least boil-up", [each.V_min for each in every], PER_FEED),
        Series("excess", [each.excess for each in every], PER_FEED),
    ]
    if study.case:
        units = DisplayUnits(study.case)
        series += [
            Series("P", [each.pressure for each in every], units.P, "#.4g"),
            Series("T_top", [each.T_top for each in every], units.T),
            Series("T_bottom", [each.T_bottom for each in every], units.T),
        ]
    return Table("Sections", series)


def _all_figures(study: Arrangements) -> Table:
    """Return the frame: one row for each arrangement, best first. Headings name the calculation."""
    names = list(dict.fromkeys((*study.ranking, *study.arrangements)))
    entries = [study.arrangements[name] for name in names]
    series = [Series("name", names), Series("rank", [each.rank for each in entries], format="d")]
    if study.case and study.ranking_rigorous is not None:
        units = DisplayUnits(study.case)
        solved = [each.rigorous or Rigorous() for each in entries]
        series += [
            *units.heat_and_duty("Q_rigorous", [each.Q_rigorous for each in entries]),
            Series("saving_rigorous", [each.saving for each in solved], SAVING),
            Series("P_HP_rigorous", [each.P_HP for each in solved], units.P),
        ]
    if study.case:
        series += _shortcut_series(study.case, entries)
    series += [
        *_papers_series(entries),
        Series("η", [each.eta for each in entries], PER_FEED, optional=True),
        Series("case", [each.case for each in entries], format="d", optional=True),
        Series("reason", [each.reason for each in entries]),
    ]
    return Table("All arrangements", [replace(each, only="frame") for each in series], main=True)
