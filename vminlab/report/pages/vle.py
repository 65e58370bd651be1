"""A binary's bubble points."""

from collections.abc import Iterator

import numpy as np

from vminlab.report.document import SHARE, Heading, Page, Table, Verdict, details, table_of
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.units import Series, Shown, cells_of
from vminlab.studies.sureness import rests_on
from vminlab.studies.vle import Vle

MOST_SHOWN = 40  # with more measurements, the terminal leaves their table out


def page(study: Vle) -> Page:
    case = study.case
    blocks: list[Table | str] = [
        Verdict(" ".join(_verdict(study))),
        _points(study),
        *([_measured(study)] if study.measured else []),
        *model_blocks(study.fluid),
        *details(
            *[_others(study)] * bool(study.others and study.points),
            component_table(case, ("1", "2"), with_feed=False),
        ),
        constants_table(study.fluid, case),
    ]
    return Page(title_of(case, "Vapour-liquid equilibrium"), blocks)


def _verdict(study: Vle) -> Iterator[str]:
    shown, (first, second), lines = Shown(study.case), study.components, study.lines
    boils = np.flatnonzero(~np.isnan(lines.T))
    lean, rich = (f"{lines.alpha[k]:.3g} at x = {lines.x[k]:.2g}" for k in boils[[0, -1]])
    yield f"α of {first} over {second} runs from {lean} to {rich}."
    if gap := study.two_liquids:
        low, high = (Heading("", SHARE).show(100 * x) for x in gap.x)
        yield (
            f"From {low} to {high} mol% {first} there are two liquids, which boil at "
            f"{shown.text('T', gap.T, 4)} to a vapour of {100 * gap.y:.3g} mol%."
        )
    for each in study.azeotropes:
        if each.splits:
            yield "That vapour is a heteroazeotrope, which a decanter can split."
        else:
            T = shown.text("T", each.T, 4)
            yield f"There is an azeotrope at {each.x:.3f} {first} and {T}."
    if not study.azeotropes:
        is_near = bool(((study.band[0] < 1) & (study.band[1] > 1)).any())
        yield f"No azeotrope was found{', but the band allows one' * is_near}."
    span = study.T_range and " to ".join(shown.text("T", T, 3) for T in sorted({*study.T_range}))
    yield f"α {rests_on(study.source, span)}."
    judged = [(m.alpha, m.model.alpha_range) for m in study.measured if m.alpha and m.model]
    if judged:
        held = sum(low <= alpha <= high for alpha, (low, high) in judged)
        yield f"The band holds {held} of your {len(judged)} measured α."


def _points(study: Vle) -> Table:
    every = study.points
    columns: list[Series] = [
        (Heading("x", ".4f"), [each.x for each in every]),
        Shown(study.case).series("T", "T", [each.T for each in every], ".2f"),
        (Heading("y", ".4f"), [each.y for each in every]),
        (Heading("α", ".4g"), [each.alpha for each in every]),
        (Heading("α low", ".4g"), [each.alpha_range[0] for each in every]),
        (Heading("α high", ".4g"), [each.alpha_range[1] for each in every]),
    ]
    return table_of(f"Bubble points, by mole of {study.components[0]}", columns, main=True)


def _others(study: Vle) -> Table:
    x = [each.x for each in study.points]
    columns: list[Series] = [(Heading("x", ".4f"), x)]
    for name, lines in study.others.items():
        alpha = np.exp(np.interp(x, lines.x, np.log(lines.alpha)))
        columns.append((Heading(name, ".3g"), cells_of(alpha)))
    return table_of("α by other models", columns)


def _measured(study: Vle) -> Table:
    every, shown = study.measured, Shown(study.case)
    models = [each.model for each in every]
    columns: list[Series] = [
        (Heading("x", ".4f"), [each.x for each in every]),
        shown.series("P", "P", [each.P for each in every]),
        shown.series("T", "T", [each.T for each in every], ".2f"),
        shown.series("model's T", "T", [each.T if each else None for each in models], ".2f"),
        (Heading("y", ".4f"), [each.y for each in every]),
        (Heading("model's y", ".4f"), [each.y if each else None for each in models]),
        (Heading("α", ".3g"), [each.alpha for each in every]),
        (Heading("model's α", ".3g"), [each.alpha if each else None for each in models]),
    ]
    return table_of("Your measurements", columns, detail=len(every) > MOST_SHOWN)
