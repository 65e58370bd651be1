"""The case's own column or flowsheet, as a sweep's study."""

from vminlab.case import Case
from vminlab.case.columns import BOTTOM, TOP, WATER, Column
from vminlab.case.display import in_its_units
from vminlab.case.flowsheet import products_in
from vminlab.case.specs import SPLIT_KINDS
from vminlab.studies.sweep.columns import Cell

_FIGURES = (
    "reflux_ratio", "boilup_ratio", "Q_reboiler", "Q_condenser", "D", "VT", "T_top", "T_bottom",
    "stages", "feed_stage",
)  # fmt: skip
_RATES, _POWER = ("Q_reboiler_kW", "Q_condenser_kW"), ("power", "power_kW")


def _own_figures(column: Column) -> tuple[str, ...]:
    return (*_FIGURES[:4], *SPLIT_KINDS * bool(column.wall))


def column_columns(case: Case, has_rate: bool) -> list[str]:
    products = products_in(case)
    if not case.columns:  # a saved sweep has the draws in the order that they were typed
        typed = (TOP, WATER, *(draw.name for draw in case.side_draws), BOTTOM)
        products = tuple(name for name in typed if name in products)
    return [
        *_FIGURES,
        *_RATES * has_rate,
        *_POWER[: 1 + has_rate] * bool(case.heat_pumps),
        *SPLIT_KINDS * bool(case.wall),
        *(f"{figure}_{each.name}" for each in case.columns for figure in _own_figures(each)),
        *(f"flow_{name}" for name in products),
        *(f"x_{product}_{name}" for product in products for name in case.names),
    ]


@in_its_units
def column_cells(
    case: Case,
) -> tuple[dict[str, Cell], tuple[str, ...], list[float], tuple[str, ...]]:
    """The cells, the letters, α on the feed stage, and the warnings."""
    from vminlab.bridge.flowsheet.simulate import solve_column
    from vminlab.bridge.points.locate import feed_stage_alpha

    column = solve_column(case)
    cells: dict[str, Cell] = {
        name: getattr(column, name) for name in (*_FIGURES, *SPLIT_KINDS, _POWER[0])
    }
    cells |= {name: getattr(column.rates, name, None) for name in (*_RATES, _POWER[1])}
    for each in case.columns:
        cells |= {
            f"{k}_{each.name}": getattr(column.columns[each.name], k) for k in _own_figures(each)
        }
    for product, stream in column.products.items():
        cells[f"flow_{product}"] = stream.flow
        cells |= {f"x_{product}_{n}": x for n, x in zip(case.names, stream.x.tolist(), strict=True)}
    return cells, column.letters, feed_stage_alpha(column).tolist(), column.warnings
