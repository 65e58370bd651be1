"""A fluid as the kernel sees it: its properties and its flashes.

In Python, arrays put the component first and the state last. An axis of length 2 is the phase:
`LIQUID`, then `VAPOUR`. The kernel keeps each state's numbers together, so they are transposed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vminlab.bridge.kernel.library import (
    ADDRESS,
    INDEX,
    NUMBER,
    Status,
    Struct,
    call,
    checked,
    fields,
)
from vminlab.result.arrays import Array

LIQUID, VAPOUR = 0, 1
_FOREIGN, _CUBIC, _CONSTANT_ALPHA, _ACTIVITY = range(4)


class Slopes(NamedTuple):
    """Derivatives of `Phases` at constant pressure."""

    ln_phi_T: Array  # (C, 2, n): ∂ln φ_i/∂T
    ln_phi_n: Array  # (C, C, 2, n): ∂ln φ_i/∂ln n_k
    H_T: Array  # (2, n): the heat capacity
    H_n: Array  # (C, 2, n): ∂H/∂ln n_k, of the molar enthalpy


class Phases(NamedTuple):
    """A liquid and a vapour on each of n stages."""

    ln_phi: Array  # (C, 2, n)
    H: Array  # (2, n), J/mol
    contrast: Array  # (n,): about ln(liquid density / vapour density); 0 where K = 1 is trivial
    slopes: Callable[[], Slopes]  # computed only when asked for


class Flashes(NamedTuple):
    """n flashes. Those after the first that is not `DONE` hold nothing."""

    status: Status
    T: Array  # (n,)
    P: Array  # (n,): after `SUPERCRITICAL`, the highest with two phases
    vapour: Array  # (n,)
    ln_K: Array  # (C, n)
    fractions: Array  # (C, 2, n)
    H: Array  # (2, n)


class Groups(NamedTuple):
    """UNIFAC's description of C components by g main groups."""

    sizes: Array  # (3, C): r, q, and r to the power that the variant takes
    surfaces: Array  # (g, C): each group's part of q
    interactions: Array  # (g, g, 3): a, b and c of Ψ = exp(−a/T − b − c·T)


class KernelFluid(Struct):
    """Make one with `cubic`, `activity`, `constant_alpha` or `foreign`."""

    _fields_ = (
        *fields(INDEX, "kind count"), *fields(ADDRESS, "line model"),
        ("shifts", INDEX), *fields(ADDRESS, "leans forms"),
    )  # fmt: skip

    @property
    def parts(self) -> tuple[object, ...]:
        """Its line and its model, which another struct can keep alive."""
        return self._kept[2:4]


class _Cubic(Struct):
    _fields_ = (
        *fields(NUMBER, "delta1 delta2"),
        *fields(ADDRESS, "Tc terms covolume attraction drift"),
        ("cells", INDEX), ("step", NUMBER), ("powers", ADDRESS),
    )  # fmt: skip


class _Activity(Struct):
    _fields_ = (
        ("piece_count", INDEX), *fields(ADDRESS, "pieces first_piece latent nrtl"),
        ("groups", INDEX), *fields(ADDRESS, "sizes surfaces interactions volumes vapour"),
        ("cells", INDEX), ("step", NUMBER), ("powers", ADDRESS),
    )  # fmt: skip


class _Phases(Struct):
    _fields_ = fields(ADDRESS, "T P x ln_phi H contrast ln_phi_T ln_phi_n H_T H_n")


class _Flashes(Struct):
    _fields_ = fields(ADDRESS, "T P vapour ln_K x H")


def cubic(
    line: ArrayLike,
    deltas: tuple[float, float],
    Tc: Array,
    terms: Array,
    covolume: Array,
    kij: Array,
    kij_slope: Array | None,
    step: float,
    powers: Array,
) -> KernelFluid:
    """A cubic whose kij is given at 0 K, and an ideal gas's H as cubics (·, 4, C).

    `c/kernel.h` describes the `terms` (4, C) of its attraction.
    """
    C = np.shape(line)[1]
    drift = None if kij_slope is None else checked(-kij_slope, (C, C))
    model = _Cubic(
        *deltas, checked(Tc, (C,)), checked(terms, (4, C)), checked(covolume, (C,)),
        checked(1 - kij, (C, C)), drift, *_gas(step, powers, C),
    )  # fmt: skip
    return _fluid(_CUBIC, line, model)


def activity(
    line: ArrayLike,
    pieces: Sequence[Array],
    latent: ArrayLike,
    volumes: ArrayLike,
    vapour: KernelFluid | None,
    step: float,
    powers: Array,
    nrtl: Array | None = None,
    groups: Groups | None = None,
) -> KernelFluid:
    """A liquid under the `vapour` of a cubic, or else under an ideal gas.

    With neither `nrtl` (C, C, 6) nor `groups`, it mixes ideally. `c/kernel.h` describes each
    component's `pieces` (·, 5) and its `latent` heat (6,).
    """
    C, g = np.shape(line)[1], len(groups.surfaces) if groups else 0
    if vapour and (vapour.kind, vapour.count) != (_CUBIC, C):
        raise ValueError("The vapour must be a cubic of the same components.")
    first = np.cumsum([0, *map(len, pieces)])
    shapes = (3, C), (g, C), (g, g, 3)
    model = _Activity(
        first[-1], checked(np.vstack(pieces), (first[-1], 5)), checked(first, (C + 1,), np.intp),
        checked(latent, (C, 6)), None if nrtl is None else checked(nrtl, (C, C, 6)),
        g, *(map(checked, groups, shapes) if groups else [None] * 3), checked(volumes, (C,)),
        vapour and vapour.parts[1], *_gas(step, powers, C),
    )  # fmt: skip
    return _fluid(_ACTIVITY, line, model)


def shifted(fluid: KernelFluid, leans: Array, forms: Array) -> KernelFluid:
    """The same with its K-values moved, as `c/kernel.h` describes."""
    n, C = len(leans), fluid.count
    moves = checked(leans, (n, C)), checked(forms, (n, C, C))
    return KernelFluid(fluid.kind, C, *fluid.parts, n, *moves)


def _fluid(kind: int, line: ArrayLike, model: object) -> KernelFluid:
    C = np.shape(line)[1]
    return KernelFluid(kind, C, checked(line, (2, C)), model, 0, None, None)


def _gas(step: float, powers: Array, C: int) -> tuple[int, float, Array]:
    cells = max(len(powers), 1)
    return cells, step, checked(powers, (cells, 4, C))


def constant_alpha(line: tuple[Array, Array], P: float, latent_heat: float) -> KernelFluid:
    """The fluid whose K-values are its boiling line's at P, and which has no sensible heat."""
    return _fluid(_CONSTANT_ALPHA, line, checked((P, latent_heat), (2,)))


def foreign(
    line: tuple[Array, Array], phases: Callable[[Array, Array, Array], Phases]
) -> KernelFluid:
    """A fluid that Python computes. It remembers its last states, so it serves one thread."""
    C = len(line[0])
    last: list[Phases] = []

    def compute(n: int, address: int, wants_slopes: int) -> None:
        request = _Phases.from_address(address)

        def view(name: str) -> Array:
            shape = _shapes(n, C)[name]
            memory = (NUMBER * int(np.prod(shape))).from_address(getattr(request, name))
            return _state_last(np.frombuffer(memoryview(memory)).reshape(shape))

        if not wants_slopes:
            last[:] = [phases(view("T").copy(), view("P").copy(), view("x").copy())]
        answer = last[0].slopes() if wants_slopes else last[0]
        for name, values in answer._asdict().items():
            if name != "slopes":
                view(name)[...] = values

    fluid = _fluid(_FOREIGN, line, id(compute))
    fluid.compute = compute  # the kernel holds only its address
    return fluid


def phases_of(fluid: KernelFluid, T: Array, P: Array, fractions: Array) -> Phases:
    """Both phases at T and P, each (n,), and at mole fractions of shape (C, 2, n)."""
    shapes = _shapes(len(T), fluid.count)
    given = [checked(a, shapes[name]) for name, a in (("T", T), ("P", P), ("x", fractions.T))]

    def computed(with_slopes: bool) -> list[Array]:
        arrays = [np.empty(shape) for shape in list(shapes.values())[3 : 10 if with_slopes else 6]]
        unwanted = [None] * (7 - len(arrays))
        call("phases", fluid, len(given[0]), _Phases(*given, *arrays, *unwanted))
        return list(map(_state_last, arrays))

    ln_phi, H, contrast = computed(with_slopes=False)
    return Phases(ln_phi, H, contrast, lambda: Slopes(*computed(with_slopes=True)[3:]))


def flash(
    fluid: KernelFluid, P: ArrayLike, z: Array, vapour: ArrayLike = 0.0, T: ArrayLike | None = None
) -> Flashes:
    """Flash each column of z, of shape (C, n), at T if that is given, or to a vapour fraction."""
    C, n = fluid.count, z.shape[-1]
    state = np.empty((3, n))
    state[0], state[1], state[2] = 0.0 if T is None else T, P, vapour
    ln_K, x, H = np.zeros((n, C)), np.zeros((n, 2, C)), np.zeros((n, 2))
    results = _Flashes(*state, ln_K, x, H)
    status = call("flash", fluid, n, checked(z.T, (n, C)), T is not None, results)
    return Flashes(status, state[0], state[1], state[2], ln_K.T, x.T, H.T)


def _shapes(n: int, C: int) -> dict[str, tuple[int, ...]]:
    """Of the arrays in a `_Phases`, in its order."""
    return {
        "T": (n,), "P": (n,), "x": (n, 2, C), "ln_phi": (n, 2, C), "H": (n, 2), "contrast": (n,),
        "ln_phi_T": (n, 2, C), "ln_phi_n": (n, 2, C, C), "H_T": (n, 2), "H_n": (n, 2, C),
    }  # fmt: skip


def _state_last(array: Array) -> Array:
    return array.transpose(2, 3, 1, 0) if array.ndim == 4 else array.T
