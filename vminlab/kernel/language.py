"""The few words that the kernel adds to Python, as CPython runs them.

`language.pxi` gives the same words their compiled meaning, and `join_kernel.py` applies these rules
when it joins the kernel's modules for Cython:

- `int`, `float` and `bool` are the machine's own numbers. Division by zero gives an infinity.
- A `Vector` is a pointer to its first number, and a `Matrix` is a table of its rows. An array does
  not know its length, and only CPython checks its indices.
- A class has only the attributes that it declares. Outside the kernel, only those that are integers
  or Python's objects can be read. A `NamedTuple` is a struct.
- A number with a name in capitals is a constant.
- All modules share one namespace, so no two may define the same name.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")


class _Items(Protocol[Item]):
    def __getitem__(self, index: int, /) -> Item: ...
    def __setitem__(self, index: int, value: Item, /) -> None: ...


Indices = _Items[int]
Vector = _Items[float]
Matrix = _Items[Vector]
Cube = _Items[Matrix]
Tensor = _Items[Cube]

# numpy's functions give NaN and infinities where those of `math` would raise.
cbrt: Callable[[float], float] = np.cbrt
copysign: Callable[[float, float], float] = np.copysign
exp: Callable[[float], float] = np.exp
isfinite: Callable[[float], bool] = np.isfinite
log: Callable[[float], float] = np.log
log1p: Callable[[float], float] = np.log1p
sqrt: Callable[[float], float] = np.sqrt
INFINITY = np.inf

nogil: AbstractContextManager[None] = nullcontext()  # other threads may run within `with nogil`
_callers_mode: ContextVar[Any] = ContextVar("mode")


def compiled(function: Function) -> Function:
    """Mark a function that needs no GIL. Only other functions of the kernel can call it."""
    return function


def inline(function: Function) -> Function:
    """Mark a `compiled` function that is copied into its callers, and that never raises."""
    return function


def unrolled(function: Function) -> Function:
    """Mark a `compiled` function that never raises, and whose first argument counts components.

    The compiler makes a copy of it for each small count. A loop of two to four turns costs more
    than its body, unless its length is a constant.
    """
    return function


def with_gil(function: Function) -> Function:
    """Mark a function that uses Python's objects. Only the kernel can call it.

    If it returns None, it takes the GIL for itself. Otherwise its caller must hold the GIL.
    """
    return function


def scratch() -> Vector:
    """Return room for 128 numbers, two for each component, valid until the caller returns."""
    return _numbers(128)


def tail(vector: Vector, start: int) -> Vector:
    """Return the part of a vector from `start` on, without copying it."""
    return _view(np.asarray(vector)[start:])


def load(values: NDArray[np.float64], target: Vector) -> None:
    """Copy a dense array into the numbers that begin at `target`."""
    as_strided(np.asarray(target), (values.size,), (8,))[:] = values.ravel()


def exported(source: Vector, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Return a copy of the numbers that begin at `source`, as an array of this shape."""
    return as_strided(np.asarray(source), (int(np.prod(shape)),), (8,)).reshape(shape).copy()


def check_signals() -> None:
    """Raise KeyboardInterrupt after Ctrl-C. Uncompiled, CPython does that by itself."""


def fast_floats(is_on: bool) -> None:
    """Switch this thread into or out of the kernel's mode, in which an overflow gives no warning.

    When compiled, that mode also treats subnormal numbers as zero. Traces underflow in the
    factorisation, and some processors are a hundred times slower on subnormal numbers.
    """
    if is_on:
        _callers_mode.set(np.seterr(all="ignore"))
    else:
        np.seterr(**_callers_mode.get())


class Memory:
    """The owner of arrays, which last as long as it does. A new array has arbitrary contents.

    A memory that `is_brief` passes its first block on to the next such memory, because new pages of
    memory are slow.
    """

    def __init__(self, is_brief: bool = False) -> None:
        pass

    def vector(self, count: int) -> Vector:
        return _numbers(count)

    def indices(self, count: int) -> Indices:
        return _view(np.zeros(count, np.intp))

    def rows(self, vector: Vector, count: int, stride: int, width: int) -> Matrix:
        """Return `count` rows of a vector, which begin `stride` numbers apart."""
        return _view(as_strided(np.asarray(vector), (count, width), (8 * stride, 8)))

    def layers(self, matrix: Matrix, count: int, height: int) -> Cube:
        """Return the rows of a matrix, grouped into `count` layers."""
        return _view(np.reshape(np.asarray(matrix), (count, height, -1)))

    def stacks(self, cube: Cube, count: int, depth: int) -> Tensor:
        """Return the layers of a cube, grouped into `count` stacks."""
        return _view(np.reshape(np.asarray(cube), (count, depth, *np.shape(np.asarray(cube))[1:])))


def _numbers(count: int) -> Vector:
    return _view(np.full(count, np.nan))


def _view(array: NDArray[Any]) -> _Items[Any]:
    return array
