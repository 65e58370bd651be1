"""A molecule's functional groups, polarity and chemical family, read from its SMILES.

`atoms` is the count of each element in the formula.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

WATER = "7732-18-5"
HYDROGEN_FLUORIDE = "7664-39-3"  # Its vapour holds chains and rings, which no model here describes.
POLAR_DIPOLE = 1.0  # debye. Aromatics and H2S have less, and ketones and alcohols have more.

_TOKEN = re.compile(r"\[[^\]]*\]|Cl|Br|%\d\d|.")
_BOND_ORDERS = {"=": 2, "#": 3}
_HALOGENS = ("F", "Cl", "Br", "I")


class Family(StrEnum):
    """The chemical families that get their own treatment in mixtures."""

    ALIPHATIC = auto()  # a hydrocarbon that is not mainly aromatic
    AROMATIC = auto()
    ACID = auto()  # a carboxylic acid
    BASE = auto()  # ammonia or an aliphatic amine
    OTHER = auto()


@dataclass(eq=False)
class _Atom:
    element: str
    charged: bool
    bonds: list[tuple["_Atom", int]] = field(default_factory=list, repr=False)  # with their orders

    @property
    def neighbours(self) -> list["_Atom"]:
        return [other for other, _ in self.bonds]

    @property
    def orders(self) -> list[int]:
        return [order for _, order in self.bonds]

    @property
    def second_neighbours(self) -> list["_Atom"]:
        return [far for near in self.neighbours for far in near.neighbours if far is not self]


def is_polar(atoms: Mapping[str, int], smiles: str, dipole: float | None) -> bool:
    """Return whether a molecule has a polar group or a large dipole moment, given in debye.

    The dipole alone is not enough, because two polar groups may cancel in it.

    >>> is_polar({"C": 4, "H": 8, "O": 2}, "C1COCCO1", dipole=0.0)  # 1,4-dioxane
    True
    >>> is_polar({"C": 1, "O": 2}, "C(=O)=O", dipole=0.0)
    False
    """
    if set(atoms) == {"C", "H"} or len(atoms) == 1:
        return False
    is_organic = "C" in atoms and "H" in atoms
    if is_organic and any(map(_is_polar_centre, _parse_smiles(smiles))):
        return True
    if dipole is not None:
        return dipole >= POLAR_DIPOLE
    is_fluorocarbon = set(atoms) == {"C", "F"}
    is_silicone = is_organic and bool(smiles) and set(atoms) <= {"C", "H", "O", "Si"}
    return not (is_fluorocarbon or is_silicone)


def associates(atoms: Mapping[str, int], smiles: str) -> bool:
    """Return whether the vapour forms dimers or chains, as carboxylic acids and HF do.

    >>> associates({"C": 2, "H": 4, "O": 2}, "CC(=O)O"), associates({}, "CC(=O)OC")
    (True, False)
    """
    return dict(atoms) == {"H": 1, "F": 1} or any(map(_is_carboxyl, _parse_smiles(smiles)))


def family_of(atoms: Mapping[str, int], smiles: str) -> Family:
    """Return a molecule's chemical family.

    >>> print(family_of({"C": 7, "H": 8}, "CC1=CC=CC=C1"), family_of({"H": 7}, "C(CO)N"))
    aromatic base
    """
    groups = functional_groups(atoms, smiles)
    if set(atoms) == {"C", "H"}:
        is_aromatic = groups.count("ring C=") >= max(6, len(groups) / 2)
        return Family.AROMATIC if is_aromatic else Family.ALIPHATIC
    if "H" in atoms and "F" not in atoms and ("NH" in groups or "N" in groups):
        return Family.BASE
    return Family.ACID if "acid" in groups else Family.OTHER


def functional_groups(atoms: Mapping[str, int], smiles: str) -> list[str]:
    """Return the functional group of each atom other than hydrogen.

    >>> functional_groups({}, "CC(=O)O"), functional_groups({}, "N1=CC=CC=C1")[0]
    (['CH', 'C', 'acid', 'acid'], 'N=')
    """
    if dict(atoms) == {"H": 2, "O": 1}:
        return ["water"]
    return [_group_of(atom) for atom in _parse_smiles(smiles) if atom.element != "H"]


def _group_of(atom: _Atom) -> str:
    if atom.element == "C":
        return _carbon_group(atom)
    if atom.element == "O":
        return _oxygen_group(atom)
    if atom.element == "N":
        return _nitrogen_group(atom)
    return atom.element if atom.element in (*_HALOGENS, "S") else "other"


def _carbon_group(atom: _Atom) -> str:
    hydrogens = 4 - sum(atom.orders)
    halogens = sum(other.element in _HALOGENS for other in atom.neighbours)
    if hydrogens and (halogens > 1 or 3 in atom.orders):
        return "acidic CH"
    if any(other.element == "C" and order > 1 for other, order in atom.bonds):
        return "ring C=" if _is_in_ring(atom) else "C="
    if not hydrogens:
        return "C"
    return "ring CH" if _is_in_ring(atom) else "CH"


def _oxygen_group(atom: _Atom) -> str:
    if any(map(_is_carboxyl, atom.neighbours)):
        return "acid"
    if any(other.element == "N" for other in atom.neighbours):
        return "nitro"
    if atom.orders == [1]:
        return "phenol" if _is_aromatic(atom.neighbours[0]) else "OH"
    if atom.orders != [2]:
        return "ether"
    return "ester" if any(far.element == "O" for far in atom.second_neighbours) else "O="


def _nitrogen_group(atom: _Atom) -> str:
    if any(other.element == "O" for other in atom.neighbours):
        return "nitro"
    if any(far.element == "O" and _oxygen_group(far) == "O=" for far in atom.second_neighbours):
        return "amide"
    if any(order > 1 for order in atom.orders):
        return "nitrile" if 3 in atom.orders else "N="
    if any(map(_is_aromatic, atom.neighbours)):
        return "aniline"
    return "NH" if len(atom.bonds) < 3 else "N"


def _is_aromatic(atom: _Atom) -> bool:
    return atom.element == "C" and _carbon_group(atom) == "ring C="


def _is_in_ring(atom: _Atom) -> bool:
    """Return whether a path that avoids the atom joins two of the atom's neighbours."""
    for start in atom.neighbours:
        reached = [start]
        for current in reached:
            if current is not start and atom in current.neighbours:
                return True
            reached += [each for each in current.neighbours if each not in (atom, *reached)]
    return False


def _is_polar_centre(atom: _Atom) -> bool:
    """Return whether the atom is an oxygen or a nitrogen that silicon atoms do not shield."""
    is_shielded = len(atom.bonds) > 1 and all(other.element == "Si" for other in atom.neighbours)
    return atom.element in ("O", "N") and not is_shielded


def _is_carboxyl(atom: _Atom) -> bool:
    orders = {
        order
        for other, order in atom.bonds
        if other.element == "O" and len(other.bonds) == 1 and not other.charged
    }
    return atom.element == "C" and orders == {1, 2}


def _parse_smiles(smiles: str) -> list[_Atom]:
    """Return the atoms of a SMILES, with all bonds except those to hydrogen."""
    atoms: list[_Atom] = []
    branch_ends: list[_Atom | None] = [None]  # the last atom of each open branch
    open_rings: dict[str, tuple[_Atom, int]] = {}
    order = 1

    def bond(first: _Atom, second: _Atom, order: int) -> None:
        if "H" not in (first.element, second.element):
            first.bonds.append((second, order))
            second.bonds.append((first, order))

    for token in _TOKEN.findall(smiles):
        last = branch_ends[-1]
        if token == "(":
            branch_ends.append(last)
        elif token == ")":
            branch_ends = branch_ends[:-1] or [None]
        elif token == ".":
            branch_ends[-1] = None
        elif token.lstrip("%").isdigit() and last:
            if token in open_rings:
                other, opening_order = open_rings.pop(token)
                bond(last, other, max(order, opening_order))
            else:
                open_rings[token] = last, order
        elif symbol := re.search("[A-Z][a-z]?|[a-z]", token):
            atom = _Atom(symbol[0].capitalize(), charged="+" in token or "-" in token)
            atoms.append(atom)
            branch_ends[-1] = atom
            if last:
                bond(last, atom, order)
        order = _BOND_ORDERS.get(token, 1)
    return atoms
