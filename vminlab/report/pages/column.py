"""A rigorous column or shell."""

from vminlab.bridge.column.figures import Profile
from vminlab.bridge.column.result import ColumnResult
from vminlab.case.display import Units
from vminlab.report.blocks.fluid import component_table, constants_table, model_sentence, title_of
from vminlab.report.blocks.streams import stream_tables
from vminlab.report.document import Cell, Heading, Page, Table, table_of
from vminlab.report.units import Quantity, Series, Shown
from vminlab.result.wording import listed

FRAME_UNITS = Units(pressure="Pa")


def page(column: ColumnResult) -> Page:
    case, worst = column.case, max(vars(column.residuals).values())
    recovery = Heading("recovery to the top", ".5g"), column.recovery.tolist()
    return Page(
        title_of(case, "Column"),
        [
            f"{shell_sentence(column)}\n{model_sentence(column.fluid)}",
            component_table(case, column.letters, recovery),
            *stream_tables(column),
            summary(column),
            f"Converged in {column.newton_steps} Newton steps. Worst residual: {worst:.0e}.",
            constants_table(column.fluid, case),
            *profile_tables(column),
        ],
    )


def shell_sentence(column: ColumnResult) -> str:
    """The column's parts and its specs."""
    case, shown = column.case, Shown(column.case)
    parts = [f"{column.stages} stages"]
    parts.append("no condenser" if case.condenser == "none" else f"a {case.condenser} condenser")
    parts += ["no reboiler"] * (case.reboiler == "none")
    if case.wall:
        parts.append(f"a wall from stage {case.wall.first} to {case.wall.last}")
    if case.feeds:
        parts.append(f"feeds on stages {listed((str(f.feed_stage) for f in case.feeds), 'and')}")
    else:
        parts.append(f"the feed on stage {column.feed_stage} with q = {column.q:.4g}")
    parts += [f"the {d.phase} draw “{d.name}” on stage {d.stage}" for d in case.side_draws]
    for each in case.side_duties:
        duty = shown.duty(abs(each.duty) / (case.feed_rate or 1.0))
        parts.append(f"{duty} {'into' if each.duty > 0 else 'out of'} stage {each.stage}")
    specs = f" Specs: {listed(map(shown.spec, case.specs), 'and')}." if case.specs else ""
    return f"{listed(parts, 'and')}.{specs}"


def summary(column: ColumnResult) -> Table:
    case, shown = column.case, Shown(column.case)
    has_top, has_bottom = case.condenser != "none", case.reboiler != "none"
    rows: list[list[Cell]] = []

    def add(name: str, value: float, quantity: Quantity | None = None) -> None:
        if quantity in ("moles", "duty") and not case.feed_rate:
            own = (
                (value, "mol/mol feed")
                if quantity == "moles"
                else (float(shown.array("heat", value)), f"{shown.unit('heat')} feed")
            )
            rows.append([name, *own])
        elif quantity:
            rows.append([name, float(shown.array(quantity, value)), shown.unit(quantity)])
        else:
            rows.append([name, value, ""])

    if has_top:
        add("condenser duty", column.Q_condenser, "duty")
        add("condenser temperature", column.T_top, "T")
        add("reflux ratio, by mole", column.reflux_ratio)
    if has_bottom:
        add("reboiler duty", column.Q_reboiler, "duty")
        add("reboiler temperature", column.T_bottom, "T")
        add("boil-up ratio, by mole", column.boilup_ratio)
        add("boil-up", column.V_boilup, "moles")
    add("vapour from the feed stage, V_T", column.VT, "moles")
    for phase, split in (("liquid", column.liquid_split), ("vapour", column.vapour_split)):
        if split is not None:
            is_given = any(spec.kind == f"{phase}_split" for spec in case.specs)
            add(f"{phase} split to the feed side" + ", for the least heat" * (not is_given), split)
    return Table(
        "Duties and flows", [Heading("quantity"), Heading("value", ".6g"), Heading("unit")], rows
    )


def profile_tables(column: ColumnResult, main: bool = True) -> list[Table]:
    wall = column.case.wall
    tables = [table_of("Profile", _profile(column, column.profile, 1), main=main, detail=True)]
    if wall and column.feed_side:
        beside = _profile(column, column.feed_side, wall.first)
        tables.append(table_of("Profile of the feed side", beside, detail=True))
    return tables


def _profile(column: ColumnResult, profile: Profile, first: int) -> list[Series]:
    shown, flows = Shown(column.case), {"L": profile.L, "V": profile.V}
    columns = [
        (Heading("stage", "d"), range(first, first + len(profile.T))),
        shown.series("T", "T", profile.T, ".2f"),
        shown.series("P", "P", profile.P, ".6g"),
        *(
            (Heading(f"{name} [mol/mol feed]", key=name), each.tolist())
            for name, each in flows.items()
        ),
    ]
    phases = {"x": profile.x, "y": profile.y}
    for phase, fractions in phases.items():
        for name, each in zip(column.components, fractions.T, strict=True):
            columns.append((Heading(f"{phase} {name}"), each.tolist()))
    masses = shown.masses if shown.bases[0] == "mass" else None
    for (name, flow), x in zip(flows.items(), phases.values(), strict=True) if column.rates else ():
        columns.append(
            shown.series(name, "moles", flow)
            if masses is None
            else shown.series(name, "mass", flow * (x @ masses))
        )
    for phase, fractions in phases.items() if masses is not None else ():
        for name, each in zip(column.components, shown.percent(fractions).T, strict=True):
            columns.append((Heading(f"{phase} {name} [wt%]"), each.tolist()))
    return columns
