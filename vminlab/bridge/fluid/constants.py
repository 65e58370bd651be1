"""Constants of components, from chemicals and thermo by way of the disk cache."""

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from vminlab.bridge.fluid.compounds.accuracy import Accuracy
from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.compounds.ladder import ATMOSPHERE
from vminlab.bridge.fluid.compounds.latent_heat import LatentHeat
from vminlab.bridge.fluid.compounds.wagner import Wagner
from vminlab.bridge.fluid.ideal_gas import GRID, T_REFERENCE
from vminlab.case.model import Component, OwnConstants
from vminlab.errors import InputError
from vminlab.result.arrays import Array
from vminlab.result.codec import decode_fields, encode_fields
from vminlab.storage.cache import cached

GIVEN = "given"
_OF_A_CUT = {
    "Tc": "Twu", "Pc": "Twu", "omega": "fitted", "Tb": GIVEN, "Cp": "estimated by Kesler and Lee"
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Constants:
    """One component, as one model takes it. `H` and `Cp` are the ideal gas's, on `ideal_gas.GRID`.

    `sources` names the table behind each property, and `changes` says where that is not the
    libraries' default. `vapour_pressure` is None where thermo's own is used, or the cubic's.
    """

    Tc: float
    Pc: float
    omega: float
    H: Array
    Cp: Array
    polar: bool = False
    paraffin: bool = False  # from ethane up
    Cp_estimated: bool = False
    Tm: float | None = None
    Tb: float | None = None
    associates: bool = False  # in the vapour
    sources: dict[str, str] = field(default_factory=dict)
    changes: tuple[str, ...] = ()
    vapour_pressure: Wagner | None = None
    accuracy: Accuracy | None = None  # unknown for the user's own constants


class Boiling(NamedTuple):
    """The heat of vaporisation with its source, and the vapour pressure as the kernel's pieces."""

    latent_heat: LatentHeat
    source: str
    pieces: Array


@cache
def constants_of(component: Component, model: str = "PR") -> Constants:
    """The user's own constants, or else the libraries', checked against each other."""
    if own := component.own:
        Cp = Polynomial(own.Cp)
        H, sources = Cp.integ(lbnd=T_REFERENCE), dict.fromkeys(("Tc", "Pc", "omega", "Cp"), GIVEN)
        found = Constants(own.Tc, own.Pc, own.omega, H(GRID), Cp(GRID), sources=sources)
        if own.Tb is None:
            return found
        omega = _cut_omega(own, own.Tb, model)
        return replace(found, omega=omega, Tb=own.Tb, Cp_estimated=True, sources=_OF_A_CUT)
    entry = _entry(str(component.cas))
    if lack := entry.get("lack"):
        raise InputError(
            f"chemicals has {lack} for {component.name} ({component.taken_as}). "
            "Define it in the case by its Tc, Pc, omega and Cp, or use a similar compound."
        )
    fields = entry["shared"] | entry["models"].get(model, entry["models"]["Raoult"])
    equation = fields["vapour_pressure"]
    decoded = {
        "H": np.array(fields["H"]),
        "Cp": np.array(fields["Cp"]),
        "changes": tuple(fields["changes"]),
        "vapour_pressure": equation and Wagner(**equation),
        "accuracy": Accuracy(**decode_fields(Accuracy, fields["accuracy"])),
    }
    return Constants(**fields | decoded)


def formula_and_boiling_point(cas: str) -> tuple[str, float | None]:
    """These are known even of many a compound that has too few constants for a column."""
    entry = _entry(cas)
    return entry["formula"], entry["shared"]["Tb"]


@cache
def boiling_of(component: Component) -> Boiling:
    """What an activity model takes of a component, beside its `Constants`."""

    def look_up() -> tuple[dict[str, Any], str, list[list[float]]]:
        from vminlab.bridge.fluid.compounds.boiling import latent_heat, pieces_of
        from vminlab.bridge.fluid.compounds.models import vapour_pressure_of

        c = constants_of(component, "Raoult")
        critical = {"Tc": c.Tc, "Pc": c.Pc, "omega": c.omega}
        curve = vapour_pressure_of(component.cas, c.vapour_pressure, **critical)
        heat, source = latent_heat(curve, component.cas, {**critical, "Tb": c.Tb}, c.associates)
        return encode_fields(heat), source, pieces_of(curve)

    heat, source, pieces = cached(f"boiling {component.cas or component.own}", look_up)
    return Boiling(LatentHeat(**heat), source, np.array(pieces))


def _cut_omega(own: OwnConstants, Tb: float, model: str) -> float:
    """The ω with which the model boils a petroleum cut at its own boiling point."""

    def look_up() -> float:
        from vminlab.bridge.fluid.compounds.saturation import similar_omega, soave_omega

        point = own.Tc, own.Pc, Tb, ATMOSPHERE
        return soave_omega(model, *point) if model in FORMS else similar_omega(*point)

    return float(cached(f"omega {model} {own}", look_up))


@cache
def _entry(cas: str) -> dict[str, Any]:
    def look_up() -> dict[str, Any]:
        from vminlab.bridge.fluid.compounds.entry import checked_entry

        return checked_entry(cas)

    entry: dict[str, Any] = cached(f"component {cas}", look_up)
    return entry
