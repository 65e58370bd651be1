"""What a molecule's groups say about how it mixes, read from its SMILES."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

POLAR_DIPOLE = 1.0  # debye: above the aromatics and H2S, below ketones and alcohols

_TOKEN = re.compile(r"\[[^\]]*\]|Cl|Br|%\d\d|.")
_ORDERS = {"=": 2, "#": 3}
_HALOGENS = ("F", "Cl", "Br", "I")


@dataclass
class _Atom:
    element: str
    charged: bool
    bonds: list[tuple["_Atom", int]] = field(default_factory=list, repr=False)  # with their order


def is_polar(atoms: Mapping[str, int], smiles: str, dipole: float | None) -> bool:
    """Whether the molecule has a polar group or a dipole. Two groups may cancel in the dipole.

    >>> is_polar({"C": 4, "H": 8, "O": 2}, "C1COCCO1", dipole=0.0)  # 1,4-dioxane
    True
    >>> is_polar({"C": 1, "O": 2}, "C(=O)=O", dipole=0.0)
    False
    """
    if set(atoms) == {"C", "H"} or len(atoms) == 1:
        return False
    organic = "C" in atoms and "H" in atoms
    if organic and any(map(_is_polar_centre, _atoms(smiles))):
        return True
    if dipole is not None:
        return dipole >= POLAR_DIPOLE
    fluorocarbon, silicone = set(atoms) == {"C", "F"}, set(atoms) <= {"C", "H", "O", "Si"}
    return not (fluorocarbon or (silicone and organic and bool(smiles)))


def associates(atoms: Mapping[str, int], smiles: str) -> bool:
    """Whether the vapour holds dimers or chains, as a carboxylic acid's and HF's do.

    >>> associates({"C": 2, "H": 4, "O": 2}, "CC(=O)O"), associates({}, "CC(=O)OC")
    (True, False)
    """
    return dict(atoms) == {"H": 1, "F": 1} or any(map(_is_carboxyl, _atoms(smiles)))


def kind_of(atoms: Mapping[str, int], smiles: str) -> str:
    """Hydrocarbon, aromatic, acid or base, or else nothing.

    >>> kind_of({"C": 7, "H": 8}, "CC1=CC=CC=C1"), kind_of({"H": 7}, "C(CO)N")
    ('aromatic', 'base')
    """
    groups = functional_groups(atoms, smiles)
    if set(atoms) == {"C", "H"}:
        return "aromatic" if groups.count("ring C=") >= max(6, len(groups) / 2) else "hydrocarbon"
    is_base = "H" in atoms and ("NH" in groups or "N" in groups) and "F" not in atoms
    return "base" if is_base else "acid" if "acid" in groups else ""


def functional_groups(atoms: Mapping[str, int], smiles: str) -> list[str]:
    """The kind of each atom but hydrogen.

    >>> functional_groups({}, "CC(=O)O"), functional_groups({}, "N1=CC=CC=C1")[0]
    (['CH', 'C', 'acid', 'acid'], 'N=')
    """
    if dict(atoms) == {"H": 2, "O": 1}:
        return ["water"]
    return [_kind(atom) for atom in _atoms(smiles) if atom.element != "H"]


def _kind(atom: _Atom) -> str:
    orders, others = [order for _, order in atom.bonds], [other for other, _ in atom.bonds]
    if atom.element == "C":
        hydrogens, halogens = 4 - sum(orders), sum(o.element in _HALOGENS for o in others)
        if hydrogens and (halogens > 1 or 3 in orders):
            return "acidic CH"
        if any(other.element == "C" and order > 1 for other, order in atom.bonds):
            return "ring C=" if _in_ring(atom) else "C="
        return "C" if not hydrogens else "ring CH" if _in_ring(atom) else "CH"
    beside = [far for other in others for far, _ in other.bonds if far is not atom]
    if atom.element == "O":
        if any(map(_is_carboxyl, others)):
            return "acid"
        if any(other.element == "N" for other in others):
            return "nitro"
        if orders == [1]:
            return "phenol" if _is_aromatic(others[0]) else "OH"
        return "ether" if orders != [2] else "ester" if "O" in (a.element for a in beside) else "O="
    if atom.element == "N":
        if "O" in (other.element for other in others):
            return "nitro"
        if any(_kind(far) == "O=" for far in beside if far.element == "O"):
            return "amide"
        if sum(orders) > len(orders):
            return "nitrile" if 3 in orders else "N="
        if any(map(_is_aromatic, others)):
            return "aniline"
        return "NH" if len(orders) < 3 else "N"
    return atom.element if atom.element in (*_HALOGENS, "S") else "other"


def _is_aromatic(atom: _Atom) -> bool:
    return atom.element == "C" and _kind(atom) == "ring C="


def _in_ring(atom: _Atom) -> bool:
    """Whether one of its neighbours can be reached from another without it."""
    for start, _ in atom.bonds:
        seen, reached = {id(atom), id(start)}, [start]
        for each in reached:
            if each is not start and any(other is atom for other, _ in each.bonds):
                return True
            reached += (new := [other for other, _ in each.bonds if id(other) not in seen])
            seen.update(map(id, new))
    return False


def _is_polar_centre(atom: _Atom) -> bool:
    """An oxygen or a nitrogen, unless it lies buried between silicon atoms."""
    buried = len(atom.bonds) > 1 and all(other.element == "Si" for other, _ in atom.bonds)
    return atom.element in ("O", "N") and not buried


def _is_carboxyl(atom: _Atom) -> bool:
    orders = {
        order
        for other, order in atom.bonds
        if other.element == "O" and len(other.bonds) == 1 and not other.charged
    }
    return atom.element == "C" and orders == {1, 2}


def _atoms(smiles: str) -> list[_Atom]:
    atoms: list[_Atom] = []
    chain: list[_Atom | None] = [None]  # the last atom of each open branch
    rings: dict[str, tuple[_Atom, int]] = {}
    order = 1

    def bond(first: _Atom, second: _Atom, order: int) -> None:
        if "H" not in (first.element, second.element):
            first.bonds.append((second, order))
            second.bonds.append((first, order))

    for token in _TOKEN.findall(smiles):
        last = chain[-1]
        if token == "(":
            chain.append(last)
        elif token == ")":
            chain = chain[:-1] or [None]
        elif token == ".":
            chain[-1] = None
        elif token.lstrip("%").isdigit() and last:
            if token in rings:
                other, opened = rings.pop(token)
                bond(last, other, max(order, opened))
            else:
                rings[token] = last, order
        elif symbol := re.search("[A-Z][a-z]?|[a-z]", token):
            chain[-1] = atom = _Atom(symbol[0].capitalize(), "+" in token or "-" in token)
            atoms.append(atom)
            if last:
                bond(last, atom, order)
        order = _ORDERS.get(token, 1)
    return atoms
