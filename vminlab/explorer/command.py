"""The command line that gives the page's figures."""

import shlex
from collections.abc import Sequence

from vminlab.case.model import Case
from vminlab.case.products import spell_cut
from vminlab.case.specs import Spec
from vminlab.report.units import Quantity, Shown

SAVED = "case.toml"
DIGITS = 10
_AS_THEY_ARE = (
    "q",
    "model",
    "kij",
    "epsilon",
    "stages",
    "feed_stage",
    "feed_entry",
    "condenser",
    "murphree",
)
_WITH_UNITS: dict[str, Quantity] = {
    "pressure": "P", "feed_pressure": "P", "pressure_drop": "dP", "feed_temperature": "T",
    "feed_rate": "rate",
}  # fmt: skip


def command_for(name: str, case: Case, extra: Sequence[str] = ()) -> str:
    """The case as flags. One that flags cannot hold is read from the file that the page saves."""
    shown, words = Shown(case), ["vminlab", name]
    is_own = case.nrtl or not isinstance(case.kij, str) or any(c.own for c in case.components)
    words += [SAVED] if is_own else case.names
    by_mass, flags = shown.bases[0] == "mass", dict[str, object]()
    flags["feed"] = ",".join(f"{share:.{DIGITS}g}" for share in shown.percent(case.feed))
    flags["basis"] = "mass" if by_mass else None
    for key, quantity in _WITH_UNITS.items():
        flags[key] = shown.text(quantity, value, DIGITS) if (value := getattr(case, key)) else None
    usual = Case(components=case.components, feed=case.feed, pressure=case.pressure)
    for key in _AS_THEY_ARE:
        value = getattr(case, key)
        flags[key] = None if value == getattr(usual, key) or isinstance(value, tuple) else value
    flags["wall"] = case.wall and f"{case.wall.first}:{case.wall.last}"
    pairs = [
        *flags.items(),
        *(("cuts", spell_cut(case, keys)) for keys in case.cuts),
        *(("side_draw", f"{draw.name}:{draw.stage}:{draw.phase}") for draw in case.side_draws),
        *(("side_duty", f"{each.stage}:{each.duty!r} W") for each in case.side_duties),
        *(("spec", _spelled(spec, case)) for spec in case.specs),
    ]
    for key, value in pairs:
        words += [] if value is None else [f"--{key.replace('_', '-')}", str(value)]
    return shlex.join([*words, *extra])


def _spelled(spec: Spec, case: Case) -> str:
    unit = spec.describe(case.names).rpartition("=")[2].partition(" ")[2]
    return f"{spec.subject(case.names)}={spec.value:.{DIGITS + 2}g} {unit}".strip()
