"""A fitted kij."""

from vminlab.fitting.kij.result import KijFit
from vminlab.report.document import Cell, Heading, Page, Table, Verbatim, Verdict
from vminlab.report.mixture import MODEL_NAMES, constants_table


def page(fit: KijFit) -> Page:
    model = fit.fluid.model
    blocks: list[Table | str] = [
        Verdict(_verdict(fit)),
        "Paste this into a case" + (":" if model != "SRK" else f' that has model = "{model}":'),
        Verbatim(fit.case_line),
        _deviations(fit),
    ]
    if len(fit.series) > 1 and fit.kij is not None:
        blocks.append(_series(fit))
    blocks += [_read_as(fit), _points(fit)]
    if fit.unused:
        rows: list[list[Cell]] = [[point.line, point.reason] for point in fit.unused]
        blocks.append(Table("Points not used", [Heading("line", "d"), Heading("reason")], rows))
    return Page(title_of(fit), [*blocks, constants_table(fit.fluid)])


def title_of(fit: KijFit) -> str:
    if fit.kij is None:
        return f"NRTL for {'/'.join(fit.components)}"
    return f"kij of {'/'.join(fit.components)}, {MODEL_NAMES[fit.fluid.model]}"


def _verdict(fit: KijFit) -> str:
    spread = "" if fit.standard_error is None else f" ± {fit.standard_error:.2g} (standard error)"
    low, high = (f"{pick(point.T for point in fit.points):.5g} K" for pick in (min, max))
    span = f"at {low}" if low == high else f"at {low[:-2]} to {high}"
    before = (
        "" if fit.aad_before is None else f", against {fit.aad_before:.1%} with {fit.labels[0]}"
    )
    count = len(fit.points)
    return (
        f"{fit.labels[1]}{spread}, from {count} point{'s' * (count > 1)} {span}.\n"
        f"The mean error in bubble pressure is {fit.aad_after:.1%}{before}."
    )


def _deviations(fit: KijFit) -> Table:
    headings = [Heading(""), Heading("kij", ".4f"), Heading("in P", ".2%"), Heading("in y", ".4f")]
    rows: list[list[Cell]] = [
        ["before", 0.0, fit.aad_before, fit.aad_y_before],
        ["after", fit.kij, fit.aad_after, fit.aad_y_after],
    ]
    if fit.kij_auto or fit.nrtl:
        rows.insert(1, ["a case's default", fit.kij_auto, fit.aad_auto, None])
    kept = [0, *[1] * (not fit.nrtl), 2, *[3] * (fit.aad_y_after is not None)]
    title = f"Mean deviation over {fit.compared} point{'s' * (fit.compared > 1)}"
    return Table(title, [headings[k] for k in kept], [[row[k] for k in kept] for row in rows])


def _series(fit: KijFit) -> Table:
    is_isothermal = fit.series[0].held == "T"
    held, scale = (
        (Heading("T [K]", ".2f"), 1) if is_isothermal else (Heading("P [kPa]", ".5g"), 1e3)
    )
    return Table(
        f"Each {'isotherm' if is_isothermal else 'isobar'} by itself",
        [held, Heading("points", "d"), Heading("kij", ".4f")],
        [[series.value / scale, len(series.lines), series.kij] for series in fit.series],
    )


def _read_as(fit: KijFit) -> Table:
    rows: list[list[Cell]] = [
        [c.name, c.taken_as + (f" ({c.cas})" if c.cas else "")] for c in fit.fluid.components
    ]
    rows += [[heading, meaning] for heading, meaning in fit.read_as.items()]
    title = f"How {fit.source} was read" if fit.source else "Components"
    return Table(title, [Heading("given"), Heading("taken as")], rows)


def _points(fit: KijFit) -> Table:
    headings = [
        Heading("line", "d"), Heading("T [K]", ".2f"), Heading("x1", ".4f"),
        Heading("P [kPa]", ".5g"), Heading("P fit [kPa]", ".5g"), Heading("error before", "+.1%"),
        Heading("error after", "+.1%"), Heading("y1", ".4f"), Heading("y1 fit", ".4f"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [
            p.line, p.T, p.x, p.P / 1e3, p.P_after / 1e3, p.P_before and p.P_before / p.P - 1,
            p.P_after / p.P - 1, p.y, p.y_after,
        ]
        for p in fit.points
    ]  # fmt: skip
    title = f"Points, with mole fractions of {fit.components[0]}"
    return Table(title, headings, rows, main=True, detail=True)
