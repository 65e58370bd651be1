"""The studies that a sweep can run, and the row that each study's result gives.

A row's figures are in SI units. A figure of one part of a result ends in that part's name, as
`VT_AB` and `saving_PF` do. To add a study, write its function here and list it in `STUDIES`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations
from typing import Any

import numpy as np

import vminlab
from vminlab.bridge.flowsheet.simulate import feed_case, solve_column
from vminlab.case import Case
from vminlab.case.checks import check_spec_count
from vminlab.case.display import in_its_units
from vminlab.case.specs import SPLIT_KINDS, letter
from vminlab.case.units import in_si
from vminlab.errors import Code, InputError
from vminlab.result.wording import choose, did_you_mean, listed, quote
from vminlab.sweeps.points import Options
from vminlab.sweeps.result import LIGHTER_THAN

Cells = dict[str, Any]  # a row's figures by column; "warnings" holds a list of texts

_OF_EACH_COLUMN = ("reflux_ratio", "boilup_ratio", "Q_reboiler", "Q_condenser")
_OF_THE_MAIN_COLUMN = ("D", "VT", "T_top", "T_bottom", "stages", "feed_stage")
_RESERVED = ("point", "status", "warnings", "sweep", "definition", "check")
_SIZES = ("diameter", "height", "flooding")
_COSTS = ("operating_cost", "capital_cost", "annual_cost", "CO2")


@dataclass(frozen=True)
class Study:
    """One study that a sweep can run.

    `row(case, **arguments)` runs the study and returns its cells. `check(case, arguments)` refuses
    a case that can never suit the study. `numbers` are the arguments that can be varied, each with
    its dimension, and `others` are the remaining arguments.
    """

    row: Callable[..., Cells]
    check: Callable[[Case, Mapping[str, Any]], object] = lambda case, _: feed_case(case)
    numbers: Options = field(default_factory=dict)
    others: tuple[str, ...] = ()


def find_study(study: object, options: Iterable[str]) -> tuple[str, Study]:
    """Return a study's name and the study. A user's function takes any of the `options`."""
    if not callable(study):
        name = choose(study, dict.fromkeys(STUDIES, ""), "study")
        return name, STUDIES[name]

    def row(case: Case, **arguments: Any) -> Cells:
        cells = study(case, **arguments)
        if not isinstance(cells, Mapping) or cells.keys() & _RESERVED:
            raise InputError(
                "The study's function must return a dict of figures, such as "
                f'{{"heat": column.Q_reboiler}}, without the keys {listed(_RESERVED)}.'
            )
        return {str(name): np.asarray(cell).tolist() for name, cell in cells.items()}

    name = f"function {getattr(study, '__name__', type(study).__name__)}"
    return name, Study(row, lambda case, _: None, others=(*options, "flasher"))


def read_options(name: str, study: Study, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the study's arguments that are set, with quantities in SI units."""
    options = {
        key: value for key, value in given.items() if value is not None and value is not False
    }
    known = [*study.numbers, *study.others]
    for key in options:
        if key not in known:
            raise InputError(
                f"The study `{name}` has no argument {quote(key)}. Leave it out, or choose another "
                f"--study.{did_you_mean(key, [*known, 'workers', 'resume', 'overwrite'])}",
                Code.UNKNOWN_NAME,
            )
        if dimension := study.numbers.get(key):
            options[key] = in_si(options[key], dimension, key)
    return options


def _figures(record: object, names: Iterable[str]) -> Cells:
    return {name: getattr(record, name) for name in names}


def _of_each(parts: Mapping[str, object], names: Iterable[str]) -> Cells:
    """Return a cell such as `VT_AB` for each named figure of each part. None gives empty cells."""
    return {
        f"{name}_{part}": None if record is None else getattr(record, name)
        for name in names
        for part, record in parts.items()
    }


def _volatilities(case: Case, letters: Sequence[str], alpha: Iterable[float]) -> Cells:
    """Return each component's α, and the components' names in the order of their letters."""
    names = dict(zip(letters, case.names, strict=True))
    order = LIGHTER_THAN.join(names[letter(rank)] for rank in range(len(names)))
    return {f"alpha_{n}": a for n, a in zip(case.names, alpha, strict=True)} | {"order": order}


def _diagram(case: Case, letters: Sequence[str] = (), **arguments: Any) -> Cells:
    """Return a Vmin diagram's cells. `letters` give a split the same column name in every row."""
    found = vminlab.compare(case, explain=False, ranges=False, **arguments)
    names = {
        found.letters[i] + found.letters[j]: "".join((letters or found.letters)[k] for k in (i, j))
        for i, j in permutations(range(len(case.names)), 2)
    }
    splits = {*found.points, *found.missing}
    if not case.cuts:  # an absent component has no points, but keeps its columns
        splits = {letter(i) + letter(j) for i, j in combinations(range(len(case.names)), 2)}
    points = {
        names[split]: found.points.get(split) for split in sorted(splits, key=names.__getitem__)
    }
    columns = {name: point.column if point else None for name, point in points.items()}
    return {
        **_of_each(points, ("VT", "D", "VT_ideal", "D_ideal", "error", "stages")),
        **_of_each(columns, ("Q_reboiler",)),
        "worst_error": found.worst_error,
        **_volatilities(case, found.letters, found.alpha.tolist()),
        "warnings": found.warnings,
    }


def _column(case: Case, flasher: Any = None) -> Cells:
    from vminlab.bridge.points.locate import feed_stage_alpha

    needs_sizes = case.site.utilities or any(each.diameter for each in case.columns)
    if needs_sizes or flasher is not None:
        column = vminlab.solve_column(case, flasher=flasher)
    else:  # sizing the column would add a third to the time of its solution
        column = in_its_units(solve_column)(case)
    cells = _figures(column, (*_OF_EACH_COLUMN, *_OF_THE_MAIN_COLUMN))
    if column.rates:
        cells |= _figures(column.rates, ("Q_reboiler_kW", "Q_condenser_kW"))
    if case.heat_pumps:
        cells["power"] = column.power
    if case.heat_pumps and column.rates:
        cells["power_kW"] = column.rates.power_kW
    if column.liquid_split is not None:
        cells |= _figures(column, SPLIT_KINDS)
    for name, shell in column.columns.items():
        splits = () if shell.liquid_split is None else SPLIT_KINDS
        cells |= _of_each({name: shell}, (*_OF_EACH_COLUMN, *splits))
    cells |= _of_each(column.products, ("flow",))
    for product, stream in column.products.items():
        fractions = zip(case.names, stream.x.tolist(), strict=True)
        cells |= {f"x_{product}_{name}": x for name, x in fractions}
    if case.feed_rate and needs_sizes:
        cells |= _figures(column, _SIZES)
    if case.site.utilities:
        cells |= _figures(column, _COSTS)
    cells |= _volatilities(case, column.letters, feed_stage_alpha(column).tolist())
    return cells | {"warnings": column.warnings}


def _arrangements(case: Case, rigorous: bool = False, **arguments: Any) -> Cells:
    found = vminlab.compare_arrangements(case, rigorous=rigorous or "never", **arguments)
    entries = {name: found.arrangements[name] for name in found.contenders}
    with_best = {"best": entries[found.best], **entries}
    figures = ("V", "saving", "Q_shortcut", "saving_shortcut")
    one_pressure = ("DS", "IS", "P", "Petlyuk", "single")
    cells = {
        "best": found.best,
        **_of_each(with_best, figures),
        **_of_each({n: each for n, each in entries.items() if n not in one_pressure}, ("P_HP",)),
    }
    if rigorous:
        cells["best_rigorous"] = next(iter(found.ranking_rigorous or ()), None)
        cells |= _of_each(with_best, ("Q_rigorous",))
        for name, entry in with_best.items():
            cells[f"saving_rigorous_{name}"] = entry.rigorous.saving if entry.rigorous else None
    infeasible: dict[str | None, list[str]] = {}
    for name, entry in entries.items():
        if name not in found.ranking:
            infeasible.setdefault(entry.reason, []).append(name)
    reasons = [f"No {listed(names)}: {reason}" for reason, names in infeasible.items()]
    cells |= _volatilities(case, found.letters, found.alpha.tolist())
    return cells | {"warnings": (*found.warnings, *reasons)}


def _check_grouping(case: Case, arguments: Mapping[str, Any]) -> None:
    """Raise InputError if the grouping of components into products is invalid, whatever α is."""
    from vminlab.ideal import IdealFeed
    from vminlab.ideal.arrangements.products import products_of_feed

    count, grouping = len(feed_case(case).names), arguments.get("products")
    if (grouping or not case.cuts) and all(case.feed):
        products_of_feed(IdealFeed(range(count, 0, -1), [1] * count), grouping)


def _ranking(
    found: Any, entries: Mapping[str, object], best: object, figures: Iterable[str]
) -> Cells:
    """Return the winner's name, and the figures of the winner and of each alternative."""
    cells = _of_each({"best": best, **dict(sorted(entries.items()))}, figures)
    return {"best": found.best, **cells, "warnings": found.warnings}


def _sequences(case: Case, **arguments: Any) -> Cells:
    found = vminlab.compare_sequences(case, **arguments)
    figures = ("V", "V_rigorous", "Q_rigorous")
    return _ranking(found, found.sequences, found.sequences[found.best], figures)


def _options(case: Case, **arguments: Any) -> Cells:
    found = vminlab.options(case, workers=1, **arguments)
    cheapest = {option.kind: option for option in reversed(found.options)}
    return _ranking(found, cheapest, found.options[0], ("Q_reboiler", "power", *_COSTS))


def _fit(case: Case, **arguments: Any) -> Cells:
    found = vminlab.fit_alpha(case, **arguments)
    return _ranking(found, found.methods, found.methods[found.best], ("worst_error",))


def _design(case: Case, **arguments: Any) -> Cells:
    found = vminlab.design(case, **arguments)
    return _figures(found, ("stages", "Q_reboiler", "Q_min", "saving", "diameter", "warnings"))


def _stages(case: Case, **arguments: Any) -> Cells:
    curve = vminlab.stage_curve(case, **arguments)
    knee = next(point for point in curve.points if point.stages == curve.knee)
    cells = _figures(knee, ("stages", "VT", "reflux_ratio", "Q_reboiler"))
    return {"Nmin": curve.Nmin, **cells, "warnings": curve.warnings}


def _vle(case: Case) -> Cells:
    found = vminlab.vle(case, x=case.feed[0])
    azeotrope = found.azeotropes[0] if found.azeotropes else None
    return {
        **_of_each({"feed": next(iter(found.points), None)}, ("T", "y", "alpha")),
        **_of_each({"azeotrope": azeotrope}, ("x", "T")),
        "warnings": found.warnings,
    }


STUDIES = {
    "diagram": Study(_diagram, others=("alpha_method", "flasher")),
    "column": Study(_column, lambda case, _: check_spec_count(case), others=("flasher",)),
    "arrangements": Study(
        _arrangements,
        _check_grouping,
        numbers={"approach": "temperature difference", "hp": "pressure"},
        others=("products", "rigorous", "flasher"),
    ),
    "sequences": Study(_sequences, numbers={"cooling": "temperature"}),
    "design": Study(_design, numbers={"purity": None, "margin": None}),
    "options": Study(_options, numbers={"purity": None}),
    "stages": Study(_stages, others=("point", "flasher")),
    "fit": Study(_fit, others=("flasher",)),
    "vle": Study(_vle),
}
