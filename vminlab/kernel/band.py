"""Gaussian elimination of a banded matrix, with partial pivoting.

Elimination block by block, with no pivoting between stages, is unsafe in a pinch. The band of a
column is half empty, so zero multipliers and the zeros at the end of each row are skipped.

The work is done in groups of four columns that begin at a multiple of four. One vector instruction
then handles a group, and the next column's elimination can use its result at once.
"""

from vminlab.kernel.arithmetic import add_four, fill
from vminlab.kernel.language import Indices, Matrix, Memory, Vector, compiled, inline, scratch, tail
from vminlab.kernel.session import Session, book

PIVOT_PREFERENCE = 4.0  # rows are swapped only for a pivot this much larger, to save fill-in
NEGLIGIBLE_MULTIPLIER = 1e-30  # a smaller multiplier comes from a trace, and changes no digit


class Band:
    """A banded system of linear equations with several right sides."""

    size: int
    below: int  # the diagonals under the main one
    above: int
    sides: int  # rounded up to a multiple of four
    stride: int  # from an entry to the one under it
    storage: int  # of the matrix in `entries`, which the right sides follow
    entries: Vector
    rows: Matrix  # (size, size), of which only the band may be touched
    right: Matrix  # (size, sides): the right sides, and then the solutions
    end: Indices  # of each row's entries that may not be zero

    def __init__(self, memory: Memory, size: int, below: int, above: int, sides: int) -> None:
        self.size = size
        self.below = below
        self.above = above
        self.sides = _in_fours(sides)
        # A row has room for the fill-in of pivoting, and for whole groups at both of its ends.
        stride = _in_fours(2 * below + above + 5)
        self.stride = stride
        self.storage = _in_fours(size * (stride + 1) + 3)
        self.entries = memory.vector(self.storage + size * self.sides)
        self.rows = memory.rows(self.entries, size, stride, size + 3)
        self.right = memory.rows(tail(self.entries, self.storage), size, self.sides, self.sides)
        self.end = memory.indices(size)


@inline
def _in_fours(count: int) -> int:
    return (count + 3) & ~3


@inline
def _start_of(band: Band, row: int) -> int:
    """Return the position in `entries` at which the storage of a row begins."""
    if row == band.size:
        return band.storage
    return max(0, row * (band.stride + 1) - band.below - 2)


@inline
def clear_rows(band: Band, first: int, end: int) -> None:
    """Set the rows from `first` to `end − 1` to zero, with their right sides."""
    start = _start_of(band, first)
    fill(_start_of(band, end) - start, 0.0, tail(band.entries, start))
    fill((end - first) * band.sides, 0.0, tail(band.entries, band.storage + first * band.sides))


@compiled
def take_rows(session: Session, band: Band, first: int, end: int) -> bool:
    """Continue the elimination with the rows from `first` to `end − 1`. Return False if singular.

    After the last rows, the right sides hold the solutions, and the matrix is overwritten. A large
    band is fastest if it is filled and eliminated a few rows at a time, while they are in the
    processor's cache.
    """
    for k in range(first, end):
        row = band.rows[k]
        reach = min(k + band.above + 1, band.size)
        while reach > k + 1 and row[reach - 1] == 0:
            reach -= 1
        band.end[k] = reach
    # A column can be cleared once all the rows that reach it are there.
    first_column = max(0, first - band.below)
    end_column = end if end == band.size else end - band.below
    book(session, 1.0 * (end - first) * band.below * (2 * band.below + band.above))
    if band.sides == 4:
        is_regular = _triangulate(band, 4, first_column, end_column)
    else:
        is_regular = _triangulate(band, band.sides, first_column, end_column)
    if is_regular and end == band.size:
        _substitute_back(band)
    return is_regular


@inline
def _triangulate(band: Band, sides: int, first: int, last: int) -> bool:
    """Eliminate these columns below the diagonal, and leave the pivots' inverses on it."""
    rows = band.rows
    for k in range(first, last):
        reach = min(k + band.below + 1, band.size)
        best = k
        largest = PIVOT_PREFERENCE * abs(rows[k][k])
        for i in range(k + 1, reach):
            if abs(rows[i][k]) > largest:
                largest = abs(rows[i][k])
                best = i
        if not largest > 0:
            return False
        if best != k:
            _swap_rows(band, k, best)
        _eliminate(band, sides, k, reach)
    return True


@inline
def _swap_rows(band: Band, k: int, other: int) -> None:
    one = band.rows[k]
    two = band.rows[other]
    for j in range(k, max(band.end[k], band.end[other])):
        one[j], two[j] = two[j], one[j]
    one = band.right[k]
    two = band.right[other]
    for side in range(band.sides):
        one[side], two[side] = two[side], one[side]
    band.end[k], band.end[other] = band.end[other], band.end[k]


@inline
def _eliminate(band: Band, sides: int, k: int, reach: int) -> None:
    pivot = band.rows[k]
    pivot_right = band.right[k]
    inverse = 1 / pivot[k]
    first = (k + 1) & ~3
    end = band.end[k]
    for i in range(k + 1, reach):
        row = band.rows[i]
        factor = -row[k] * inverse
        if abs(factor) < NEGLIGIBLE_MULTIPLIER:
            continue
        for j in range(first, end, 4):
            add_four(j, factor, pivot, row)
        for side in range(0, sides, 4):
            add_four(side, factor, pivot_right, band.right[i])
        band.end[i] = max(band.end[i], end)
    pivot[k] = inverse


@inline
def _substitute_back(band: Band) -> None:
    known = scratch()
    for side in range(0, band.sides, 4):
        for k in range(band.size - 1, -1, -1):
            row = band.rows[k]
            fill(4, 0.0, known)
            for j in range(band.end[k] - 1, k, -1):
                add_four(0, row[j], tail(band.right[j], side), known)
            own = tail(band.right[k], side)
            inverse = row[k]
            for s in range(4):
                own[s] = (own[s] - known[s]) * inverse
