"""The kernel's arrays, made either empty or as checked copies of the caller's arrays."""

import numpy as np
from numpy.typing import ArrayLike

from vminlab.kernel.language import Cube, Indices, Matrix, Memory, Tensor, Vector, load, with_gil
from vminlab.kernel.records import Array


@with_gil
def new_matrix(memory: Memory, rows: int, width: int) -> Matrix:
    """Return an empty matrix. It has at least one row, so its first number has an address."""
    rows = max(rows, 1)
    return memory.rows(memory.vector(rows * width), rows, width, width)


@with_gil
def new_cube(memory: Memory, layers: int, rows: int, width: int) -> Cube:
    """Return an empty array of three dimensions."""
    layers = max(layers, 1)
    return memory.layers(new_matrix(memory, layers * rows, width), layers, rows)


@with_gil
def new_tensor(memory: Memory, stacks: int, layers: int, rows: int, width: int) -> Tensor:
    """Return an empty array of four dimensions."""
    stacks = max(stacks, 1)
    return memory.stacks(new_cube(memory, stacks * layers, rows, width), stacks, layers)


@with_gil
def checked(values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Return the values as a dense array of floats. Raises ValueError for any other shape."""
    array = np.ascontiguousarray(values, np.float64)
    if array.shape != shape:
        raise ValueError(f"The kernel needs an array of shape {shape}, not {array.shape}.")
    return array


@with_gil
def vector_of(memory: Memory, values: ArrayLike, count: int) -> Vector:
    """Return a copy of the values, which must be `count` numbers."""
    vector = memory.vector(count)
    load(checked(values, (count,)), vector)
    return vector


@with_gil
def matrix_of(memory: Memory, values: ArrayLike, rows: int, width: int) -> Matrix:
    """Return a copy of the values, which must have the shape (rows, width)."""
    matrix = new_matrix(memory, rows, width)
    load(checked(values, (rows, width)), matrix[0])
    return matrix


@with_gil
def cube_of(memory: Memory, values: ArrayLike, layers: int, rows: int, width: int) -> Cube:
    """Return a copy of the values, which must have the shape (layers, rows, width)."""
    cube = new_cube(memory, layers, rows, width)
    load(checked(values, (layers, rows, width)), cube[0][0])
    return cube


@with_gil
def index_in(value: float, least: int, most: int) -> int:
    """Return the value as an integer. Raises ValueError unless it is from `least` to `most`."""
    if not (least <= value <= most and value == int(value)):
        raise ValueError(f"The kernel needs an index from {least} to {most}, not {value:g}.")
    return int(value)


@with_gil
def indices_of(memory: Memory, values: ArrayLike, count: int, least: int, most: int) -> Indices:
    """Return a copy of `count` integers, each of which must be from `least` to `most`."""
    numbers = vector_of(memory, values, count)
    indices = memory.indices(count)
    for k in range(count):
        indices[k] = index_in(numbers[k], least, most)
    return indices
