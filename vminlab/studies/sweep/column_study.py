"""The case's own column or shell, as a sweep's study."""

from vminlab.case import Case
from vminlab.case.specs import BOTTOM, SPLIT_KINDS, TOP
from vminlab.studies.sweep.columns import Cell

_FIGURES = (
    "reflux_ratio", "boilup_ratio", "Q_reboiler", "Q_condenser", "D", "VT", "T_top", "T_bottom",
    "stages", "feed_stage",
)  # fmt: skip
_RATES = ("Q_reboiler_kW", "Q_condenser_kW")


def products_in(case: Case) -> tuple[str, ...]:
    return (TOP, *(draw.name for draw in case.side_draws), BOTTOM)


def column_columns(case: Case, has_rate: bool) -> list[str]:
    products = products_in(case)
    return [
        *_FIGURES,
        *_RATES * has_rate,
        *SPLIT_KINDS * bool(case.wall),
        *(f"flow_{name}" for name in products),
        *(f"x_{product}_{name}" for product in products for name in case.names),
    ]


def column_cells(
    case: Case,
) -> tuple[dict[str, Cell], tuple[str, ...], list[float], tuple[str, ...]]:
    """The cells, the letters, α on the feed stage, and the warnings."""
    from vminlab.bridge.column.solve import solve_column
    from vminlab.bridge.points.locate import feed_stage_alpha

    column = solve_column(case)
    cells: dict[str, Cell] = {name: getattr(column, name) for name in (*_FIGURES, *SPLIT_KINDS)}
    cells |= {name: getattr(column.rates, name, None) for name in _RATES}
    for product, stream in column.products.items():
        cells[f"flow_{product}"] = stream.flow
        cells |= {f"x_{product}_{n}": x for n, x in zip(case.names, stream.x.tolist(), strict=True)}
    return cells, column.letters, feed_stage_alpha(column).tolist(), column.warnings
