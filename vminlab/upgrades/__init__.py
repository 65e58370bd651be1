"""The step that brings an old saved result up to date, before it is decoded.

Each module of this package may define `upgrade_result(saved) -> saved`. That function is called
for every saved result, old or new, and again for each result that lies inside another one. It
must recognise an old result by its `kind` and its keys, and return any other result unchanged.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from vminlab.errors import Code, InputError

Saved = dict[str, Any]


def upgrade_result(saved: Saved) -> Saved:
    """Return a saved result in the form that this release writes. The argument is not changed."""
    try:
        for step in _steps():
            saved = step(saved)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"This result is damaged: a part is missing or has the wrong type ({error}). "
            "Compute it again.",
            Code.UNREADABLE_FILE,
        ) from error
    return saved


@cache
def _steps() -> list[Callable[[Saved], Saved]]:
    names = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
    modules = [import_module(f"vminlab.upgrades.{name}") for name in names]
    return [module.upgrade_result for module in modules if hasattr(module, "upgrade_result")]
