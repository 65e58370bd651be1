"""The live page, on which a user changes a case and sees its results follow."""

from importlib.util import find_spec
from typing import Any

from vminlab.case import Case
from vminlab.case.model import require_case
from vminlab.errors import Code, InputError


def explore(case: Case) -> Any:
    """Return the live page for a case, as a Panel layout.

    To show the page in Jupyter, make this call the last line of a cell. The page needs the
    optional packages that `pip install ".[explore]"` adds.
    """
    require_case(case)
    require_extra()
    import panel

    from vminlab.explorer.page import Explorer
    from vminlab.explorer.state import State

    panel.extension(inline=True)  # puts the scripts in the notebook, so that it needs no network
    return Explorer(State.of(case)).layout


def require_extra() -> None:
    """Raise InputError unless the optional packages for the live page are installed."""
    if not all(map(find_spec, ("panel", "bokeh"))):
        raise InputError(
            "The live page needs the packages Panel and Bokeh. To install them, run "
            'pip install ".[explore]" in the folder from which you installed vminlab.',
            Code.MISSING,
        )
