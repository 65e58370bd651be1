"""Loading the compiled library, and the checks on all that is handed to it."""

import ctypes
import struct
import sys
from collections.abc import Sequence
from ctypes import addressof, c_double, c_ssize_t, c_void_p
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

INDEX, NUMBER, ADDRESS = c_ssize_t, c_double, c_void_p
_FIRST_BYTE: Any = ctypes.c_char.from_buffer
_FROM_PYTHON = (
    "PyEval_SaveThread", "PyEval_RestoreThread", "PyErr_CheckSignals", "PyObject_CallFunction",
    "Py_DecRef",
)  # fmt: skip
_ENTRIES = {
    "attach": (ADDRESS, ctypes.c_bool),
    "phases": (ADDRESS, INDEX, ADDRESS),
    "flash": (ADDRESS, INDEX, ADDRESS, INDEX, ADDRESS),
    "start": (ADDRESS, ADDRESS),
    "newton": (ADDRESS, ADDRESS, ADDRESS),
}


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    SUPERCRITICAL = 2
    STALLED = 3
    BAD_INPUT = 4
    NO_MEMORY = 5


class Struct(ctypes.Structure):
    """A struct of the C files. It keeps alive the arrays and structs that it points to."""

    def __init__(self, *fields: Any) -> None:
        self._kept = fields
        _packing(type(self)).pack_into(self, 0, *_as_fields(fields))


def fields(kind: type, names: str) -> list[tuple[str, type]]:
    """Several fields of one type, for a struct's `_fields_`."""
    return [(name, kind) for name in names.split()]


def checked(values: ArrayLike, shape: Sequence[int], dtype: DTypeLike = float) -> NDArray[Any]:
    """A copy that the kernel can read: dense, aligned, and of exactly this shape and type."""
    array = np.asarray(values).astype(dtype, order="C", casting="same_kind")
    if array.shape != tuple(shape):
        raise ValueError(f"The kernel needs an array of shape {tuple(shape)}, not {array.shape}.")
    return array


def call(entry: str, *arguments: Any) -> Status:
    """Run one of the kernel's functions. It releases the GIL, and Ctrl-C interrupts it."""
    status: Status = _STATUSES[_FUNCTIONS[entry](*_as_fields(arguments))]
    if status == Status.BAD_INPUT:
        raise ValueError("The kernel was given an index or a size that is out of range.")
    if status == Status.NO_MEMORY:
        raise MemoryError("The column does not fit in memory. Use fewer stages or components.")
    return status


@cache
def _packing(kind: type[Struct]) -> struct.Struct:
    """It fills a struct several times as fast as ctypes does."""
    codes: dict[type, str] = {INDEX: "n", NUMBER: "d", ADDRESS: "P"}
    return struct.Struct("".join(codes[field[1]] for field in kind._fields_))


def _as_fields(values: Sequence[Any]) -> list[Any]:
    """`from_buffer` takes a third of the time of `ctypes.data`."""
    return [
        (addressof(_FIRST_BYTE(value)) if value.size else value.ctypes.data)
        if type(value) is np.ndarray
        else addressof(value) if isinstance(value, Struct) else value or 0
        for value in values
    ]  # fmt: skip


def _load(may_be_wide: bool = True) -> dict[str, Any]:
    """With AVX2 where the processor has it. That changes no digit."""
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    if not (path := Path(__file__).parent / "c" / f"libkernel{suffix}").exists():
        raise ImportError("vminlab's kernel is not compiled. Install the project: pip install -e .")
    # PyDLL raises what a call back or a signal left pending. The kernel releases the GIL itself.
    library = ctypes.PyDLL(str(path))
    functions = {name: library[f"vminlab_{name}"] for name in _ENTRIES}
    for name, function in functions.items():
        function.argtypes = _ENTRIES[name]
    table = [ctypes.cast(ctypes.pythonapi[name], ADDRESS) for name in _FROM_PYTHON]
    functions.pop("attach")((ADDRESS * len(table))(*table), may_be_wide)
    return functions


_FUNCTIONS, _STATUSES = _load(), tuple(Status)
