"""α against pressure."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from vminlab.case.products import spell_cut
from vminlab.report.blocks.fluid import component_table, constants_table, model_blocks, title_of
from vminlab.report.document import Cell, Heading, Page, Table, Verdict, details, table_of
from vminlab.report.units import Shown
from vminlab.result.wording import listed
from vminlab.studies.fit.pressures import PressureFit

MOST_NAMED = 4  # with more components, letters head the columns


def page(fit: PressureFit) -> Page:
    curve, shown = fit.curve, Shown(fit.case)
    blocks: list[Table | str] = [
        Verdict(_answer(fit)),
        _points(fit),
        f"{fit.method.capitalize()} α, relative to the heaviest at each pressure.",
        replace(component_table(fit.case, fit.letters), detail=len(fit.letters) <= MOST_NAMED),
        *model_blocks(fit.fluid),
    ]
    if fit.case.cuts:
        blocks.append(_cuts(fit))
    if curve.P_min < curve.P_max:
        blocks += details(
            f"From {shown.text('P', curve.P_min)} to {shown.text('P', curve.P_max)}, ln α = "
            "c0 + c1·u + …, "
            f"with u = ln(P / {curve.P_ref / 1e3:.12g} kPa absolute), gives α relative to "
            f"{fit.components[curve.reference]} to within {max(curve.error, 1e-4):.2%}. "
            "Do not use it outside that range.",
            _coefficients(fit),
        )
    blocks += [
        f"Near {shown.text('P', swap.pressure, 4)}, {fit.components[swap.lighter_above]} "
        "becomes more "
        f"volatile than {fit.components[swap.lighter_below]}."
        for swap in fit.crossings
    ]
    return Page(title(fit), [*blocks, constants_table(fit.fluid, fit.case)])


def _answer(fit: PressureFit) -> str:
    """Of the hardest pair of keys at the first pressure."""
    first, last, shown = fit.pressures[0], fit.pressures[-1], Shown(fit.case)
    order = [k for k in np.argsort(-first.alpha).tolist() if fit.case.feed[k]]
    light, heavy = min(
        fit.case.cuts or pairwise(order), key=lambda k: first.alpha[k[0]] / first.alpha[k[1]]
    )
    ends = (
        f"{p.alpha[light] / p.alpha[heavy]:.3g} at {shown.text('P', p.pressure, 4)}"
        for p in (first, last)
    )
    return (
        f"The hardest split is {spell_cut(fit.case, (light, heavy))}. Its α is "
        f"{listed(dict.fromkeys(ends), 'and')}."
    )


def title(fit: PressureFit) -> str:
    return title_of(fit.case, "α", "against pressure")


def _points(fit: PressureFit) -> Table:
    shown, names = (
        Shown(fit.case),
        fit.components if len(fit.components) <= MOST_NAMED else fit.letters,
    )
    columns = [
        shown.series("P", "P", [point.pressure for point in fit.pressures], ".6g"),
        shown.series("feed T", "T", [point.T for point in fit.pressures], ".2f"),
        (Heading("q", ".3f"), [point.q for point in fit.pressures]),
        *(
            (Heading(f"α {name}"), [float(p.alpha[k]) for p in fit.pressures])
            for k, name in enumerate(names)
        ),
    ]
    return table_of("Relative volatility", columns, main=True)


def _cuts(fit: PressureFit) -> Table:
    columns = [Shown(fit.case).series("P", "P", [point.pressure for point in fit.pressures], ".6g")]
    for i, j in sorted(fit.case.cuts, key=lambda keys: -fit.pressures[0].alpha[keys[0]]):
        alpha = [float(point.alpha[i] / point.alpha[j]) for point in fit.pressures]
        columns.append((Heading(spell_cut(fit.case, (i, j))), alpha))
    return table_of("α of each cut's keys", columns)


def _coefficients(fit: PressureFit) -> Table:
    curve = fit.curve
    others = [k for k in range(len(fit.components)) if k != curve.reference]
    names = fit.components if len(fit.components) <= MOST_NAMED else fit.letters
    rows: list[list[Cell]] = [
        [f"c{power}", *terms[others].tolist()] for power, terms in enumerate(curve.coefficients.T)
    ]
    headings = [Heading("term"), *(Heading(names[k], ".6g") for k in others)]
    return Table("The smooth curve", headings, rows)
