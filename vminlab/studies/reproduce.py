"""The papers' tables, computed again and set beside the printed figures."""

from __future__ import annotations

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import log
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.bridge.points.locate import feed_stage_alpha
from vminlab.case.model import Case
from vminlab.ideal import IdealFeed, solve_specs
from vminlab.result import Progress, Result, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import choose

if TYPE_CHECKING:
    from vminlab.studies.arrangements import Arrangements

PAPERS = Path(__file__).parents[1] / "data" / "papers"

TABLE3_CASE = {
    "components": ["pentane", "hexane", "heptane"],
    "feed": [1, 1, 1],
    "pressure": "745 kPa",
    "q": 0.8,
    "stages": 100,
}
TABLE3_ALPHA = (1.683, 0.9266, 0.5234)  # the K-values of Hysys on the feed stage of row 3
TABLE3_PREFERRED_SPLIT = 3  # the row's number

SAVINGS_ARRANGEMENTS = ("DS", "IS", "Petlyuk", "DSF", "ISF", "PF")
SAVINGS_TOLERANCE = 0.01  # percentage points, which is one unit of the last printed digit

BTX_CASE = {"components": ["benzene", "toluene", "m-xylene"], "feed": [1, 1, 1], "kij": "zero"}
BTX_ALPHA = {"1 bar": (5.57, 2.29, 1.0), "6 bar": (3.58, 1.88, 1.0)}
BTX_ALPHA_ROUNDING = 0.005  # half of the last printed digit
BTX_V_ROUNDING = 0.0005


class Row(dict[str, Any]):
    """One row of a paper's table. Its keys are attributes too, as in `row.paper.VT`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"This row has no {name!r}. It has {', '.join(self)}.")
        return Row(self[name]) if name == "paper" else self[name]


@dataclass(frozen=True, kw_only=True, eq=False)
class PaperTable(Result):
    """A published table, with the computed figures beside the printed ones.

    Attributes:
        name: "table3", "savings", "btx" or "entropy".
        rows: Each row holds its computed figures by name, such as `VT`, per mole of feed. `paper`
            holds the printed figures under the same names. `not_reproduced` lists the names of
            the printed figures that the calculation does not give.
        extras: Figures that belong to the whole table, such as the relative volatilities.
        fluid: The thermodynamic model of Table 3's rigorous columns.
    """

    kind = "reproduce"

    name: str
    rows: tuple[dict[str, Any], ...]
    extras: dict[str, Any] = field(default_factory=dict, repr=False)
    fluid: FluidRecord | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.name not in TABLES or not all("paper" in row for row in self.rows):
            raise ValueError("it is not one of the papers' tables")
        object.__setattr__(self, "rows", tuple(map(Row, self.rows)))


def reproduce(name: str, *, progress: Progress | None = None) -> PaperTable:
    """Compute a published table, and set the printed figures beside the computed ones.

    Args:
        name: "table3" is the comparison with Hysys by Halvorsen and Skogestad (2003). "savings"
            and "btx" are Tables 2 and 3 of the paper on multi-effect arrangements. "entropy" is
            the table of the paper on entropy production.
        progress: A function that is called with the rows done and the rows in all, at the end.

    >>> len(reproduce("savings").rows)
    150
    """
    require_progress(progress)
    name = choose(name, dict.fromkeys(TABLES, ""), "The table to reproduce")
    table = TABLES[name]()
    if progress:
        progress(len(table.rows), len(table.rows))
    return table


def table3_cases() -> list[Case]:
    """Return the 14 columns of Halvorsen and Skogestad's Table 3 as cases, in the table's order.

    Use `case.replace` to repeat the comparison with other stages or with another model.

    >>> first = table3_cases()[0]
    >>> first.stages, first.replace(model="SRK").model
    (100, 'SRK')
    """
    case = Case.from_dict(TABLE3_CASE)
    specs = [(line["spec 1"], line["spec 2"]) for line in printed_table("table3")]
    return [case.copy_with(specs=tuple(map(case.read_spec, pair))) for pair in specs]


def printed_table(name: str) -> list[dict[str, str]]:
    """Return the lines of a paper's table, with each figure as the text that is printed."""
    lines = (PAPERS / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.split()]


def _fractions(text: str) -> list[float]:
    amounts = _numbers(text)
    return [amount / sum(amounts) for amount in amounts]


def _table3() -> PaperTable:
    """Solve each row's specs with a rigorous column, and with Underwood at the paper's α."""
    cases = table3_cases()
    mixture = mixture_of(cases[0])
    feed = IdealFeed(TABLE3_ALPHA, cases[0].feed, cases[0].q)
    rows: list[dict[str, Any]] = []
    columns = []
    for case, line in zip(cases, printed_table("table3"), strict=True):
        column = simulate(case, mixture)
        ideal = solve_specs(feed, case.specs)[0]
        columns.append(column)
        rows.append(
            {
                "row": int(line["row"]),
                "specs": [spec.describe(feed.letters) for spec in case.specs],
                "D": column.D,
                "VT": column.VT,
                "D_ideal": ideal.D,
                "VT_ideal": ideal.VT,
                "paper": {key: float(line[key]) for key in ("D", "VT", "VT_ideal")},
                "misprint": line["misprint"] or None,
                "not_reproduced": ["VT_ideal"] if line["misprint"] else [],
            }
        )
    alpha = feed_stage_alpha(columns[TABLE3_PREFERRED_SPLIT - 1])
    return PaperTable(
        name="table3",
        rows=tuple(rows),
        extras={"alpha": list(TABLE3_ALPHA), "alpha_computed": alpha.tolist()},
        fluid=mixture.record,
        warnings=tuple(dict.fromkeys(text for column in columns for text in column.warnings)),
    )


def _savings() -> PaperTable:
    from vminlab.studies.arrangements import rank_arrangements

    rows = []
    for line in printed_table("savings"):
        study = rank_arrangements(_numbers(line["alpha"]), _numbers(line["feed"]))
        for name in SAVINGS_ARRANGEMENTS:
            entry = study.arrangements[name]
            gap = round(abs((entry.saving or 0.0) - float(line[name])), 2)
            rows.append(
                {
                    "feed": _fractions(line["feed"]),
                    "feed_paper": _fractions(line["heading"]),
                    "alpha": _numbers(line["alpha"]),
                    "arrangement": name,
                    "V": entry.V,
                    "saving": entry.saving,
                    "paper": {"saving": float(line[name])},
                    "not_reproduced": ["saving"] if gap > SAVINGS_TOLERANCE else [],
                }
            )
    return PaperTable(name="savings", rows=tuple(rows))


def _btx() -> PaperTable:
    """Compute Figures 8 and 9 from the paper's α, and compute α itself with two models."""
    rows = []
    for line in printed_table("btx"):
        study = btx_study(line)
        entry = study.arrangements[line["arrangement"]]
        paper = {"V": float(line["V"]) if line["V"] else None, "case": int(line["case"])}
        missed = [] if entry.case == paper["case"] else ["case"]
        if line["V"] and not _is_within_rounding(line):
            missed.append("V")
        rows.append(
            {
                "figure": line["figure"],
                "arrangement": line["arrangement"],
                "feed": study.feed.tolist(),
                "V": entry.V,
                "case": entry.case,
                "paper": paper,
                "not_reproduced": missed,
            }
        )
    alpha = {"paper": _with_vapour_of_PF(*BTX_ALPHA.values())}
    for model in ("PR", "Raoult"):
        cases = [Case.from_dict(BTX_CASE | {"pressure": P, "model": model}) for P in BTX_ALPHA]
        low, high = (feed_of(case, mixture_of(case)).K for case in cases)
        alpha[model] = _with_vapour_of_PF((low / low.min()).tolist(), (high / high.min()).tolist())
    return PaperTable(name="btx", rows=tuple(rows), extras={"alpha": alpha})


def btx_study(line: dict[str, str]) -> Arrangements:
    """Return the arrangements for one line of the printed table "btx", at the paper's α."""
    from vminlab.studies.arrangements import rank_arrangements

    low, high = _btx_alpha(line, shifts=(0, 0, 0, 0))
    return rank_arrangements(low, _numbers(line["feed"]), alpha_hp=high)


def _btx_alpha(line: dict[str, str], shifts: Sequence[float]) -> tuple[Array, Array]:
    """Return α at the low and at the high pressure, with `shifts` added to the printed figures."""
    AC, BC, upper, lower = np.add(_numbers(line["alpha"]), shifts)
    prefractionator = np.array([AC, BC, 1.0])
    main = np.array([upper * lower, lower, 1.0])
    return (main, prefractionator) if line["arrangement"] == "PF" else (prefractionator, main)


def _is_within_rounding(line: dict[str, str]) -> bool:
    """Tell whether some α that rounds to the printed α gives the printed V."""
    from vminlab.ideal.arrangements.double_effect import SCHEMES, best_design
    from vminlab.ideal.arrangements.products import products_of_feed

    scheme = SCHEMES[line["arrangement"]]
    products = products_of_feed(IdealFeed(BTX_ALPHA["1 bar"], _numbers(line["feed"])))
    vapours = []
    for shifts in product((-BTX_ALPHA_ROUNDING, BTX_ALPHA_ROUNDING), repeat=4):
        low, high = _btx_alpha(line, shifts)
        alpha = dict.fromkeys(scheme.sections, low) | dict.fromkeys(scheme.high, high)
        vapours.append(best_design(scheme, products, 1.0, alpha).V)
    return min(vapours) - BTX_V_ROUNDING <= float(line["V"]) <= max(vapours) + BTX_V_ROUNDING


def _with_vapour_of_PF(low: Sequence[float], high: Sequence[float]) -> dict[str, Any]:
    from vminlab.studies.arrangements import rank_arrangements

    V = rank_arrangements(low, (1, 1, 1), alpha_hp=high).arrangements["PF"].V
    return {"alpha_lp": list(low), "alpha_hp": list(high), "V_PF": V}


def _entropy() -> PaperTable:
    """Compute the entropy paper's table. A figure must match to one unit of its last digit."""
    study = entropy_study()
    rows = []
    for line in printed_table("entropy"):
        name = line.pop("arrangement")
        computed = {key: getattr(study.arrangements[name], key) for key in line}
        printed = {key: text for key, text in line.items() if text}
        missed = [
            key
            for key, text in printed.items()
            if abs(computed[key] - float(text)) >= 0.1 ** len(text.partition(".")[2])
        ]
        paper = {key: float(text) for key, text in printed.items()}
        rows.append({"arrangement": name, **computed, "paper": paper, "not_reproduced": missed})
    extras = {"IS_as_booked": _indirect_entropy_as_booked(study)}
    return PaperTable(name="entropy", rows=tuple(rows), extras=extras)


def entropy_study() -> Arrangements:
    """Return the arrangements for the example in the paper on entropy production."""
    from vminlab.studies.arrangements import rank_arrangements

    return rank_arrangements((4, 2, 1), (1, 1, 1))


def _indirect_entropy_as_booked(study: Arrangements) -> float:
    """Return the indirect split's relative entropy production, added up as the paper does.

    The paper counts all top vapour as condensed, although the first distillate stays vapour.
    """
    A, B, C = study.alpha.tolist()
    z_A, z_B, _ = study.feed.tolist()
    first, second = (section.V_min for section in study.arrangements["IS"].sections.values())
    distillate = (A * z_A + B * z_B) / (z_A + z_B)
    given_off = first * log(distillate / C) + (second + z_A + z_B) * log(A / B)
    return float(given_off / -sum(z * log(z) for z in study.feed.tolist()) - 1)


TABLES: dict[str, Callable[[], PaperTable]] = {
    "table3": _table3,
    "savings": _savings,
    "btx": _btx,
    "entropy": _entropy,
}
