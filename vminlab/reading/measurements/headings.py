"""What one heading of a measurement file says: which quantity, of what, in which unit."""

import re
from dataclasses import dataclass
from typing import Literal

from vminlab.case.specs import Basis
from vminlab.errors import InputError
from vminlab.reading.fractions import fraction_unit
from vminlab.reading.tables import Header
from vminlab.reading.units import Dimension, find_unit, is_usual_unit
from vminlab.result.wording import squeeze

State = Literal["T", "P"]
Phase = Literal["x", "y"]

DIMENSIONS: dict[State, Dimension] = {"T": "temperature", "P": "pressure"}

_QUALIFIER = "(?:exp|expt|exptl|experimental|meas|measured|obs|data|tot|total|abs|absolute|sys|\
system|eq|equil|equilibrium|bub|bubble|bubblepoint|bp|b|boiling)*"
_STATES: dict[State, re.Pattern[str]] = {
    "T": re.compile(
        f"{_QUALIFIER}(?:t|t90|θ|temp|temperature?|temperatura|température){_QUALIFIER}"
    ),
    "P": re.compile(f"{_QUALIFIER}(?:p|press?|pressure|druck|pression|presi[oó]n){_QUALIFIER}"),
}
# Columns of uncertainties and of someone's model stand beside the measured ones.
_NOT_MEASURED = re.compile(
    r"(?i)[σδ±]|calc|model|pred|unc|err|dev|sigma|delta|std|resid|diff|dew|crit|dens|year"
    r"|^(?:u|uc|ur|s|d|sd)[ _(]*[tpxyw](?![a-z])|[ _(,](?:cal|sd|fit|pr|srk)\)?$"
)
_NOT_OF_MIXTURE = re.compile(r"(?i)sat|partial|[0-9]|^[tp]_?c$")
_FLUID = re.compile(
    r"(?:fluid|component|comp|compound|substance|species|name|cas|casrn|casno)(?:name)?([0-9ab])"
    r"(?:name)?"
)
_UNNUMBERED = {
    **dict.fromkeys(("system", "mixture", "pair", "component", "solute"), 1),
    "solvent": 2,
}


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{pattern})(?![a-z])")


_PHASES: dict[Phase, re.Pattern[str]] = {
    "x": _words("x?liquid|x?liq"),
    "y": _words("y?vapou?r|y?vap|gas"),
}
_MASS = _words("(?:mass|wt|weight)(?:frac|fraction|pct)?|w/w|kg/kg|g/g|ppm ?w|w(?= ?%)|(?<=%)w")
_MOLE = _words("kmol/kmol|mol[ ·.]?mol\\^?-1|(?:mol|mole|molar)(?:frac|fraction|pct)?")
_OTHER_BASIS = _words("vol|volume|v/v|ppmv|kmol|kg|g|(?<=/)l|m3|ratio|molality")
_SCALE = re.compile(r"(?i)%|per ?cent|pct|ppm|ppb|^100 ?[·*×]? ?(?=[xyw])|[*×·] ?100$")
_FILLER = _words(
    "frac|fraction|fractions|of|in|the|by|phase|exp|expt|exptl|experimental|meas|measured|obs|"
    "composition|component|comp|dimensionless"
)
_SYMBOL = re.compile(r"(?i)([xyw])(?:exp)?(.*)")
_INDEX = re.compile(r"(?i)([0-9](?![-,0-9])|[ab](?![a-z0-9-]))(.*)")
_WRAPPING = " _,.:;/()[]{}$-"


@dataclass(frozen=True)
class Share:
    """A heading of a composition. It may give its component's `index`, its `name`, both or none.

    `unit` is %, ppm, ppb or empty. It is None for a measure that cannot be converted.
    """

    phase: Phase | None
    index: int | None
    name: str
    basis: Basis
    unit: str | None


def is_named(header: Header, state: State) -> bool:
    """Whether the heading's name is that of the temperature or the pressure."""
    return _STATES[state].fullmatch(squeeze(header.name)) is not None


def has_unit_of(header: Header, state: State) -> bool:
    """Whether the heading has a unit of temperature or pressure, and may be a measurement."""
    unit = header.unit or header.name
    if _NOT_MEASURED.search(header.name) or _NOT_OF_MIXTURE.search(header.name):
        return False
    if not is_usual_unit(unit):
        return False
    try:
        find_unit(unit, DIMENSIONS[state], "")
    except InputError:
        return False
    return True


def fluid_index(header: Header) -> int | None:
    """The index in a heading such as fluid[0] or Component 2, over a column of names."""
    name = squeeze(header.text)
    found = _FLUID.fullmatch(name)
    return _as_index(found[1]) if found else _UNNUMBERED.get(name)


def share_of(header: Header, *, is_chosen: bool = False) -> Share:
    """What a heading says if it is a composition's. `phase` is None where it shows no phase.

    >>> share_of(Header("w1 (propane) / %", "w1 (propane)", "%"))
    Share(phase='x', index=1, name='propane', basis='mass', unit='%')
    """
    text = header.name if header.unit in ("1", "-") else header.text
    scale = _SCALE.search(text)
    unit = "" if not scale else scale[0].lower() if scale[0].lower().startswith("pp") else "%"
    is_mass, is_mole = bool(_MASS.search(text)), bool(_MOLE.search(text))
    phase = next((phase for phase, words in _PHASES.items() if words.search(text)), None)
    for known in (_MASS, _SCALE, _MOLE, _FILLER, *_PHASES.values()):
        text = known.sub(" ", text)
    is_convertible = not (_OTHER_BASIS.search(text) or (is_mass and is_mole))
    text = _OTHER_BASIS.sub(" ", text).strip(_WRAPPING)
    if (symbol := _SYMBOL.fullmatch(text)) and not re.match("(?i)xyl|xenon|water", text):
        phase = phase or ("y" if symbol[1] in "yY" else "x")
        is_mass = is_mass or (symbol[1] in "wW" and not is_mole)
        text = symbol[2].strip(_WRAPPING)
    elif symbol := re.fullmatch(r"(?i)(.+)[ _(]([xy])", text):
        phase, text = phase or ("y" if symbol[2] in "yY" else "x"), symbol[1].strip(_WRAPPING)
    index = None
    if numbered := _INDEX.fullmatch(text):
        index, text = _as_index(numbered[1]), numbered[2].strip(_WRAPPING)
    if _NOT_MEASURED.search(header.name) and not is_chosen:
        phase = None
    name = "" if fraction_unit(text) else text
    return Share(
        phase, index, name, "mass" if is_mass else "mole", unit if is_convertible else None
    )


def _as_index(mark: str) -> int:
    return int(mark) if mark.isdigit() else "ab".index(mark.lower()) + 1
