"""The page of `vminlab arrangements`: the ranking, the pressures, and the papers' analysis."""

import re
from dataclasses import replace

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
    WHOLE,
    basis_paragraph,
    columns_table,
    group_name,
    other_leaders,
    ranking_page,
    series_of,
    winner_sentence,
)
from vminlab.report.mixture import (
    component_table,
)
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import listed
from vminlab.studies.arrangements import CONVENTIONAL, Arrangement, Arrangements, Rigorous

RESULT = Arrangements
VIEWS = arrangement_plots.VIEWS

ALL_FIGURES_KEY = (
    "V is the papers' boil-up from outside heat. S_r is the entropy produced, divided by the "
    "entropy of mixing. V_rev is the boil-up of a reversible process between the same "
    "temperatures. η is the prefractionator's distillate, and the share is the first column's part "
    "of the work."
)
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
    answer = winner_sentence(study, _in_words), _saving_sentence(study), _how_it_works(study)
    barred = [name for name in study.contenders if name not in study.ranking]
    entries = study.arrangements.items()
    blocks: list[Block] = [
        Verdict(" ".join(filter(None, answer))),
        other_leaders(study, _in_words),
        basis_paragraph(study, "Except for a double effect's hot column, each column"),
        _ranking(study),
        _key(study),
        f"These cannot work here: {listed(map(_in_words, barred), 'and')}." if barred else None,
        *details(
            _feed(study),
            _all_figures(study),
            ALL_FIGURES_KEY,
            "\n".join(f"{n}: {e.reason or e.note}" for n, e in entries if e.reason or e.note),
            *(_advice(name, entry) for name, entry in entries if entry.case),
            _rigorous_columns(study),
        ),
    ]
    return ranking_page(study, "Arrangements", blocks)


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
    base = next(name for name in study.ranking if name in CONVENTIONAL)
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


def _ranking(study: Arrangements) -> Table:
    """Return the main table, whose heat, saving and pressure come from the same calculation."""
    entries = [study.arrangements[name] for name in study.ranking]
    boilup = series_of(entries, "V", PER_FEED, "boil-up")
    series = [boilup, series_of(entries, "saving", SAVING)]
    if study.case and study.ranked_by != "boil-up":
        units = DisplayUnits(study.case)
        heat = Series(study.ranked_by, [each.need(study.ranked_by) for each in entries], units.duty)
        if study.ranked_by == "rigorous heat":
            solved = [each.rigorous for each in entries]
            saving, P_HP = series_of(solved, "saving", SAVING), series_of(solved, "P_HP", units.P)
        else:
            saving = series_of(entries, "saving_shortcut", SAVING, "saving")
            P_HP = series_of(entries, "P_HP", units.P)
        series = [heat, saving, replace(P_HP, format="z.3g"), boilup]
    names = Series("arrangement", [f"{TITLES[name]} ({name})" for name in study.ranking])
    return Table(f"For {listed(_product_names(study), 'and')}, best first", [names, *series])


def _key(study: Arrangements) -> str:
    text = (
        "With heat forward, the first column's condenser boils the second column. With heat "
        "backward, the second column boils the first."
    )
    if study.case:
        text += (
            " P_HP is the hot column's pressure. The boil-up is from the papers' equations for "
            "sharp products, and leaves out the heat that warms a feed."
        )
    if len(study.products) == 3:
        text += (
            " The saving is against the better of DS and IS. IS passes vapour to its second "
            "column, whereas AB/C A/B of `vminlab sequences` passes liquid."
        )
    return text


def _feed(study: Arrangements) -> Table:
    alpha = Series("α", study.alpha)
    if study.case:
        return component_table(study.case, study.letters, alpha)
    series = [Series("", study.letters), Series("feed", study.feed, PERCENTAGE), alpha]
    if study.alpha_hp is not None:
        series.append(Series("α HP", study.alpha_hp))
    return Table(f"Feed, with q = {study.q:.4g}", series)


def _all_figures(study: Arrangements) -> Table:
    """Return the table for `to_frame()`: all figures of each arrangement, with the best first."""
    names = list(dict.fromkeys((*study.ranking, *study.arrangements)))
    entries = [study.arrangements[name] for name in names]
    series = [Series("name", names), series_of(entries, "rank", WHOLE)]
    if study.case:
        units = DisplayUnits(study.case)
        solved = [each.rigorous for each in entries]
        series += [
            series_of(entries, "Q_rigorous", units.heat),
            series_of(solved, "saving", SAVING, "saving_rigorous"),
            series_of(solved, "P_HP", units.P, "P_HP_rigorous"),
            series_of(entries, "Q_shortcut", units.heat),
            series_of(entries, "saving_shortcut", SAVING),
            series_of(entries, "P_HP", units.P, "P_HP_shortcut"),
            series_of(entries, "approach", units.dT, "approach_shortcut"),
            series_of(entries, "T_steam", units.T, "T_steam_shortcut"),
            series_of(entries, "T_cooling", units.T, "T_cooling_shortcut"),
        ]
    series += [
        series_of(entries, "V", PER_FEED),
        series_of(entries, "saving", SAVING, "saving_V"),
        series_of(entries, "share"),
        series_of(entries, "entropy", name="S_r"),
        series_of(entries, "V_over_reversible", name="V/V_rev"),
        series_of(entries, "eta", PER_FEED, "η"),
        series_of(entries, "case", WHOLE),
        Series("reason", [each.reason for each in entries], only="frame"),
    ]
    return Table("All arrangements", series, main=True)


def _advice(name: str, entry: Arrangement) -> str:
    """Name a prefractionator scheme's limiting sections, and uses for the others' excess vapour."""
    text = f"{name} is in case {entry.case}. Its limiting sections are {', '.join(entry.limiting)}."
    excess = [f"{label} has {s.excess:.4f}" for label, s in entry.sections.items() if s.excess]
    if excess:
        text += (
            f" {listed(excess, 'and')} mol of excess vapour per mole of feed, so you can "
            f"{'; or '.join(entry.options)}."
        )
    return text


def _rigorous_columns(study: Arrangements) -> Table | None:
    columns = {
        f"{name} {label}": column
        for name in study.ranking_rigorous or ()
        for label, column in (study.arrangements[name].rigorous or Rigorous()).sections.items()
    }
    if not study.case:
        return None
    labels = [Series("column", list(columns))]
    return columns_table("The rigorous columns", study.case, labels, list(columns.values()))
