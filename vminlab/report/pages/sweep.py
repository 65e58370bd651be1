"""A sweep in brief, with its whole table for files and reports."""

from collections import Counter
from typing import Any

from vminlab.report.document import Cell, Heading, Page, Table, Verdict
from vminlab.report.fluid_blocks import component_table, constants_table, model_sentence
from vminlab.report.product_blocks import product_tables
from vminlab.report.sweep_labels import describe_point, letters_in, settings_of, sweep_title
from vminlab.studies.sweep.columns import OK, TEXTS
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FRACTION, key_of

MOST_ROWS = 30  # beyond it, the terminal shows only the range of each figure


def page(sweep: Sweep) -> Page:
    blocks: list[Table | str] = [_fixed(sweep), _components(sweep)]
    blocks += [*_products(sweep), _varied(sweep)]
    if 0 < sweep.points <= MOST_ROWS:
        blocks.append(_brief(sweep))
    if sweep.points > sweep.failed:
        if sweep.study == "arrangements":
            blocks.append(_winners(sweep))
        elif sweep.points > MOST_ROWS:
            blocks.append(_ranges(sweep))
    blocks += [_verdict(sweep), _whole(sweep), constants_table(sweep.fluid, sweep.case)]
    return Page(sweep_title(sweep), blocks)


def _fixed(sweep: Sweep) -> str:
    case, varied = sweep.case, {variable.name for variable in sweep.variables}
    if varied & {"q", "feed_temperature"}:
        varied.add("q")
    state = f"feed at {case.feed_temperature:.5g} K" if case.feed_temperature else f"q = {case.q:g}"
    fixed = {
        "pressure": f"{case.pressure / 1e3:.5g} kPa",
        "q": state,
        "epsilon": f"ε = {case.epsilon:g}",
        "stages": f"{case.stages or '4·Nmin'} stages",
    }
    if options := sweep.options:
        high = options["hp"] and f"high pressure {options['hp'] / 1e3:.5g} kPa"
        fixed["options"] = high or f"approach {options['approach']:g} K"
        if not options["rigorous"]:
            varied |= {"epsilon", "stages"}  # the shortcut has neither
    kept = ", ".join(text for name, text in fixed.items() if name not in varied)
    return f"Fixed: {kept}.\n" * bool(kept) + model_sentence(sweep.fluid)


def _components(sweep: Sweep) -> Table:
    """The letters are those of the first point that was solved."""
    table = component_table(sweep.case, letters_in(sweep))
    if not any(column.startswith(FRACTION) for column in sweep.columns):
        return table
    return Table(table.title, table.headings[:-1], [row[:-1] for row in table.rows])


def _products(sweep: Sweep) -> list[Table]:
    if not sweep.letters:
        return []
    is_fixed = not any(column.startswith(FRACTION) for column in sweep.columns)
    return product_tables(sweep.case, sweep.letters, with_feed=is_fixed)


def _varied(sweep: Sweep) -> Table:
    counts = {variable.name: variable.count for variable in sweep.variables}
    rows: list[list[Cell]] = []
    for column in settings_of(sweep):
        key = key_of(column)
        values = [value / key.scale for value in sweep.column(column) if value is not None]
        count = counts.get(column, len(set(values)))
        rows.append([key.heading, count, min(values, default=None), max(values, default=None)])
    headings = [Heading(""), Heading("values", "d"), Heading("from", ".5g"), Heading("to", ".5g")]
    return Table("Varied", headings, rows)


def _leading(sweep: Sweep) -> list[tuple[str, Heading]]:
    """The results that say most: every point of three products' diagram, or else its peaks."""
    if sweep.study == "arrangements":
        return [
            ("best", Heading("best")),
            ("V_best", Heading("V", ".4f")),
            ("saving_best", Heading("saving [%]", ".1f")),
            *[("best_rigorous", Heading("best, rigorous"))] * sweep.options["rigorous"],
        ]
    splits = sweep.splits(peaks_only=len(sweep.splits()) > 3)
    vapours = [(f"VT_{split}", Heading(f"V_T {split}", ".4f")) for split in splits]
    return [*vapours, ("worst_error", Heading("worst error", ".2%"))]


def _brief(sweep: Sweep) -> Table:
    headings, columns = [Heading("point", "d")], [sweep.column("point")]
    for name in settings_of(sweep):
        key = key_of(name)
        headings.append(Heading(name if name.startswith(FRACTION) else key.heading, ".5g"))
        columns.append([value and value / key.scale for value in sweep.column(name)])
    for name, heading in _leading(sweep):
        headings.append(heading)
        columns.append(sweep.column(name))
    if sweep.failed:
        headings.append(Heading("status"))
        columns.append([OK if status == OK else "failed" for status in sweep.column("status")])
    return Table("Points, per mole of feed", headings, list(zip(*columns, strict=True)))


def _ranges(sweep: Sweep) -> Table:
    rows: list[list[Cell]] = []
    for name, heading in _leading(sweep):
        if filled := _by_value(sweep, name):
            (least, low), (most, high) = min(filled), max(filled)
            rows.append([heading.title, heading.show(least), low, heading.show(most), high])
    headings = [
        Heading(""), Heading("least"), Heading("at point", "d"), Heading("most"),
        Heading("at point", "d"),
    ]  # fmt: skip
    return Table("Range of the results, per mole of feed", headings, rows)


def _winners(sweep: Sweep) -> Table:
    best, savings = sweep.column("best"), sweep.column("saving_best")
    rows: list[list[Cell]] = []
    for name, count in Counter(filter(None, best)).most_common():
        own = [
            s for winner, s in zip(best, savings, strict=True) if winner == name and s is not None
        ]
        rows.append([name, count, min(own, default=None), max(own, default=None)])
    headings = [
        Heading("arrangement"), Heading("points", "d"), Heading("saving from [%]", ".1f"),
        Heading("to [%]", ".1f"),
    ]  # fmt: skip
    return Table("Where each needs the least vapour", headings, rows)


def _verdict(sweep: Sweep) -> Verdict:
    text = f"{sweep.points - sweep.failed:,} of {sweep.points:,} points were solved."
    if "worst_error" in sweep.columns and (errors := _by_value(sweep, "worst_error")):
        error, point = max(errors)
        where = describe_point(sweep, sweep.column("point").index(point))
        text += f" The shortcut's worst error is {error:.1%}, at point {point}: {where}."
    return Verdict(text)


def _by_value(sweep: Sweep, column: str) -> list[tuple[Any, int]]:
    pairs = zip(sweep.column(column), sweep.column("point"), strict=True)
    return [pair for pair in pairs if pair[0] is not None]


def _whole(sweep: Sweep) -> Table:
    headings = [Heading(name, "" if name in TEXTS else ".6g") for name in sweep.columns]
    return Table("Every point, in SI units", headings, sweep.rows, main=True, detail=True)
