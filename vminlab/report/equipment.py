"""The sentences and tables about a flowsheet's sizes and costs, and what they assume."""

from collections.abc import Iterator

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.model import Case
from vminlab.equipment import prices
from vminlab.equipment.sizing import DESIGN_FLOODING
from vminlab.equipment.utilities import GJ
from vminlab.report.document import CAPITAL, PERCENTAGE, Block, Quantity, Series, Table
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import listed

YEARS = Quantity("years", "years", format=".1f")
ENERGY_PRICE = Quantity("USD/GJ", "USD/J", scale=1 / GJ, format=".3g")
EMISSION_FACTOR = Quantity("kg/GJ", "kg/J", scale=1 / GJ, format=".3g")


def money(dollars: float) -> str:
    """Format the absolute value of an amount in USD, to three significant digits.

    >>> money(12_345_678), money(-45_678)
    ('12.3 million USD', '45,700 USD')
    """
    size = float(f"{abs(dollars):.3g}")
    return f"{size / 1e6:.3g} million USD" if 1e6 <= size < 1e9 else f"{size:,.0f} USD"


def tonnes(kg: float) -> str:
    """Format the absolute value of a mass in tonnes, to three significant digits."""
    size = float(f"{abs(kg) / 1e3:.3g}")
    return f"{size:,.0f} t"


def rating_sentences(result: ColumnResult) -> Iterator[str]:
    """Yield sentences on flooding for columns with a given diameter, and on size for the rest."""
    if not result.ratings:
        return
    units = DisplayUnits(result.case)
    sizes = []
    for column in result.layouts:
        rating = result.ratings[column.name]
        diameter = units.length.text(rating.diameter, 3)
        if column.diameter:
            stage = f"stage {rating.stage} of {column.name}".removesuffix(" of ")
            yield (
                f"With a diameter of {diameter}, the most loaded tray is {stage}, at "
                f"{rating.flooding:.0%} of flooding. If all flows rise together, it floods at a "
                f"feed rate of {units.feed_rate.text(rating.flood_rate, 3)}."
            )
        else:
            height = units.length.text(rating.height, 3)
            sizes.append(f"{column.name or 'the column'} is {diameter} wide and {height} tall")
    if sizes:
        text = f"Sized for {DESIGN_FLOODING:.0%} of flooding, {listed(sizes, 'and')}."
        if not result.case.is_flowsheet:
            text += f" The most loaded tray is stage {rating.stage}."
        yield text


def flooding_tables(result: ColumnResult) -> Iterator[Table]:
    """Yield a table of each tray's fraction of flooding, for each column."""
    for name, rating in result.ratings.items():
        yield Table(
            f"Flooding of {name}" if name else "Flooding",
            [
                Series("stage", rating.stages, format="d"),
                Series("flooding", rating.by_stage, PERCENTAGE, format=".0f"),
            ],
        )


def cost_sentences(result: ColumnResult) -> Iterator[str]:
    """Yield a paragraph on the flowsheet's capital, utilities and CO2, if it has costs."""
    if result.annual_cost is None:
        return
    is_built = any(column.diameter for column in result.layouts)
    emission = "" if result.CO2 is None else f", and emit {tonnes(result.CO2)} of CO2"
    yield (
        f"It {'would cost' if is_built else 'costs'} {money(result.capital_cost or 0)} to build. "
        f"Its utilities cost {money(result.operating_cost or 0)} a year{emission}. "
        f"The annual cost, which includes the capital, is {money(result.annual_cost)}."
    )


def cost_blocks(result: ColumnResult) -> list[Block]:
    """Return the tables of a flowsheet's equipment, and what their costs assume."""
    if result.annual_cost is None:
        return []
    return [*equipment_tables(result, DisplayUnits(result.case)), cost_basis(result.case)]


def equipment_tables(result: ColumnResult, units: DisplayUnits) -> Iterator[Table]:
    """Yield the tables of a flowsheet's columns, exchangers, decanters and compressors."""
    vessels, exchangers = result.vessels, result.exchangers
    shells = [each.shells for each in vessels]
    yield Table(
        "Columns",
        [
            Series("column", [each.name or "column" for each in vessels]),
            Series("P", [each.pressure for each in result.layouts], units.P, format="z.4g"),
            Series("stages", [each.stages for each in result.layouts], format="d"),
            Series("trays", [each.trays for each in vessels], format="d"),
            Series("diameter", [each.diameter for each in vessels], units.length, format=".1f"),
            Series("height", [each.height for each in vessels], units.length, format=".0f"),
            Series("shells", shells, format="d") if max(shells) > 1 else None,
            Series("wall", [each.wall_thickness for each in vessels], units.thickness),
            Series("installed", [each.cost for each in vessels], CAPITAL),
        ],
    )
    yield Table(
        "Exchangers",
        [
            Series("exchanger", [each.name for each in exchangers]),
            Series("utility", [each.utility or "none" for each in exchangers]),
            Series("duty", [each.duty for each in exchangers], units.duty),
            Series("T", [each.T for each in exchangers], units.T),
            Series("approach", [each.approach for each in exchangers], units.dT),
            Series("area", [each.area for each in exchangers], units.area),
            Series("installed", [each.cost for each in exchangers], CAPITAL),
        ],
    )
    if decanters := result.decanters:
        yield Table(
            "Decanters",
            [
                Series("column", [each.column or "column" for each in decanters]),
                Series("volume", [each.volume for each in decanters], units.volume),
                Series("installed", [each.cost for each in decanters], CAPITAL),
            ],
        )
    if pumps := result.heat_pumps:
        yield Table(
            "Compressors",
            [
                Series("power", [sum(each.power for each in pumps)], units.power),
                Series("pressure ratio", [max(k.P_out / k.P_in for k in pumps)], format=".2f"),
                Series("installed", [result.compressor_cost], CAPITAL),
            ],
        )


def cost_basis(case: Case) -> str:
    """Return a paragraph on what the sizes and the costs assume."""
    site, units, columns = case.site, DisplayUnits(case), case.columns
    efficiency = min(column.murphree for column in columns)
    if efficiency == 1:
        efficiency = site.tray_efficiency
    trays = (
        f"The trays are {units.length.text(columns[0].tray_spacing, 2)} apart, with an efficiency "
        f"of {efficiency:.0%}"
    )
    if not any(column.diameter for column in columns):
        trays += f", and run at {DESIGN_FLOODING:.0%} of flooding"
    return (
        f"The capital is for installed carbon steel, in USD of {prices.YEAR}, and is accurate to "
        f"about ±{prices.ACCURACY:.0%}. It leaves out reflux drums, pumps and product coolers. The "
        f"annual cost is {site.hours:,.0f} hours of utilities, plus the capital divided by "
        f"{site.payback:g} years. {trays}. Each utility is at least "
        f"{units.dT.text(site.approach, 3)} hotter or colder than the process."
    )


def utility_table(case: Case) -> Table:
    """Tabulate the site's utilities with their prices."""
    utilities = case.site.utilities
    return Table(
        "Utilities",
        [
            Series("utility", [each.name for each in utilities]),
            Series("use", [each.use for each in utilities]),
            Series("T", [each.T for each in utilities], DisplayUnits(case).T, format="z.0f"),
            Series("price", [each.price for each in utilities], ENERGY_PRICE),
            Series("CO2", [each.CO2 for each in utilities], EMISSION_FACTOR),
        ],
    )
