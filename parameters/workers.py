"""The same work for many pairs, on every core."""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any


def in_parallel(function: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    """In new processes, which read the table of pairs as it now stands."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(function, *arguments, chunksize=25))
