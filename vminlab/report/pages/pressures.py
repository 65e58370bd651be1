"""α against pressure."""

from vminlab.case.products import spell_cut
from vminlab.report.document import Cell, Heading, Page, Table
from vminlab.report.fluid_blocks import component_table, constants_table, model_sentence
from vminlab.studies.pressures import PressureFit

MOST_NAMED = 4  # with more components, letters head the columns


def page(fit: PressureFit) -> Page:
    curve = fit.curve
    blocks: list[Table | str] = [
        f"{fit.method.capitalize()} α, relative to the heaviest at each pressure.\n"
        + model_sentence(fit.fluid),
        component_table(fit.case, fit.letters),
        _points(fit),
    ]
    if fit.case.cuts:
        blocks.append(_cuts(fit))
    if curve.P_min < curve.P_max:
        blocks += [
            f"From {curve.P_min / 1e3:.5g} to {curve.P_max / 1e3:.5g} kPa, ln α = c0 + c1·u + …, "
            f"with u = ln(P / {curve.P_ref / 1e3:.12g} kPa), gives α relative to "
            f"{fit.components[curve.reference]} to within {max(curve.error, 1e-4):.2%}. "
            "Do not use it outside that range.",
            _coefficients(fit),
        ]
    blocks += [
        f"Near {swap.pressure / 1e3:.4g} kPa, {fit.components[swap.lighter_above]} becomes more "
        f"volatile than {fit.components[swap.lighter_below]}."
        for swap in fit.crossings
    ]
    return Page(title(fit), [*blocks, constants_table(fit.fluid, fit.case)])


def title(fit: PressureFit) -> str:
    names = fit.components
    mixture = "/".join(names) if len(names) <= 5 else f"{len(names)} components"
    return f"α of {mixture} against pressure"


def _points(fit: PressureFit) -> Table:
    names = fit.components if len(fit.components) <= MOST_NAMED else fit.letters
    headings = [Heading("P [kPa]", ".6g"), Heading("feed T [K]", ".2f"), Heading("q", ".3f")]
    rows: list[list[Cell]] = [
        [point.pressure / 1e3, point.T, point.q, *point.alpha.tolist()] for point in fit.pressures
    ]
    headings += [Heading(f"α {name}") for name in names]
    return Table("Relative volatility", headings, rows, main=True)


def _cuts(fit: PressureFit) -> Table:
    cuts = sorted(fit.case.cuts, key=lambda keys: -fit.pressures[0].alpha[keys[0]])
    headings = [Heading("P [kPa]", ".6g"), *(Heading(spell_cut(fit.case, keys)) for keys in cuts)]
    rows: list[list[Cell]] = [
        [point.pressure / 1e3, *(float(point.alpha[i] / point.alpha[j]) for i, j in cuts)]
        for point in fit.pressures
    ]
    return Table("α of each cut's keys", headings, rows)


def _coefficients(fit: PressureFit) -> Table:
    curve = fit.curve
    others = [k for k in range(len(fit.components)) if k != curve.reference]
    names = fit.components if len(fit.components) <= MOST_NAMED else fit.letters
    rows: list[list[Cell]] = [
        [f"c{power}", *terms[others].tolist()] for power, terms in enumerate(curve.coefficients.T)
    ]
    headings = [Heading("term"), *(Heading(names[k], ".6g") for k in others)]
    return Table("The smooth curve", headings, rows)
