"""The studies that a sweep can run, and the cells that each gives a row."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from vminlab.case import Case
from vminlab.case.checks import check_spec_count
from vminlab.case.specs import letter
from vminlab.case.units import in_si
from vminlab.errors import InputError
from vminlab.result.wording import choose, did_you_mean, listed, quote
from vminlab.studies.sweep.column_study import column_cells, column_columns
from vminlab.studies.sweep.columns import LIGHTER_THAN, Cell, setting_columns
from vminlab.studies.sweep.result import Sweep
from vminlab.studies.sweep.variables import RATE

Options = Mapping[str, Any]
Measured = tuple[dict[str, Cell], Sequence[str]]  # cells by column, and warnings

SINGLE_EFFECTS = ("DS", "IS", "P", "Petlyuk")
DOUBLE_EFFECTS = ("DSF", "DSB", "ISF", "ISB", "PF", "PB")
ARRANGEMENTS = SINGLE_EFFECTS + DOUBLE_EFFECTS
FOR_TWO = ("single", "FS", "LSF", "LSB")

_OF_EACH_SPLIT = ("VT", "D", "VT_ideal", "D_ideal", "error", "stages")
_ARRANGEMENT_DEFAULTS = {"approach": 10.0, "hp": None, "products": None, "rigorous": False}
_RIGOROUS_ONLY, _OF_ONE_COLUMN = ("epsilon", "murphree"), ("stages", "feed_stage")


@dataclass(frozen=True)
class Study:
    """`check` gives the options in one spelling. `warnings` names variables that do nothing."""

    check: Callable[[Case, Options], dict[str, Any]]
    columns: Callable[[Sweep], list[str]]
    measure: Callable[[Case, Sweep], Measured]
    warnings: Callable[[Sequence[str], Options], Iterator[str]] = lambda varied, options: iter(())


def study_named(name: object) -> str:
    return choose(
        name, {"diagram": "compare", "arrangements": "arrangement", "column": "shell"}, "study"
    )


def columns_of(sweep: Sweep) -> tuple[str, ...]:
    """The table's columns, in order."""
    settings = setting_columns((variable.name for variable in sweep.variables), sweep.case.names)
    results = STUDIES[study_named(sweep.study)].columns(sweep)
    alpha = (f"alpha_{name}" for name in sweep.case.names)
    rate = [RATE] * sweep.rate_varies
    return tuple(
        dict.fromkeys(("point", *settings, *rate, *results, *alpha, "order", "status", "warnings"))
    )


def _volatilities(case: Case, letters: Sequence[str], alpha: Sequence[float]) -> dict[str, Cell]:
    """Each component's α, and which of them each letter stands for."""
    names = dict(zip(letters, case.names, strict=True))
    order = LIGHTER_THAN.join(names[letter(rank)] for rank in range(len(names)))
    return {f"alpha_{n}": a for n, a in zip(case.names, alpha, strict=True)} | {"order": order}


def _refuse_unknown(options: Options) -> None:
    for name in options:
        if name not in _ARRANGEMENT_DEFAULTS:
            known = [*_ARRANGEMENT_DEFAULTS, "out", "resume", "overwrite", "workers", "scheduler"]
            raise InputError(f"A sweep has no option {quote(name)}.{did_you_mean(name, known)}")


def _takes_none(case: Case, options: Options) -> dict[str, Any]:
    _refuse_unknown(options)
    if options:
        raise InputError(
            f"Only a sweep of the arrangements takes {listed(options)}. Leave it out, or add "
            "--study arrangements."
        )
    return {}


def _diagram_columns(sweep: Sweep) -> list[str]:
    splits = sweep.splits()
    each = [f"{what}_{split}" for what in (*_OF_EACH_SPLIT, "Q_reboiler") for split in splits]
    return [*each, "worst_error"]


def _measure_diagram(case: Case, sweep: Sweep) -> Measured:
    from vminlab.studies.diagram import compare

    found = compare(case, explain=False, ranges=False)
    cells = _volatilities(case, found.letters, found.alpha.tolist())
    letters = sweep.letters or found.letters
    columns = {
        found.letters[i] + found.letters[j]: letters[i] + letters[j]
        for i, j in permutations(range(len(letters)), 2)
    }
    for name, point in found.points.items():
        split = columns[name]
        cells |= {f"{what}_{split}": getattr(point, what) for what in _OF_EACH_SPLIT}
        cells[f"Q_reboiler_{split}"] = point.column.Q_reboiler
    return {**cells, "worst_error": found.worst_error}, found.warnings


def _check_arrangements(case: Case, options: Options) -> dict[str, Any]:
    from vminlab.ideal import IdealFeed
    from vminlab.ideal.arrangements.products import products_of_feed

    _refuse_unknown(options)
    given = _ARRANGEMENT_DEFAULTS | {"approach": case.site.approach}
    given |= {k: value for k, value in options.items() if value is not None}
    products = None if given["products"] is None else str(given["products"])
    count = len(case.names)
    if (products or not case.cuts) and (count < 3 or all(case.feed)):
        products_of_feed(IdealFeed(range(count, 0, -1), [1] * count), products)
    return {
        "approach": in_si(given["approach"], "temperature difference", "approach"),
        "hp": None if given["hp"] is None else in_si(given["hp"], "pressure", "hp"),
        "products": products,
        "rigorous": bool(given["rigorous"]),
    }


def arrangements_in(sweep: Sweep) -> tuple[str, ...]:
    """The names of those that the sweep ranks."""
    case, grouping = sweep.case, sweep.options.get("products")
    count = len(re.split("[/,]", grouping)) if grouping else len(case.cuts or case.names[1:]) + 1
    return FOR_TWO if count == 2 else ARRANGEMENTS


def _arrangement_columns(sweep: Sweep) -> list[str]:
    names = arrangements_in(sweep)
    columns = [
        "best", "V_best", "saving_best",
        *(f"{what}_{name}" for what in ("V", "saving") for name in names),
        *(f"P_HP_{name}" for name in names if name not in (*SINGLE_EFFECTS, "single")),
    ]  # fmt: skip
    if sweep.options.get("rigorous"):
        columns += ["best_rigorous", *(f"Q_rigorous_{name}" for name in names)]
    return columns


def _measure_arrangements(case: Case, sweep: Sweep) -> Measured:
    from vminlab.studies.real_arrangements import compare_arrangements

    options = {**sweep.options, "rigorous": sweep.options.get("rigorous") or "never"}
    found = compare_arrangements(case, **options)
    cells = _volatilities(case, found.letters, found.alpha.tolist())
    cells |= {"best": found.best, "best_rigorous": next(iter(found.ranking_rigorous or ()), None)}
    if found.contenders != arrangements_in(sweep):
        raise InputError(
            f"This point's feed has {len(found.products)} products, unlike the others."
        )
    entries = {name: found.arrangements[name] for name in found.contenders}
    for name, entry in {**entries, "best": entries[found.best]}.items():
        cells |= {f"{x}_{name}": getattr(entry, x) for x in ("V", "saving", "P_HP", "Q_rigorous")}
    gaps: dict[str | None, list[str]] = {}
    for name, entry in entries.items():
        if entry.V is None:
            gaps.setdefault(entry.reason, []).append(name)
    reasons = [f"No {listed(names)}: {reason}" for reason, names in gaps.items()]
    return cells, (*found.warnings, *reasons)


def _arrangement_warnings(varied: Sequence[str], options: Options) -> Iterator[str]:
    if idle := [name for name in varied if name in _OF_ONE_COLUMN]:
        yield (
            f"Every column has stages to spare, so {listed(idle, 'and')} cannot change the "
            "arrangements. `vminlab options` weighs the stages."
        )
    if not options["rigorous"] and (idle := [name for name in varied if name in _RIGOROUS_ONLY]):
        yield (
            f"The shortcut has endless stages and sharp splits, so {listed(idle, 'and')} cannot "
            "change its arrangements. Add --rigorous."
        )


def _check_column(case: Case, options: Options) -> dict[str, Any]:
    check_spec_count(case)
    return _takes_none(case, options)


def _column_columns(sweep: Sweep) -> list[str]:
    return column_columns(sweep.case, bool(sweep.case.feed_rate) or sweep.rate_varies)


def _measure_column(case: Case, sweep: Sweep) -> Measured:
    cells, letters, alpha, warnings = column_cells(case)
    return cells | _volatilities(case, letters, alpha), warnings


STUDIES = {
    "diagram": Study(_takes_none, _diagram_columns, _measure_diagram),
    "column": Study(_check_column, _column_columns, _measure_column),
    "arrangements": Study(
        _check_arrangements, _arrangement_columns, _measure_arrangements, _arrangement_warnings
    ),
}
