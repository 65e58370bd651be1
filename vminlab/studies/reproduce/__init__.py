"""The papers' tables, computed and set beside the printed figures."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from vminlab.result import Progress, require_progress

if TYPE_CHECKING:
    from vminlab.studies.reproduce.btx import Btx
    from vminlab.studies.reproduce.entropy import EntropyTable
    from vminlab.studies.reproduce.savings import Savings
    from vminlab.studies.reproduce.table3 import Table3

TABLES = ("table3", "savings", "btx", "entropy")
"""Each is a kind of result, and a module here that is imported only when it is asked for."""


def reproduce(
    name: str, *, progress: Progress | None = None
) -> Table3 | Savings | Btx | EntropyTable:
    """Compute a published table. Its `rows` hold the printed figures beside the computed ones.

    "table3" is the comparison with Hysys. "savings" and "btx" are the multi-effect paper's
    Tables 2 and 3. "entropy" is the second-law paper's table.

    >>> len(reproduce("savings").rows)
    150
    """
    from vminlab.result.wording import choose

    require_progress(progress)
    name = choose(name, dict.fromkeys(TABLES, ""), "The table to reproduce")
    compute = getattr(import_module(f"{__name__}.{name}"), f"reproduce_{name}")
    table: Table3 | Savings | Btx | EntropyTable = compute(progress)
    return table
