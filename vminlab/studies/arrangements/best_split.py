"""A scheme's rigorous columns at one high pressure, with η at the least heat."""

from dataclasses import replace
from functools import cache, partial

from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.specs import Spec
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements.minimax import minimax
from vminlab.ideal.arrangements.multi_effect import Scheme, supply_lines
from vminlab.ideal.arrangements.two_products import balanced
from vminlab.studies.arrangements.train import Builder, Train, Unit

TOLERANCE = 1e-5  # of the heat, at the best η
MAX_STEPS = 12
LEAST_RATIO = 1e-3  # the reflux or boil-up ratio that stands for none


def at_best_split(builder: Builder, scheme: Scheme, P_HP: float | None) -> Train:
    """The scheme's columns. A prefractionator is searched from one peak to the other."""

    def build(specs: tuple[Spec, Spec]) -> Train:
        return builder.train(scheme, P_HP, builder.first(scheme, P_HP, specs))

    if scheme.first == "alone":
        return builder.shared_out(scheme, P_HP, 1.0)
    if len(builder.products.names) == 2:
        shared = cache(partial(builder.shared_out, scheme, P_HP))
        return shared(balanced(lambda share: supply_lines(scheme, shared(share).duties), TOLERANCE))
    upper_peak, preferred, lower_peak = builder.sharp_specs(scheme, P_HP)
    if scheme.first != "prefractionator":
        return build(upper_peak if scheme.first == "direct" else lower_peak)
    easiest = _preferred_split(builder, scheme, P_HP, preferred)
    trains = {easiest.column.D: builder.train(scheme, P_HP, easiest)}

    def lines(eta: float) -> list[float]:
        # Off the preferred split one key is at its limit, and the other is purer than it need be.
        if eta not in trains:
            trains[eta] = build((preferred[eta > easiest.column.D], Spec("D", eta)))
        return supply_lines(scheme, trains[eta].duties)

    try:
        for train in map(build, (upper_peak, lower_peak)):
            trains[train.units["C1"].column.D] = train
        return trains[minimax(lines, list(trains), TOLERANCE, MAX_STEPS).place]
    except NoSolutionError as error:
        doubt = f"the search for η stopped early, so a little less heat may do. {error.reason}"
        return replace(trains[min(trains, key=lambda eta: max(lines(eta)))], doubt=doubt)


def _preferred_split(
    builder: Builder, scheme: Scheme, P_HP: float | None, specs: tuple[Spec, Spec]
) -> Unit:
    """Both keys at their limits or, in a split too easy for that, next to no reflux or boil-up."""
    try:
        return builder.first(scheme, P_HP, specs)
    except NoSolutionError as error:
        if not error.proven:
            raise
        light, heavy = specs
        for held, ratio, other in (
            (heavy, Spec("reflux_ratio", LEAST_RATIO), light),
            (light, Spec("boilup_ratio", LEAST_RATIO), heavy),
        ):
            try:
                unit = builder.first(scheme, P_HP, (held, ratio))
            except NoSolutionError:
                continue
            if _is_sharper(unit.column, other):
                return unit
        raise


def _is_sharper(column: ColumnResult, spec: Spec) -> bool:
    found = float(getattr(column, spec.kind)[spec.component])
    return found >= spec.value if spec.value > 0.5 else found <= spec.value
