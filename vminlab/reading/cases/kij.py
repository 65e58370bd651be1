"""The `kij` key: a choice of table, a symmetric matrix, or values for some pairs."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import combinations

from vminlab.case.model import Component, KijChoice, KijMatrix
from vminlab.case.names import position_among
from vminlab.errors import InputError
from vminlab.reading.cases.values import as_list
from vminlab.reading.numerals import parse_number, parse_numbers
from vminlab.result.wording import choose, quote, tidy

_CHOICES: dict[KijChoice, str] = {"auto": "default", "zero": "zeros none", "chemsep": ""}
_Pairs = dict[tuple[int, int], float]


def read_kij(value: object, components: tuple[Component, ...]) -> KijChoice | KijMatrix:
    """The choice, or a symmetric matrix that has None for each pair that is left to `auto`."""
    size = len(components)
    if isinstance(value, str):
        if not re.search(r"[0-9]", value):
            return choose(value, _CHOICES, "kij, unless it gives numbers,")
        value = _from_text(tidy(value))
    if isinstance(value, Mapping):
        pairs = _from_pairs(value, components)
    elif isinstance(value, list | tuple) or getattr(value, "shape", None):
        pairs = _from_matrix(value, components)
    elif (single := _coefficient(value)) == 0:
        return "zero"
    elif size == 2:
        pairs = {(0, 1): single}
    else:
        raise InputError(f"kij = {single:g} names no pair. Write {_example(components)}.")
    if not pairs:
        return "auto"
    return tuple(
        tuple(0.0 if i == j else pairs.get((min(i, j), max(i, j))) for j in range(size))
        for i in range(size)
    )


def _from_text(text: str) -> object:
    """What a flag holds: "a/b=0.04, a/c=0.01", "[[0, 0.04], [0.04, 0]]" or one number."""
    if "=" in text:
        # Only a comma after a value ends a pair: names have commas too.
        parts = re.split(r"= ?([^,; ]+(?:,[0-9]+(?=$|[,; ]))?)[,; ]*", text.strip("{} "))
        names = [name.strip("\"' ") for name in parts[:-1:2]]
        if parts[-1] or len(set(names)) < len(names):
            raise InputError(f"kij: cannot read {quote(text)}. Give each pair once, as A/B=0.04.")
        return dict(zip(names, parts[1::2], strict=True))
    if text.startswith("["):
        return [parse_numbers(row, "kij") for row in re.findall(r"\[([^][]*)\]", text)]
    return text


def _from_pairs(values: Mapping[object, object], components: tuple[Component, ...]) -> _Pairs:
    pairs: _Pairs = {}
    for key, value in values.items():
        i, j = sorted(pair_positions(str(key), components, "kij"))
        if pairs.setdefault((i, j), _coefficient(value)) != _coefficient(value):
            raise InputError(f"kij must be symmetric, but {quote(key)} has two values. Keep one.")
    return pairs


def pair_positions(key: str, components: tuple[Component, ...], what: str) -> tuple[int, int]:
    """The positions of the two components in "first/second". `what` names the key in messages."""
    i, j = _positions(key, components, what)
    if i == j:
        raise InputError(f"{what}: {quote(key)} pairs a component with itself. Name two.")
    return i, j


def _positions(key: str, components: tuple[Component, ...], what: str) -> tuple[int, int]:
    splits = [(key[: slash.start()], key[slash.end() :]) for slash in re.finditer("/", key[:300])]
    if not splits:
        example = f'"{components[0].name}/{components[1].name}"'
        raise InputError(f"{what}: {quote(key)} is not a pair. Write it like {example}.")
    names = [component.name for component in components]
    for first, second in splits:  # a name of the user's own may have a slash in it
        with suppress(ValueError):
            return names.index(first), names.index(second)
    first, second = splits[0]
    return position_among(components, first, what), position_among(components, second, what)


def _from_matrix(value: object, components: tuple[Component, ...]) -> _Pairs:
    size = len(components)
    rows = [as_list(row, "Each row of kij") for row in as_list(value, "kij")]
    if len(rows) != size or any(len(row) != size for row in rows):
        raise InputError(
            f"kij must be a symmetric {size} × {size} matrix, with a row for each component. "
            f"For some pairs only, write {_example(components)}."
        )
    matrix = [[None if entry is None else _coefficient(entry) for entry in row] for row in rows]
    pairs: _Pairs = {}
    for i, component in enumerate(components):
        if matrix[i][i]:
            raise InputError(f"kij of {component.name} with itself is {matrix[i][i]}. Make it 0.")
    for i, j in combinations(range(size), 2):
        if matrix[i][j] != matrix[j][i]:
            first, second = components[i].name, components[j].name
            raise InputError(
                f"kij must be symmetric, but {first}/{second} is {matrix[i][j]} and "
                f"{second}/{first} is {matrix[j][i]}. Make them equal."
            )
        if (entry := matrix[i][j]) is not None:
            pairs[i, j] = entry
    return pairs


def _coefficient(value: object) -> float:
    if not -1 < (kij := parse_number(value, "kij")) < 1:
        raise InputError(f"kij cannot be {kij:g}. Give a value between -1 and 1, such as 0.04.")
    return kij


def _example(components: tuple[Component, ...]) -> str:
    return f'kij = {{ "{components[0].name}/{components[1].name}" = 0.04 }}'
