"""A binary's kij, or its NRTL parameters, from measured bubble pressures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.case.model import Case, Model
from vminlab.errors import InputError, NoSolutionError
from vminlab.fitting.kij.bubbles import bubble_points, splits_in_two
from vminlab.fitting.kij.curves import series_of
from vminlab.fitting.kij.families import Kijs, Nrtls
from vminlab.fitting.kij.regression import Regression
from vminlab.fitting.kij.result import KijFit, KijPoint
from vminlab.fitting.kij.warnings import (
    DOUBTFUL_FIT,
    POOR_FIT,
    POOR_VAPOUR,
    misfit_of,
    other_order,
    stray_points,
    warnings_about,
)
from vminlab.reading.measurements import Measurements, Unused
from vminlab.result import Progress, require_progress
from vminlab.result.arrays import Array
from vminlab.result.wording import choose

_MODELS: dict[Model, str] = {
    "PR": "pengrobinson pr76",
    "SRK": "soave soaveredlichkwong rks",
    "NRTL": "",
}


def fit_kij(data: Measurements, *, model: str = "PR", progress: Progress | None = None) -> KijFit:
    """Regress kij of PR or SRK, or NRTL's terms, on the relative error in bubble pressure.

    >>> data = Measurements.from_arrays("propane,dodecane", 419.15, [1.0e6, 2.9e6], [0.16, 0.46])
    >>> round(fit_kij(data).kij, 2)
    0.04
    """
    if not isinstance(data, Measurements):
        raise InputError(
            "fit_kij takes Measurements. Make them with Measurements.load(path, components), "
            "or Measurements.from_arrays(components, T, P, x)."
        )
    require_progress(progress)
    name = choose(model, _MODELS, "The model to fit")
    case = Case(components=data.components, feed=(0.5, 0.5), pressure=data.P[0], model=name)
    family = Nrtls(case) if name == "NRTL" else Kijs(case)
    report, cubic = progress or (lambda done, total: None), Kijs(replace(case, model="PR"))
    report(0, 3)
    try:
        fit = family.regress(data.T, data.P, data.x)
    except NoSolutionError as error:
        hint = other_order(family, data, POOR_FIT)
        raise NoSolutionError(" ".join([error.reason, *hint]), error.proven) from None
    report(1, 3)
    T, P, x, y = (values[fit.used] for values in (data.T, data.P, data.x, data.y))
    lines = np.array(data.lines)[fit.used].tolist()
    P_after, y_after = fit.bubbles.P[fit.used], fit.bubbles.y[fit.used]
    before = bubble_points(family.fluid_at(family.zero), T, x)
    in_both = ~np.isnan(before.P)
    compared = in_both if in_both.any() else ~in_both
    with_y = compared & ~np.isnan(y)
    auto, fitted = mixture_of(case), family.mixture_at(fit.values)
    series = series_of(family, fit.values, lines, T, P, x)
    report(2, 3)
    values = np.column_stack((T, P, x, y, before.P, P_after, before.y, y_after))
    result = KijFit(
        components=case.names,
        kij=None if name == "NRTL" else fit.values,
        nrtl={"/".join(case.names): _named(fit.values)} if name == "NRTL" else None,
        standard_error=fit.standard_error,
        aad_before=_mean_size((before.P / P - 1)[compared]),
        aad_after=float(np.abs(P_after / P - 1)[compared].mean()),
        aad_y_before=_mean_size((before.y - y)[with_y]),
        aad_y_after=_mean_size((y_after - y)[with_y]),
        kij_auto=0.0 if auto.record.kij is None else float(auto.record.kij[0, 1]),
        aad_auto=_mean_size((bubble_points(auto.fluid, T, x).P / P - 1)[compared]),
        compared=int(compared.sum()),
        source=data.source,
        read_as=data.read_as,
        unused=tuple(sorted((*data.unused, *_unsolved(data, fit)), key=lambda point: point.line)),
        points=tuple(map(_point, lines, values.tolist())),
        series=series,
        fluid=fitted.record if name == "NRTL" else replace(fitted.record, kij_source="fitted"),
    )
    split = np.array(lines)[splits_in_two(family.fluid_at(fit.values), T, P_after, x)].tolist()
    strays = np.array(lines)[stray_points(cubic.fluid_at, T, P, x, P_after)].tolist()
    is_doubtful = result.aad_after > DOUBTFUL_FIT or (result.aad_y_after or 0) > POOR_VAPOUR
    is_doubtful |= not fit.used.all()
    warnings = [
        *data.warnings,
        *(other_order(family, data, misfit_of(fit, data) / 2) if is_doubtful else ()),
        *warnings_about(result, strays, split),
        *fitted.warnings,
    ]
    report(3, 3)
    return replace(result, warnings=tuple(warnings))


def _named(terms: Array) -> dict[str, float]:
    (aij, bij, cij, *_), (aji, bji, *_) = terms.tolist()
    with_T = {"aij": aij, "aji": aji} if aij or aji else {}
    return with_T | {"bij": round(bij, 2), "bji": round(bji, 2), "cij": cij}


def _point(line: int, values: Sequence[float]) -> KijPoint:
    T, P, x, y, P_before, P_after, y_before, y_after = values
    return KijPoint(line, T, P, x, _known(y), _known(P_before), P_after, _known(y_before), y_after)


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value


def _mean_size(errors: Array) -> float | None:
    return _known(float(np.abs(errors).mean())) if errors.size else None


def _unsolved(data: Measurements, fit: Regression) -> Iterator[Unused]:
    for place in np.flatnonzero(~fit.used):
        reason = (
            "After the fit the model has no bubble point at this T and x: the two phases "
            "become one, or both are as dense as liquids."
            if np.isnan(fit.bubbles.P[place])
            else "It is so near a critical point that fitting it moves kij to where it has none."
        )
        yield Unused(data.lines[place], reason)
