"""A block-tridiagonal matrix in LAPACK's band storage, and its pivoting LU."""

import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from vminlab.arrays import Array

Solver = Callable[[Array], Array]


def _load_lapack() -> Any:
    """scipy's LAPACK, if possible without the rest of `scipy.linalg`.

    Importing that package takes longer than solving thirty columns.
    """
    name = "scipy.linalg._flapack"
    if name not in sys.modules:
        with suppress(ImportError, OSError):
            spec = PathFinder.find_spec(name, [str(Path(scipy.__file__).parent / "linalg")])
            if spec and spec.loader:
                module = module_from_spec(spec)
                spec.loader.exec_module(module)
                return module
    return import_module("scipy.linalg.lapack")


_lapack = _load_lapack()


class Band:
    """n blocks of m equations, none of which reaches more than m unknowns from the diagonal.

    `own`, `above` and `below` are views of shape (m, m, ·) for a row's derivatives by its own
    unknowns, the previous row's and the next row's. `above` starts at row 1. Only its upper
    triangle and `below`'s lower triangle are in the band: the other entries must not be written.
    """

    def __init__(self, m: int, n: int) -> None:
        height = 3 * m + 1  # with m more for the fill-in of pivoting
        self._m = m
        self._storage = np.zeros((m * n, height))
        strides = (8, 8 * (height - 1), 8 * m * height)

        def view(offset: int, blocks: int) -> Array:
            return np.ndarray((m, m, blocks), float, self._storage, 8 * offset, strides)

        self.own = view(2 * m, n)
        self.above = view(3 * m, n - 1)
        self.below = view(m + m * height, n - 1)

    def factorise(self) -> Solver:
        """Overwrite the matrix with its LU, and return the solver for k right sides (k, n·m).

        A singular matrix gives answers that are not finite.
        """
        m = self._m
        lu, pivots, _ = _lapack.dgbtrf(self._storage.T, m, m, overwrite_ab=True)
        return lambda right: _lapack.dgbtrs(lu, m, m, right.T, pivots, overwrite_b=True)[0].T


def diagonal(blocks: Array) -> Array:
    """A writable view (C, n) of the diagonals of blocks (C, C, n)."""
    view: Array = np.einsum("iin->in", blocks)
    return view
