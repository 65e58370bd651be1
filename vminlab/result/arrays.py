"""The array types of every calculation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vminlab.errors import InputError
from vminlab.result.wording import choose

Array = NDArray[np.float64]
Rows = NDArray[np.intp]  # positions in an array


class ByComponent(np.ndarray[Any, np.dtype[np.float64]]):
    """An array whose last axis can be indexed by a component's name.

    A row of it keeps the names. Any calculation with it gives a plain array.

    >>> x = by_component(np.array([[0.9, 0.1], [0.2, 0.8]]), ["pentane", "hexane"])
    >>> x["hexane"], float(x[0, "Pentane"]), float(x[1]["hexane"])
    (array([0.1, 0.8]), 0.9, 0.8)
    """

    names: Sequence[str] = ()

    def __getitem__(self, key: Any) -> Any:
        plain = self.view(np.ndarray)
        *first, last = key if type(key) is tuple and key else [key]
        if isinstance(last, str):
            if not self.names:
                raise InputError("This array has lost its components' names. Index it by number.")
            if last not in self.names:
                last = choose(last, dict.fromkeys(self.names, ""), "A component")
            return plain[(*first, ..., self.names.index(last))][()]
        is_row = self.ndim > 1 and isinstance(key, int | slice)
        return by_component(plain[key], self.names) if is_row else plain[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(np.ndarray)[()]

    def __repr__(self) -> str:
        return repr(self.view(np.ndarray))

    def __reduce__(self) -> Any:
        return by_component, (self.view(np.ndarray), self.names)


def by_component(array: Array, names: Sequence[str]) -> Array:
    """Return a view of the array whose last axis can be indexed by these names."""
    named = array.view(ByComponent)
    named.names = names
    return named
