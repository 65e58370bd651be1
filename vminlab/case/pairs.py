"""The keys `kij` and `nrtl`, which give the user's own parameters for pairs of components."""

import math
import re
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from itertools import combinations, permutations
from typing import Any, Literal

from vminlab.case.connections import Setting
from vminlab.case.keys import Kind, Number, Style, as_list, one_or_several, require_distinct
from vminlab.case.names import position_among
from vminlab.case.numerals import parse_number, parse_numbers, split_number
from vminlab.case.units import GAS_CONSTANT, find_unit
from vminlab.errors import Code, InputError
from vminlab.result.wording import choose, quote, squeeze, tidy

KijChoice = Literal["auto", "zero", "chemsep"]
KijMatrix = tuple[tuple[float | None, ...], ...]  # symmetric; None leaves a pair to "auto"
KeyPair = tuple[int, int]  # the positions of two components, such as a light and a heavy key

_KIJ_CHOICES: dict[KijChoice, str] = {"auto": "default", "zero": "zeros none", "chemsep": ""}
_KIJ = Number(-1, 1, "a value between -1 and 1, such as 0.04", excluded=[-1, 1])

_USUAL_ALPHA = 0.3
# No real pair has a larger τ or α than these at this temperature.
_TYPICAL_T = 350  # K
_LARGEST_TAU = 100.0
_LARGEST_ALPHA = 2.0
_LETTERS = "abcdef"
_SYMMETRIC = "cd"  # the terms of α, which are the same in both directions
_FORMS = (
    "Write Aspen's { aij = 0, aji = 0, bij = -95.1, bji = 398.9, cij = 0.3 }, or ChemSep's "
    '{ A12 = "-189 cal/mol", A21 = "792.8 cal/mol", alpha = 0.3 }.'
)


@dataclass(frozen=True)
class NrtlPair:
    """A pair's NRTL parameters: Aspen's a to f, with T in kelvins.

    They give τ = a + b/T + e·ln T + f·T and α = c + d·(T − 273.15). `first` and `second` are
    positions in the feed. `forward` holds the terms from the first to the second.
    """

    first: int
    second: int
    forward: tuple[float, ...]
    backward: tuple[float, ...]


def read_pair(entry: Any, setting: Setting, what: str) -> KeyPair:
    """Return the positions of two different components, from "first/second" or from two names."""
    names = entry
    if isinstance(entry, str):
        names = entry.split("/")
    if isinstance(entry, str) and len(names) > 2:  # a user's own name may hold a slash
        pairs = permutations(setting.names, 2)
        fitting = [pair for pair in pairs if "/".join(pair).casefold() == entry.casefold()]
        names = fitting[0] if len(fitting) == 1 else None
    if not (isinstance(names, list | tuple) and len(names) == 2 and "" not in names):
        raise InputError(
            f"{what}: {quote(entry)} is not clearly one pair of components. Write two names with "
            f"a slash between them, like {_example_pair(setting)}."
        )
    first, second = (position_among(setting.components, name, what) for name in names)
    require_distinct([setting.names[first], setting.names[second]], what)
    return first, second


def _example_pair(setting: Setting) -> str:
    return f'"{setting.names[0]}/{setting.names[1]}"'


def _assignments(text: str, what: str) -> dict[str, str]:
    """Read a flag's text of the form "name=value, name=value". A value may be an energy."""
    # Only a comma after a value ends an assignment, because names have commas too.
    value = r"[^,; ]+(?:,[0-9]+(?=$|[,; ]))?(?: (?:K|\w+/\w*mole?)\b)?"
    *parts, rest = re.split(f"= ?({value})[,; ]*", tidy(text))
    if rest or not parts:
        raise InputError(f"{what}: cannot read {quote(text)}. Write each item as NAME=VALUE.")
    names = [name.strip() for name in parts[::2]]
    require_distinct(names, what)
    return dict(zip(names, parts[1::2], strict=True))


class Kij(Kind):
    """The key `kij`: the name of a table, a symmetric matrix, or values for some pairs."""

    metavar = "CHOICE"
    repeats = True

    def read(self, value: Any, what: str, setting: Setting) -> KijChoice | KijMatrix:
        if isinstance(value, str) and not re.search(r"[0-9]", value):
            return choose(value, _KIJ_CHOICES, "kij, unless it gives numbers,")
        if isinstance(value, str) and "=" in value:
            value = _assignments(re.sub('[{"}]', "", value), what)
        elif isinstance(value, str) and "[" in value:
            value = [parse_numbers(row, what) for row in re.findall(r"\[([^][]*)\]", value)]
        size = len(setting.components)
        entries: list[tuple[KeyPair, Any]]
        if isinstance(value, Mapping):
            entries = [(read_pair(str(pair), setting, what), kij) for pair, kij in value.items()]
        elif isinstance(value, list | tuple) or getattr(value, "shape", None):
            rows = [as_list(row, "Each row of kij") for row in as_list(value, what)]
            if [len(row) for row in rows] != [size] * size:
                raise InputError(f"kij must be a {size} × {size} matrix, or a table of pairs.")
            entries = [((i, j), kij) for i, row in enumerate(rows) for j, kij in enumerate(row)]
        elif _KIJ.read(value, what, setting) == 0:
            return "zero"
        elif size == 2:
            entries = [((0, 1), value)]
        else:
            raise InputError(
                f"kij = {value} names no pair. Write kij = {{ {_example_pair(setting)} = 0.04 }}.",
                Code.AMBIGUOUS,
            )
        matrix: dict[KeyPair, float | None] = {(i, i): 0.0 for i in range(size)}
        for (i, j), typed in entries:
            kij = None if typed is None else _KIJ.read(typed, what, setting)
            if matrix.setdefault((i, j), kij) != kij and (kij or i != j):
                raise InputError(
                    f"kij of {setting.names[i]}/{setting.names[j]} cannot be both {matrix[i, j]} "
                    f"and {kij}. It must be symmetric, and 0 between a component and itself.",
                    Code.CONFLICT,
                )
            matrix[j, i] = matrix[i, j]
        if sum(kij is not None for kij in matrix.values()) == size:
            return "auto"
        return tuple(tuple(matrix.get((i, j)) for j in range(size)) for i in range(size))

    def write(self, value: KijChoice | KijMatrix, style: Style) -> Any:
        if isinstance(value, str):
            return value
        if style.units is None and not any(None in row for row in value):
            return [[_KIJ.write(kij, style) for kij in row] for row in value]
        names = style.setting.names
        return {
            f"{names[i]}/{names[j]}": _KIJ.write(value[i][j], style)
            for i, j in combinations(range(len(names)), 2)
            if value[i][j] is not None
        }

    def from_flags(self, texts: list[str]) -> str:
        return "; ".join(texts)


class Nrtl(Kind):
    """The key `nrtl`: each pair's parameters, as Aspen or ChemSep prints them."""

    metavar = "PAIR"
    repeats = True

    def read(self, value: Any, what: str, setting: Setting) -> tuple[NrtlPair, ...]:
        if isinstance(value, Mapping):
            entries = list(value.items())
        else:  # flags, such as "methanol/water: bij=-95.1, bji=398.9"
            texts = (str(text).rpartition(":") for text in one_or_several(value, what))
            entries = [(pair, _assignments(terms, what)) for pair, _, terms in texts]
        pairs = []
        for pair, terms in entries:
            i, j = read_pair(str(pair), setting, what)
            forward, backward = _nrtl_terms(terms, f"nrtl of {quote(pair)}")
            pairs.append(
                NrtlPair(i, j, forward, backward) if i < j else NrtlPair(j, i, backward, forward)
            )
        require_distinct((_pair_name(each, setting) for each in pairs), what)
        return tuple(sorted(pairs, key=astuple))

    def write(self, value: tuple[NrtlPair, ...], style: Style) -> dict[str, dict[str, float]]:
        return {_pair_name(pair, style.setting): _written_terms(pair) for pair in value}


def _pair_name(pair: NrtlPair, setting: Setting) -> str:
    return f"{setting.names[pair.first]}/{setting.names[pair.second]}"


def _written_terms(pair: NrtlPair) -> dict[str, float]:
    terms = {}
    for order, values in (("ij", pair.forward), ("ji", pair.backward)):
        for letter, value in zip(_LETTERS, values, strict=True):
            is_repeat = order == "ji" and letter in _SYMMETRIC
            if (value or letter in "bc") and not is_repeat:
                terms[letter + order] = float(value)
    return terms


def _nrtl_terms(entry: object, what: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return Aspen's a to f for both directions of a pair."""
    if not isinstance(entry, Mapping) or not entry:
        raise InputError(f"{what} cannot be {quote(entry)}. {_FORMS}")
    given: dict[str, float] = {}
    for key, value in entry.items():
        name, number = _nrtl_term(str(key), value, what)
        if given.setdefault(name, number) != number:
            raise InputError(f"{what} has two values for {quote(key)}. Keep one.", Code.DUPLICATE)
    if not {"ij", "ji"} <= {name[1:] for name in given}:
        raise InputError(
            f"{what} needs terms for both directions, ij and ji. {_FORMS}", Code.MISSING
        )
    given.setdefault("c", _USUAL_ALPHA)
    forward, backward = (
        tuple(given.get(letter, given.get(letter + order, 0.0)) for letter in _LETTERS)
        for order in ("ij", "ji")
    )
    for a, b, c, d, e, f in (forward, backward):
        tau = a + b / _TYPICAL_T + e * math.log(_TYPICAL_T) + f * _TYPICAL_T
        alpha = c + d * (_TYPICAL_T - 273.15)
        if abs(tau) > _LARGEST_TAU or abs(alpha) > _LARGEST_ALPHA:
            raise InputError(
                f"{what} gives τ = {tau:.4g} and α = {alpha:.3g} at {_TYPICAL_T} K, which no real "
                f"pair has. If the figures are energies, add their unit. {_FORMS}",
                Code.OUT_OF_RANGE,
            )
    return forward, backward


def _nrtl_term(key: str, value: object, what: str) -> tuple[str, float]:
    """Return one term in Aspen's form: its name, such as "bij" or "c", and its value."""
    found = re.fullmatch("(alpha|α|[a-g])(ij|ji|12|21|)", squeeze(key))
    letter, typed_order = found.groups() if found else ("", "")
    letter = "c" if letter in ("alpha", "α") else letter
    if not letter or not (typed_order or letter in _SYMMETRIC):
        raise InputError(f"{quote(key)} is not a key of {what}. {_FORMS}", Code.UNKNOWN_NAME)
    what = f"{key} in {what}"
    if letter in _SYMMETRIC:
        return letter, parse_number(value, what)
    order = "ji" if typed_order in ("ji", "21") else "ij"
    digits, unit = split_number(value) if isinstance(value, str) else (value, "")
    if unit and digits and letter in "abg":  # an energy, which is R times Aspen's b
        scale = GAS_CONSTANT if unit.strip() == "K" else find_unit(unit, "molar energy", what).scale
        return f"b{order}", parse_number(digits, what) * scale / GAS_CONSTANT
    number = parse_number(value, what)
    if letter == "g" or (key.strip()[0] == "A" and typed_order.isdigit()):
        raise InputError(f'{what} has no unit. Add one, like "{number:g} cal/mol".', Code.BAD_UNIT)
    return letter + order, number
