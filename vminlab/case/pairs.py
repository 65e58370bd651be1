"""The keys `kij` and `nrtl`, which give the user's own parameters for pairs of components."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal

from vminlab.case.connections import Setting
from vminlab.case.keys import Kind, Number, Style, as_list
from vminlab.case.names import position_among
from vminlab.case.numerals import parse_number, parse_numbers, split_number
from vminlab.case.unit_tables import GAS_CONSTANT
from vminlab.case.units import find_unit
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


def read_pair(entry: object, setting: Setting, what: str) -> KeyPair:
    """Return the positions of two different components, from "first/second" or from two names."""
    names = _two_names(entry, setting) if isinstance(entry, str) else entry
    if not (isinstance(names, list | tuple) and len(names) == 2):
        raise InputError(
            f"{what}: {quote(entry)} is not a pair of components. Write two names with a slash "
            f"between them, like {_example_pair(setting)}."
        )
    first, second = (position_among(setting.components, name, what) for name in names)
    if first == second:
        raise InputError(
            f"{what}: {quote(entry)} pairs a component with itself. Name two different components.",
            Code.DUPLICATE,
        )
    return first, second


def _two_names(text: str, setting: Setting) -> tuple[str, str] | None:
    """Split a pair at its slash. The name of a user's own component may hold a slash too."""
    known = {name.casefold() for name in setting.names}
    known_sides = {}
    for slash in re.finditer("/", text[:300]):
        sides = " ".join(text[: slash.start()].split()), " ".join(text[slash.end() :].split())
        if all(side.casefold() in known or (side and "/" not in side) for side in sides):
            known_sides[sides] = sum(side.casefold() in known for side in sides)
    best = [sides for sides, count in known_sides.items() if count == max(known_sides.values())]
    if len(best) > 1:
        raise InputError(
            f"The pair {quote(text)} can be split in two ways. Rename a component, or give a cut "
            f'as a list of two names, like ["{best[0][0]}", "{best[0][1]}"].',
            Code.AMBIGUOUS,
        )
    return best[0] if best else None


def _example_pair(setting: Setting) -> str:
    return f'"{setting.names[0]}/{setting.names[1]}"'


class Kij(Kind):
    """The key `kij`: the name of a table, a symmetric matrix, or values for some pairs."""

    metavar = "CHOICE"
    repeats = True

    def read(self, value: Any, what: str, setting: Setting) -> KijChoice | KijMatrix:
        size = len(setting.components)
        if isinstance(value, str) and not re.search(r"[0-9]", value):
            return choose(value, _KIJ_CHOICES, "kij, unless it gives numbers,")
        if isinstance(value, str):
            value = _kij_from_text(tidy(value))
        if isinstance(value, Mapping):
            pairs = _kij_from_pairs(value, setting)
        elif isinstance(value, list | tuple) or getattr(value, "shape", None):
            pairs = _kij_from_matrix(value, setting)
        elif (single := _KIJ.read(value, "kij", setting)) == 0:
            return "zero"
        elif size == 2:
            pairs = {(0, 1): single}
        else:
            raise InputError(
                f"kij = {single:g} names no pair. "
                f"Write kij = {{ {_example_pair(setting)} = 0.04 }}.",
                Code.AMBIGUOUS,
            )
        if not pairs:
            return "auto"
        return tuple(
            tuple(0.0 if i == j else pairs.get((min(i, j), max(i, j))) for j in range(size))
            for i in range(size)
        )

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


def _kij_from_text(text: str) -> object:
    """Read a flag's text: "a/b=0.04, a/c=0.01", "[[0, 0.04], [0.04, 0]]" or one number."""
    if "=" in text:
        # Only a comma after a value ends a pair, because names have commas too.
        parts = re.split(r"= ?([^,; ]+(?:,[0-9]+(?=$|[,; ]))?)[,; ]*", text.strip("{} "))
        names = [name.strip("\"' ") for name in parts[:-1:2]]
        if parts[-1] or len(set(names)) < len(names):
            raise InputError(f"kij: cannot read {quote(text)}. Give each pair once, as A/B=0.04.")
        return dict(zip(names, parts[1::2], strict=True))
    if text.startswith("["):
        return [parse_numbers(row, "kij") for row in re.findall(r"\[([^][]*)\]", text)]
    return text


def _kij_from_pairs(values: Mapping[object, object], setting: Setting) -> dict[KeyPair, float]:
    pairs: dict[KeyPair, float] = {}
    for pair, value in values.items():
        i, j = sorted(read_pair(str(pair), setting, "kij"))
        kij = _KIJ.read(value, "kij", setting)
        if pairs.setdefault((i, j), kij) != kij:
            raise InputError(
                f"kij must be symmetric, but {quote(pair)} has two values. Keep one.", Code.CONFLICT
            )
    return pairs


def _kij_from_matrix(value: object, setting: Setting) -> dict[KeyPair, float]:
    names = setting.names
    size = len(names)
    rows = [as_list(row, "Each row of kij") for row in as_list(value, "kij")]
    if len(rows) != size or any(len(row) != size for row in rows):
        raise InputError(
            f"kij must be a symmetric {size} × {size} matrix, with a row for each component. "
            f"To give only some pairs, write kij = {{ {_example_pair(setting)} = 0.04 }}."
        )
    matrix = [[None if k is None else _KIJ.read(k, "kij", setting) for k in row] for row in rows]
    for i, name in enumerate(names):
        if matrix[i][i]:
            raise InputError(f"kij of {name} with itself is {matrix[i][i]}. Make it 0.")
    pairs = {}
    for i, j in combinations(range(size), 2):
        if matrix[i][j] != matrix[j][i]:
            raise InputError(
                f"kij must be symmetric, but {names[i]}/{names[j]} is {matrix[i][j]} and "
                f"{names[j]}/{names[i]} is {matrix[j][i]}. Make them equal.",
                Code.CONFLICT,
            )
        if (kij := matrix[i][j]) is not None:
            pairs[i, j] = kij
    return pairs


class Nrtl(Kind):
    """The key `nrtl`: each pair's parameters, as Aspen or ChemSep prints them."""

    metavar = "PAIR"
    repeats = True

    def read(self, value: Any, what: str, setting: Setting) -> tuple[NrtlPair, ...]:
        if isinstance(value, str):
            value = [value]
        if isinstance(value, list | tuple) and all(isinstance(text, str) for text in value):
            entries = list(map(_nrtl_from_text, value))
        elif isinstance(value, Mapping):
            entries = list(value.items())
        else:
            raise InputError(
                f"nrtl must be a table of pairs, such as {_example_pair(setting)}. {_FORMS}"
            )
        pairs = {}
        for pair, terms in entries:
            i, j = read_pair(str(pair), setting, "nrtl")
            forward, backward = _nrtl_terms(terms, f"nrtl of {quote(pair)}")
            if i > j:
                i, j = j, i
                forward, backward = backward, forward
            if (i, j) in pairs:
                raise InputError(f"nrtl gives {quote(pair)} twice. Keep one.", Code.DUPLICATE)
            pairs[i, j] = NrtlPair(i, j, forward, backward)
        return tuple(pairs[key] for key in sorted(pairs))

    def write(self, value: tuple[NrtlPair, ...], style: Style) -> dict[str, dict[str, float]]:
        names = style.setting.names
        return {f"{names[each.first]}/{names[each.second]}": _written_terms(each) for each in value}


def _written_terms(pair: NrtlPair) -> dict[str, float]:
    terms = {}
    for order, values in (("ij", pair.forward), ("ji", pair.backward)):
        for letter, value in zip(_LETTERS, values, strict=True):
            is_repeat = order == "ji" and letter in _SYMMETRIC
            if (value or letter in "bc") and not is_repeat:
                terms[letter + order] = float(value)
    return terms


def _nrtl_from_text(text: str) -> tuple[str, dict[str, str]]:
    """Read a flag's text, such as "methanol/water: bij=-95.1, bji=398.9"."""
    pair, _, terms = text.rpartition(":")
    lead, *parts = re.split(r"[,; ]*(\w+) ?= ?", terms)
    if lead.strip() or not pair or len(set(parts[::2])) < len(parts) / 2:
        raise InputError(f'nrtl: cannot read {quote(text)}. Write "A/B: bij=-95.1, bji=398.9".')
    return pair.strip(), dict(zip(parts[::2], parts[1::2], strict=True))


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
