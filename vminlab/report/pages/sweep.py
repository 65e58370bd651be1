"""A sweep in brief, with its whole table for files and reports."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vminlab.case.display import Units
from vminlab.report.arrangement_plots import TITLES
from vminlab.report.blocks.sweep_labels import (
    describe_point,
    duties,
    heading,
    letters_in,
    numbers,
    setting,
    settings_of,
    sweep_title,
    worst_errors,
)
from vminlab.report.document import Cell, Heading, Page, Table, Verdict, details, table_of
from vminlab.report.mixture import component_table, constants_table, model_blocks, product_tables
from vminlab.report.units import Series, Shown, cells_of, figure, per_mole
from vminlab.result.arrays import Array
from vminlab.studies.sweep.columns import OK, TEXTS
from vminlab.studies.sweep.measures import arrangements_in
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import FRACTION, key_of

MOST_ROWS = 30  # beyond it, the terminal shows only the range of each figure


def page(sweep: Sweep) -> Page:
    blocks: list[Table | str] = [_verdict(sweep), _fixed(sweep)]
    blocks += details(_components(sweep), *_products(sweep))
    blocks.append(replace(_varied(sweep), detail=0 < sweep.points <= MOST_ROWS))
    if sweep.points:
        blocks.append(_brief(sweep))
    if sweep.points > sweep.failed:
        if sweep.study == "arrangements":
            blocks.append(_winners(sweep))
        elif sweep.points > MOST_ROWS:
            blocks.append(_ranges(sweep))
    blocks += [*model_blocks(sweep.fluid), _whole(sweep), constants_table(sweep.fluid, sweep.case)]
    return Page(sweep_title(sweep), blocks)


def _fixed(sweep: Sweep) -> str:
    case, shown, varied = sweep.case, Shown(sweep.case), {v.name for v in sweep.variables}
    if varied & {"q", "feed_temperature"}:
        varied.add("q")
    T = case.feed_temperature
    fixed = {
        "pressure": shown.text("P", case.pressure),
        "q": f"feed at {shown.text('T', T)}" if T else f"q = {case.q:g}",
        "epsilon": f"ε = {case.epsilon:g}",
        "stages": f"{case.stages or '4·Nmin'} stages",
    }
    if sweep.study == "column":
        varied |= {"epsilon", *(key_of(name).label for name in varied), *["q"] * bool(case.feeds)}
        varied |= {"pressure", "stages"} if case.columns else set()
        fixed |= {spec.subject(case.names): shown.spec(spec) for spec in case.specs}
    if options := sweep.options:
        if options["hp"] or "hp" in varied:
            fixed["hp"] = f"high pressure {shown.text('P', options['hp'] or 0)}"
        else:
            fixed["approach"] = f"approach {shown.text('dT', options['approach'])}"
        if not options["rigorous"]:
            varied |= {"epsilon", "stages"}  # the shortcut has neither
    kept = ", ".join(text for name, text in fixed.items() if name not in varied)
    return f"Fixed: {kept}." * bool(kept) + _letters(sweep)


def _letters(sweep: Sweep) -> str:
    named = sorted(zip(letters_in(sweep), sweep.case.names, strict=True))
    said = ", ".join(f"{letter} is {name}" for letter, name in named if letter)
    return f" {said}." * bool(said and sweep.study == "diagram")


def _components(sweep: Sweep) -> Table:
    """The letters are those of the first point that was solved."""
    is_fixed = not any(column.startswith(FRACTION) for column in sweep.columns)
    return component_table(sweep.case, letters_in(sweep), with_feed=is_fixed)


def _products(sweep: Sweep) -> list[Table]:
    if not sweep.letters:
        return []
    is_fixed = not any(column.startswith(FRACTION) for column in sweep.columns)
    return product_tables(sweep.case, sweep.letters, with_feed=is_fixed)


def _settings(sweep: Sweep) -> list[Series]:
    shown = (setting(sweep, name) for name in settings_of(sweep))
    return [
        (Heading(heading(label, unit), ".6g"), cells_of(values)) for label, unit, values in shown
    ]


def _varied(sweep: Sweep) -> Table:
    counts = {variable.name: variable.count for variable in sweep.variables}
    rows: list[list[Cell]] = []
    for column, (title, cells) in zip(settings_of(sweep), _settings(sweep), strict=True):
        values = [value for value in cells if value is not None]
        count = counts.get(column, len(set(values)))
        rows.append([title.title, count, min(values, default=None), max(values, default=None)])
    headings = [Heading(""), Heading("values", "d"), Heading("from", ".6g"), Heading("to", ".6g")]
    return Table("Varied", headings, rows)


def _leading(sweep: Sweep) -> list[Series]:
    """The results that say most: every point of three products' diagram, or else its peaks."""

    def heat(title: str, heats: Array) -> Series:
        unit, values = duties(sweep, heats)
        format = ".0f" if (values > 9999).any() else ".5g"
        return Heading(heading(title, unit), format), cells_of(values)

    if sweep.study == "column":
        return [
            (Heading("reflux ratio"), sweep.column("reflux_ratio")),
            *(heat(end, numbers(sweep, f"Q_{end}")) for end in ("reboiler", "condenser")),
            *(Shown(sweep.case).series(T, "T", numbers(sweep, T)) for T in ("T_top", "T_bottom")),
            *[(Heading("feed stage", "d"), sweep.column("feed_stage"))]
            * (sweep.case.feed_stage == "best" and "feed_stage" not in settings_of(sweep)),
        ]
    if sweep.study == "arrangements":
        columns: list[Series] = [
            (Heading("best"), sweep.column("best")),
            (per_mole("V"), sweep.column("V_best")),
            (Heading("saving [%]", ".1f"), sweep.column("saving_best")),
        ]
        if sweep.options["rigorous"]:
            least = np.fmin.reduce(
                [numbers(sweep, f"Q_rigorous_{n}") for n in arrangements_in(sweep)]
            )
            columns += [
                (Heading("best, rigorous"), sweep.column("best_rigorous")),
                heat("its heat", least),
            ]
        return columns
    splits = sweep.splits(peaks_only=len(sweep.splits()) > 3)
    return [
        *((per_mole(f"V_T {split}"), sweep.column(f"VT_{split}")) for split in splits),
        *(
            heat(f"reboiler {s}", numbers(sweep, f"Q_reboiler_{s}"))
            for s in splits
            if sweep.case.feed_rate or sweep.rate_varies
        ),
        (Heading("worst error", "+z.1%"), cells_of(worst_errors(sweep))),
    ]


def _brief(sweep: Sweep) -> Table:
    columns = [(Heading("point", "d"), sweep.column("point")), *_settings(sweep), *_leading(sweep)]
    if sweep.failed:
        statuses = [OK if status == OK else "failed" for status in sweep.column("status")]
        columns.append((Heading("status"), statuses))
    return table_of("Points", columns, detail=sweep.points > MOST_ROWS)


def _ranges(sweep: Sweep) -> Table:
    rows: list[list[Cell]] = []
    for title, cells in _leading(sweep):
        if filled := _by_value(sweep, cells):
            (least, low), (most, high) = min(filled), max(filled)
            rows.append([title.title, title.show(least), low, title.show(most), high])
    headings = [
        Heading(""), Heading("least"), Heading("at point", "d"), Heading("most"),
        Heading("at point", "d"),
    ]  # fmt: skip
    return Table("Range of the results", headings, rows)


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
    said = [f"{sweep.points - sweep.failed:,} of {sweep.points:,} points were solved."]

    def where(point: int) -> str:
        return f"point {point}: {describe_point(sweep, sweep.column('point').index(point))}"

    if sweep.study == "diagram" and (errors := _by_value(sweep, cells_of(worst_errors(sweep)))):
        error, point = max(errors, key=lambda pair: abs(pair[0]))
        size = f"{abs(error):.1%} too {'much' if error > 0 else 'little'} vapour"
        said.insert(0, f"The shortcut's worst error is {size}, at {where(point)}.")
    elif sweep.study == "column" and sweep.points > sweep.failed:
        unit, heats = duties(sweep, numbers(sweep, "Q_reboiler"))
        (least, point), (most, _) = (pick(_by_value(sweep, cells_of(heats))) for pick in (min, max))
        span = f"{figure(least, 4)} to {figure(most, 4)} {unit}"
        said.insert(0, f"The heat runs from {span}. It is least at {where(point)}.")
    elif best := Counter(filter(None, sweep.column("best") if "best" in sweep.columns else ())):
        ((name, count),) = best.most_common(1)
        said.insert(0, f"“{TITLES[name]}” ({name}) needs the least vapour at {count:,} points.")
    return Verdict(" ".join(said))


def _by_value(sweep: Sweep, cells: Sequence[Cell]) -> list[tuple[Any, int]]:
    return [pair for pair in zip(cells, sweep.column("point"), strict=True) if pair[0] is not None]


def _whole(sweep: Sweep) -> Table:
    """Every column as the sweep's file has it, and then the leading ones in the case's units."""
    columns: list[Series] = [
        (Heading(n, "" if n in TEXTS else ".6g"), sweep.column(n)) for n in sweep.columns
    ]
    if sweep.case.units != Units():
        columns += [
            (Heading(h.title, h.format), c)
            for h, c in _settings(sweep) + _leading(sweep)
            if "[" in h.title and not h.key
        ]
    return table_of("Every point (SI unless marked)", columns, main=True, detail=True)
