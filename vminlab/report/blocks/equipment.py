"""A flowsheet's sizes and costs, and what they rest on."""

from collections.abc import Iterable, Iterator

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.flowsheet import columns_of
from vminlab.case.model import Case
from vminlab.equipment import prices
from vminlab.equipment.sizing import DESIGN_FLOODING
from vminlab.equipment.utilities import GJ
from vminlab.report.document import Heading, Table, table_of
from vminlab.report.units import Series, Shown
from vminlab.result.wording import listed


def money(dollars: float) -> str:
    """To three digits.

    >>> money(12_345_678), money(-45_678)
    ('12.3 million USD', '45,700 USD')
    """
    size = float(f"{abs(dollars):.3g}")
    return f"{size / 1e6:.3g} million USD" if 1e6 <= size < 1e9 else f"{size:,.0f} USD"


def tonnes(kg: float) -> str:
    return f"{float(f'{abs(kg) / 1e3:.3g}'):,.0f} t"


def thousands(title: str, values: Iterable[float | None], unit: str = "kUSD") -> Series:
    return Heading(f"{title} [{unit}]", "z,.0f"), [each and each / 1e3 for each in values]


def rating_sentences(column: ColumnResult) -> Iterator[str]:
    """The flooding of each column that has a diameter, and the size of the others."""
    shown, sizes = Shown(column.case), []
    for layout in column.layouts if column.ratings else ():
        rating, name = column.ratings[layout.name], f" of {layout.name}" * bool(layout.name)
        wide = shown.text("length", rating.diameter, 3)
        if layout.diameter:
            yield (
                f"At {wide} wide, stage {rating.stage}{name} limits, with {rating.flooding:.0%} of "
                f"flooding. It floods at {shown.text('rate', rating.flood_rate, 3)} of feed, if "
                "all flows rise in step."
            )
        else:
            tall = shown.text("length", rating.height, 3)
            sizes.append(f"{layout.name or 'it'} is {wide} wide and {tall} tall")
    if sizes:
        limits = "" if column.columns else f" Stage {rating.stage} limits."
        yield f"For {DESIGN_FLOODING:.0%} of flooding, {listed(sizes, 'and')}.{limits}"


def flooding_tables(column: ColumnResult) -> Iterator[Table]:
    for name, rating in column.ratings.items():
        columns: list[Series] = [
            (Heading("stage", "d"), rating.stages),
            (Heading("flooding", ".0%"), rating.by_stage.tolist()),
        ]
        yield table_of("Flooding" + f" of {name}" * bool(name), columns)


def cost_sentences(column: ColumnResult) -> Iterator[str]:
    if column.annual_cost is not None:
        anew = " anew" * any(each.diameter for each in column.layouts)
        yield (
            f"It costs {money(column.capital_cost or 0)} to build{anew}, and "
            f"{money(column.operating_cost or 0)} a year in utilities, which give off "
            f"{tonnes(column.CO2 or 0)} of CO2. With the capital, that is "
            f"{money(column.annual_cost)} a year."
        )


def cost_blocks(column: ColumnResult) -> list[Table | str]:
    if column.annual_cost is None:
        return []
    return [*equipment_tables(column, Shown(column.case)), basis(column.case)]


def equipment_tables(column: ColumnResult, shown: Shown) -> list[Table]:
    vessels, exchangers, layouts = column.vessels, column.exchangers, column.layouts
    foot = 1 / float(shown.array("length", 1.0))
    thin, scale = ("mm", 1e3) if foot == 1 else ("in", 1 / 0.0254)
    columns: list[Series] = [
        (Heading("column"), [each.name or "column" for each in vessels]),
        shown.series("P", "P", [each.pressure for each in layouts], "z.4g"),
        (Heading("stages", "d"), [each.stages for each in layouts]),
        (Heading("trays", "d"), [each.trays for each in vessels]),
        shown.series("diameter", "length", [each.diameter for each in vessels], ".1f"),
        shown.series("height", "length", [each.height for each in vessels], ".0f"),
        *[(Heading("shells", "d"), [each.shells for each in vessels])]
        * any(v.shells > 1 for v in vessels),
        (
            Heading(f"wall [{thin}]", ".2g" if foot != 1 else ".0f"),
            [scale * v.wall_thickness for v in vessels],
        ),
        thousands("installed", (each.cost for each in vessels)),
    ]
    duties: list[Series] = [
        (Heading("exchanger"), [each.name for each in exchangers]),
        (Heading("utility"), [each.utility or "none" for each in exchangers]),
        shown.series("duty", "duty", [each.duty for each in exchangers], "z.4g"),
        shown.series("T", "T", [each.T for each in exchangers]),
        shown.series("approach", "dT", [each.approach for each in exchangers]),
        (
            Heading(f"area [{shown.unit('length')}²]", ",.0f"),
            [e.area / foot**2 for e in exchangers],
        ),
        thousands("installed", (each.cost for each in exchangers)),
    ]
    tables = [table_of("Columns", columns), table_of("Exchangers", duties)]
    if drums := column.decanters:
        decanters: list[Series] = [
            (Heading("of"), [each.column or "column" for each in drums]),
            (
                Heading(f"volume [{shown.unit('length')}³]", ".3g"),
                [d.volume / foot**3 for d in drums],
            ),
            thousands("installed", (each.cost for each in drums)),
        ]
        tables.append(table_of("Decanters", decanters))
    if pumps := column.heat_pumps:
        compressors: list[Series] = [
            shown.series("power", "power", [sum(each.power for each in pumps)], "z.4g"),
            (Heading("pressure ratio", ".2f"), [max(each.P_out / each.P_in for each in pumps)]),
            thousands("installed", [column.compressor_cost]),
        ]
        tables.append(table_of("Compressors", compressors))
    return tables


def basis(case: Case) -> str:
    site, shown = case.site, Shown(case)
    shells = columns_of(case)
    efficiency = min(each.murphree for each in shells)
    load = f"{DESIGN_FLOODING:.0%} of flooding and " * (not any(each.diameter for each in shells))
    return (
        f"Capital is installed, in carbon steel and USD of {prices.YEAR}, and is good to about "
        f"±{prices.ACCURACY:.0%}. It leaves out reflux drums, pumps and product coolers. The "
        f"annual cost is {site.hours:,.0f} hours of utilities, plus the capital over "
        f"{site.payback:g} years. "
        f"Trays are {shown.text('length', shells[0].tray_spacing, 2)} apart, at {load}an "
        f"efficiency of {efficiency if efficiency < 1 else site.tray_efficiency:.0%}. Each "
        f"utility is at least {shown.text('dT', site.approach, 3)} from the process."
    )


def utility_table(case: Case) -> Table:
    every = case.site.utilities
    columns: list[Series] = [
        (Heading("utility"), [each.name for each in every]),
        (Heading("use"), [each.use for each in every]),
        Shown(case).series("T", "T", [each.T for each in every], "z.0f"),
        (Heading("price [USD/GJ]", ".3g"), [GJ * each.price for each in every]),
        (Heading("CO2 [kg/GJ]", ".3g"), [GJ * each.CO2 for each in every]),
    ]
    return table_of("Utilities", columns)
